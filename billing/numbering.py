"""Invoice numbers and due dates."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count

from django.db.models import Max

from billing.models import IssuedDocument
from billing.preferences import DAYS_TO_PAY, FIRST_INVOICE_COUNTER, INVOICE_PREFIX
from common.workdays import working_day_from
from journal.preferences import Preferences

_DAYS_IN_THE_POST = 4


def next_numbers() -> Iterator[tuple[int, str]]:
    """Yield the next counters with their numbers.

    Draw and append them inside one `writing()` block: its lock is what leaves no gap.
    """
    preferences = Preferences()
    last = IssuedDocument.objects.aggregate(last=Max("counter"))["last"]
    for counter in count(last + 1 if last else preferences[FIRST_INVOICE_COUNTER]):
        yield counter, f"{preferences[INVOICE_PREFIX]}{counter:06}"


def due_date(issued_on: date) -> date:
    """Return the first working day that § 27 AVBFernwärmeV allows."""
    return working_day_from(issued_on + timedelta(days=_DAYS_IN_THE_POST + DAYS_TO_PAY.get()))
