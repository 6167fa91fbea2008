"""Whether an invoice is paid, open or overdue."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from receivables.account import Item
from receivables.queries import accounts
from receivables.statement import HOLD_KINDS

# A label, and the style of its badge.
State = tuple[object, str]


def payment_states(
    documents: Sequence[IssuedDocument], *, today: date, known_at: int | None = None
) -> dict[str, State]:
    """Return the state of each invoice by its number. A cancellation has none."""
    numbers = {each.number for each in documents if each.kind == "invoice"}
    found = accounts({each.contract for each in documents}, on=today, known_at=known_at)
    states = {
        item.reference: _state(item, today)
        for account in found.values()
        for item in account.items
        if item.reference in numbers
    }
    cancelled = IssuedDocument.objects.known(known_at).filter(cancels__in=list(numbers))
    for number in cancelled.values_list("cancels", flat=True):
        states[str(number)] = (_("cancelled"), "")
    return states


def _state(item: Item, today: date) -> State:
    if item.principal <= 0:
        return (_("written off"), "") if item.lost_principal else (_("paid"), "success")
    if item.hold and not item.unheld:
        return HOLD_KINDS[item.hold.kind], "warning"
    # With a mandate it is for the supplier to collect, and the customer is not late.
    if item.due_on < today and item.principal > item.awaits_debit:
        return _("overdue"), "error"
    return _("open"), "warning"
