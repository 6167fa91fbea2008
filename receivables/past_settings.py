"""Settings that hold from the day of their change, so that a replay keeps the past as it was."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Min

from common.periods import Timeline
from journal.models import PreferenceValue
from journal.preferences import Preference
from receivables import models


def settings_over_time(
    wanted: Sequence[Preference[Any]], known_at: int | None
) -> dict[str, Timeline[Any]]:
    """Return the values of each setting from date.min on, by its name."""
    rows = PreferenceValue.objects.filter(name__in=[each.name for each in wanted])
    if known_at is not None:
        rows = rows.filter(position__lte=known_at)
    changes = list(rows.order_by("position"))
    standing = {
        row.name
        for row in changes
        if row.superseded_by is None or (known_at is not None and row.superseded_by > known_at)
    }
    first_money = _first_account_fact() if changes else None
    found = {}
    for preference in wanted:
        entries = [(date.min, preference.default)]
        for row in changes:
            if row.name == preference.name and row.name in standing:
                # What is set before any account moves has no past to spare, and covers imports.
                has_past = first_money is not None and first_money < row.position
                day = row.day if row.day and has_past else date.min
                entries = [each for each in entries if each[0] < day]
                entries.append((day, preference.parse(row.value)))
        found[preference.name] = Timeline(entries)
    return found


def _first_account_fact() -> int | None:
    tables = (models.Claim, models.Payment)
    firsts = (table.objects.aggregate(first=Min("position"))["first"] for table in tables)
    return min(filter(None, firsts), default=None)
