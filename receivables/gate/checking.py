"""Puts cases to every inspector, with the whole customer as of today."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from common.errors import Refusal
from common.money import ZERO
from common.progress import batches
from common.text import Message
from customers.models import ContractStart
from journal.marks import BATCH_SIZE
from receivables import queries
from receivables.account import Account
from receivables.gate.cases import FINAL, INSPECTORS, Case, Objection, Stop, Verdict
from receivables.gate.models import Overruling


class Gate:
    """One for each run. Whoever records an act asks under the journal's lock."""

    def __init__(self, today: date) -> None:
        self.today = today
        self._inspectors = [inspector(today) for inspector in INSPECTORS]

    def check(self, cases: Sequence[Case]) -> list[Verdict]:
        """Return the verdict on each of a batch of cases."""
        if not cases:
            return []
        customers = {case.contract.customer for case in cases}
        starts = ContractStart.objects.known().filter(customer__in=customers)
        owned = defaultdict(list)
        for contract, customer in starts.values_list("contract", "customer"):
            owned[customer].append(contract)
        accounts: dict[str, Account] = {}
        several = (each for contracts in owned.values() if len(contracts) > 1 for each in contracts)
        for numbers in batches(several, BATCH_SIZE):
            accounts |= queries.accounts(numbers, on=self.today, recent=True)
        for inspector in self._inspectors:
            inspector.load([each for contracts in owned.values() for each in contracts])
        overrulings = defaultdict(list)
        asked = Overruling.objects.known().filter(contract__in={c.contract.number for c in cases})
        for each in asked.filter(day__lte=self.today):
            overrulings[each.contract, each.act].append(each)
        verdicts = []
        for case in cases:
            number = case.contract.number
            others = [accounts[c] for c in sorted(owned[case.contract.customer]) if c != number]
            overruled = {
                key
                for each in overrulings[number, case.act]
                if each.until >= (case.ordered_on or self.today)
                for key in each.objections.split("\n")
            }
            verdicts.append(self._verdict(replace(case, others=others), overruled))
        return verdicts

    def _verdict(self, case: Case, overruled: set[str]) -> Verdict:
        def stands(objection: Objection) -> bool:
            return objection.reason in FINAL or objection.key not in overruled

        verdict = Verdict()
        for inspector in self._inspectors:
            for objection in filter(stands, inspector.to_claims(case)):
                parts = {ref: min(part, case.claims[ref]) for ref, part in objection.claims.items()}
                verdict.stops.append(
                    _stop(replace(case, amount=sum(parts.values(), ZERO)), objection)
                )
                for reference, part in parts.items():
                    verdict.withheld[reference] = max(part, verdict.withheld.get(reference, ZERO))
        if verdict.withheld:
            left = {
                ref: part - verdict.withheld.get(ref, ZERO) for ref, part in case.claims.items()
            }
            if not any(left.values()):
                verdict.passes = False
                return verdict
            case = replace(case, claims=left, amount=sum(left.values(), ZERO))
        for inspector in self._inspectors:
            for objection in filter(stands, inspector.to_the_rest(case)):
                verdict.passes = False
                verdict.stops.append(_stop(case, objection))
        return verdict


def _stop(case: Case, objection: Objection) -> Stop:
    reason, subject, cause, way_on, _ = objection
    return Stop(case.contract.number, case.act, case.amount, reason, subject, cause, way_on)


def refusal_for(stops: Sequence[Stop]) -> Refusal:
    causes = [stop.describe() for stop in stops]
    if all(stop.may_overrule for stop in stops):
        causes.append(Message("A clerk can overrule this in the list of what is held back."))
    return Refusal(*causes)


def require(case: Case, *, today: date) -> None:
    """Refuse a single act that the gate stops."""
    [verdict] = Gate(today).check([case])
    if not verdict.passes:
        raise refusal_for(verdict.stops)
