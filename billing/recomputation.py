"""The drafts of each contract, and the day before which all its invoices stand."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from billing import queries
from billing.instalments.doubts import contracts_with_moved_doubts
from billing.models import Draft, IssuedDocument
from billing.reach import first_days_moved, with_neighbours
from billing.reckoning import ContractFacts, Reckoning, settled_before, two_years_passed_on
from common.periods import ONE_DAY
from customers import queries as customers
from customers.contract import Contract
from documents import requirements
from journal.marks import TOPICS, Computed, Topic, store
from journal.payloads import Payload
from journal.queries import last_position


class Drafts(Topic):
    name = queries.DRAFTS_TOPIC
    model = Draft

    def affected_by(self, changes: Sequence[Payload]) -> Mapping[str, date]:
        open_work = Draft.objects.values_list("contract", flat=True)
        # These hold, free or doubt a draft, and move no amount.
        drafts_only = requirements.contracts_affected_by(changes, open_work=open_work)
        drafts_only |= contracts_with_moved_doubts(changes, topic=self.name)
        return dict.fromkeys(drafts_only, date.max) | first_days_moved(changes)

    def all_keys(self) -> Iterable[str]:
        return customers.contract_numbers()

    def compute(self, keys: Sequence[str], *, known_at: int, today: date) -> dict[str, Computed]:
        settled = queries.checkpoints(keys, known_at)
        found = queries.contract_facts(keys, known_at, settled=settled, due_on=today)
        return _computed(found, known_at, today)

    def compute_in_full(
        self, keys: Sequence[str], *, known_at: int, today: date
    ) -> dict[str, Computed]:
        return _computed(queries.contract_facts(keys, known_at), known_at, today)


DRAFTS = TOPICS[Drafts.name]


def _computed(
    found: Mapping[str, ContractFacts], known_at: int, today: date
) -> dict[str, Computed]:
    states = _by_contract(queries.reckonings_of(found, until=None, today=today, known_at=known_at))
    return {
        number: _result(facts.contract, states[number], today) for number, facts in found.items()
    }


def _by_contract(states: Sequence[Reckoning]) -> dict[str, list[Reckoning]]:
    by_contract = defaultdict(list)
    for state in states:
        by_contract[state.contract.number].append(state)
    return by_contract


def _result(contract: Contract, states: Sequence[Reckoning], today: date) -> Computed:
    open_work = [state for state in states if state.status != "issued"]
    due_on = min(_days_of_change(contract, open_work, today), default=None)
    return Computed([_row(state) for state in open_work], due_on, settled_before(states))


def clear_drafts(
    states: Sequence[Reckoning], *, issued: Sequence[Reckoning], until: date | None, today: date
) -> None:
    """Spare the tasks the contracts that `states` show to be fully billed. Hold the lock."""
    contracts = {state.contract.number: state.contract for state in issued}
    unsure = {state.contract.number for state in states if state.status != "issued"}
    if moving_others := [
        draft.contract.number
        for draft in issued
        if draft.invoices or (draft.settlement and draft.settlement.estimates)
    ]:
        unsure |= with_neighbours(moving_others)
    if until:
        later = IssuedDocument.objects.filter(contract__in=list(contracts), end__gt=until)
        unsure.update(later.values_list("contract", flat=True))
        for number, contract in contracts.items():
            following = contract.period_around(until + ONE_DAY)
            if following and following.end < today:
                unsure.add(number)
    by_contract = _by_contract(states)
    results = {
        number: _result(contract, by_contract[number], today)
        for number, contract in contracts.items()
        if number not in unsure
    }
    store(DRAFTS, results, known_at=last_position(), today=today)


def _days_of_change(contract: Contract, states: Sequence[Reckoning], today: date) -> Iterator[date]:
    """Yield the days on which the drafts change though no fact does."""
    if running := contract.period_around(max(today, contract.first_billed_day)):
        yield running.end + ONE_DAY
    for state in states:
        if state.invoices and (day := two_years_passed_on(state.period)) > today:
            yield day


def _row(state: Reckoning) -> dict[str, Any]:
    missing, previous = state.missing, state.previous
    return {
        "contract": state.contract.number,
        "tariff": state.contract.tariff_on(state.period.end),
        "start": state.period.start,
        "end": state.period.end,
        "status": state.status,
        "reason_json": missing.reason.to_json() if missing else None,
        "missing": missing.kind if missing else None,
        "warnings_json": [warning.to_json() for warning in state.warnings],
        "has_warnings": bool(state.warnings),
        "kwh": state.settlement.kwh if state.settlement else None,
        "gross": state.gross,
        "corrects": ", ".join(invoice.number for invoice in state.invoices) or None,
        "difference": state.difference,
        "previous_kwh": previous.kwh if previous else None,
        "previous_gross": previous.gross if previous else None,
    }
