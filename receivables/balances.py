"""Lists of accounts that stay fast for a whole city: they read one row for each account."""

from collections.abc import Mapping
from datetime import date
from operator import itemgetter
from typing import Any

from django.db.models import Q, QuerySet

from common.progress import batches
from common.text import Message
from journal import marks
from journal.bulk import data_columns
from journal.models import Mark
from journal.queries import last_position
from journal.tasks import sweep_topic
from receivables.models import Balance
from receivables.recomputation import Balances
from receivables.time_bar import warning_horizon


def catch_up(*, today: date) -> None:
    """Recompute the rows that a new fact or the passing of time has made stale."""
    sweep_topic(marks.TOPICS[Balances.name], today=today)


def in_arrears() -> QuerySet[Balance]:
    """Return the accounts with overdue principal, the largest first."""
    return Balance.objects.filter(overdue__gt=0).order_by("-overdue", "id")


def in_credit() -> QuerySet[Balance]:
    return Balance.objects.filter(principal__lt=0).order_by("principal", "id")


def refunds_due() -> QuerySet[Balance]:
    """Return the accounts whose `refund_due` no instalment will use up."""
    return Balance.objects.filter(refund_due__gt=0).order_by("id")


def near_time_bar(*, today: date) -> QuerySet[Balance]:
    """Return the accounts with a claim that is time-barred, or will be within half a year."""
    near = Balance.objects.filter(barred_on__lte=warning_horizon(today))
    return near.order_by("barred_on", "id")


def out_of_date(*, today: date) -> set[str]:
    """Return the contracts whose row, or lack of one, does not hold for `today`."""
    stale = Q(due_on__lte=today) | Q(computed_on__gt=today)
    return set(Mark.objects.filter(stale, topic=Balances.name).values_list("key", flat=True))


def maybe_due_for_notice(*, today: date) -> list[str]:
    # The marks first: a row that is recomputed meanwhile then shows up in the second query.
    stale = out_of_date(today=today)
    due = Balance.objects.filter(next_notice_on__lte=today).values_list("contract", flat=True)
    return sorted(stale.union(due))


def rows_on(stored: QuerySet[Balance], day: date) -> list[Mapping[str, Any]]:
    """Return those of `stored` that hold for `day`, and fresh rows for all that do not."""
    known_at, stale = last_position(), out_of_date(today=day)
    rows: list[Mapping[str, Any]] = [
        row for row in stored.values(*data_columns(Balance)) if row["contract"] not in stale
    ]
    for keys in batches(stale, marks.BATCH_SIZE, work=Message("Reading accounts")):
        results = Balances().compute(keys, known_at=known_at, today=day)
        rows += [row for result in results.values() for row in result.rows]
    return sorted(rows, key=itemgetter("contract"))
