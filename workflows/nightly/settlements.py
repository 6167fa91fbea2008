"""The night's step for settlements. The recomputation before it has drafted what is due."""

from collections.abc import Iterator
from datetime import date

from billing import issuing
from billing.models import Draft
from billing.preferences import ISSUE_NIGHTLY
from billing.reckoning import Reckoning
from common.text import Message
from letters.paper_invoices import e_invoice_notes
from workflows.nightly.reports import Line, attention


def settle(today: date) -> Iterator[Message | Line]:
    ready = Draft.objects.filter(status="draft").values_list("contract", flat=True)
    yield from map(attention, e_invoice_notes(ready, today=today))
    if (scope := ISSUE_NIGHTLY.get()) != "none":
        yield from _issue(today, corrections=scope == "invoices-and-corrections")
    drafts = Draft.objects.filter(status="draft")
    if count := drafts.filter(corrects__isnull=True).count():
        yield attention(Message("Drafts waiting to be issued: %(count)s", count=count))
    if count := drafts.filter(corrects__isnull=False).count():
        yield attention(Message("Proposed corrections: %(count)s", count=count))
    if count := Draft.objects.filter(status="held").count():
        yield attention(Message("Held settlements: %(count)s", count=count))


def _issue(today: date, *, corrections: bool) -> Iterator[Message]:
    def choose(draft: Reckoning) -> bool:
        return not draft.warnings and (corrections or not draft.invoices)

    ready = Draft.objects.filter(status="draft", has_warnings=False)
    if not corrections:
        ready = ready.filter(corrects__isnull=True)
    numbers = sorted(set(ready.values_list("contract", flat=True)))
    counts = issuing.issue(
        numbers,
        digest=lambda states: sum(state.just_issued for state in states),
        until=None,
        today=today,
        choose=choose,
    )
    if count := sum(counts):
        yield Message("Invoices issued: %(count)s", count=count)
