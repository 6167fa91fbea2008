"""What billing holds against a debit, a notice or a refund: bills that are about to change."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from django.db.models import Q

from billing.models import Draft
from billing.recomputation import DRAFTS
from common.money import ZERO
from common.progress import batches
from common.text import Message
from journal.marks import BATCH_SIZE
from journal.models import Mark
from journal.queries import last_position
from receivables.gate.cases import DUNNING, Case, Inspector, Objection


class ProposedBills(Inspector):
    def load(self, contracts: Collection[str]) -> None:
        self._drafts: dict[str, list[Draft]] = defaultdict(list)
        is_stale = Q(due_on__lte=self.today) | Q(computed_on__gt=self.today)
        for batch in batches(contracts, BATCH_SIZE):
            marks = Mark.objects.filter(is_stale, topic=DRAFTS.name, key__in=batch)
            stale = sorted(marks.values_list("key", flat=True))
            drafts = list(Draft.objects.filter(contract__in=set(batch).difference(stale)))
            # The workers may not have seen the reading that came a minute ago.
            if stale:
                fresh = DRAFTS.compute(stale, known_at=last_position(), today=self.today)
                drafts += [Draft(**row) for result in fresh.values() for row in result.rows]
            for draft in drafts:
                self._drafts[draft.contract].append(draft)

    def to_claims(self, case: Case) -> Iterator[Objection]:
        for draft in self._drafts[case.contract.number]:
            invoices = (draft.corrects or "").split(", ")
            # Of a bill that will rise, at least what it says today is owed.
            if draft.corrects and (draft.difference or ZERO) <= 0:
                claims = {i.reference: i.principal for i in case.items if i.is_named_by(invoices)}
                if claims:
                    yield _correction(draft)._replace(claims=claims)

    def to_the_rest(self, case: Case) -> Iterator[Objection]:
        drafts = [draft for contract in case.contracts for draft in self._drafts[contract]]
        if case.act == "refund":
            yield from _against_a_refund(case, drafts)
        elif case.act in DUNNING:
            # What a correction gives back of a paid bill may pay these arrears.
            unpaid = {item.reference for item in case.account.open_items if item.principal}
            lower = [
                draft
                for draft in drafts
                if draft.corrects and draft.corrects not in unpaid and (draft.difference or 0) < 0
            ]
            relief = -sum((draft.difference or ZERO for draft in lower), ZERO)
            if case.act != "notice" or relief >= case.amount:
                yield from map(_correction, lower)


def _against_a_refund(case: Case, drafts: list[Draft]) -> Iterator[Objection]:
    # A granted credit or a bill's surplus is the customer's, whatever the next bill says.
    is_paid_ahead = any(money.origin == "payment" for money in case.account.unapplied)
    for draft in drafts:
        if draft.corrects:
            if draft.difference is None or draft.difference > 0:
                yield _correction(draft)
        elif draft.contract == case.contract.number and (
            (draft.status == "draft" and is_paid_ahead) or draft.end == case.contract.end
        ):
            yield Objection(
                "unbilled",
                str(draft.start),
                Message("The heat of %(period)s is not billed yet.", period=draft.period),
                Message("Issue that bill first."),
            )


def _correction(draft: Draft) -> Objection:
    assert draft.corrects
    return Objection(
        "correction",
        f"{draft.corrects} {draft.difference}",
        Message("A correction of %(invoices)s is proposed.", invoices=draft.corrects),
        Message("Issue the correction, or waive the difference."),
    )
