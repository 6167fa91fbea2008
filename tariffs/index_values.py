"""Recording index values: what is new, what is a revision, and what is a contradiction."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from common.errors import Origin
from common.text import Message
from journal.recording import Recording
from tariffs.events import IndexPublished, series_on_base
from tariffs.index_periods import frequency_of, span_of
from tariffs.models import IndexValue
from tariffs.rates import RATE_LABELS

_SERIES_NAME = re.compile(r"\w[\w.+/ -]{0,99}")
_Key = tuple[str, str, int | None]


@dataclass(frozen=True, slots=True)
class _Known:
    position: int
    value: IndexPublished


def series_name_fault(series: str) -> Message | None:
    if series in RATE_LABELS:
        return Message(
            "%(series)s is a statutory rate, not an index. Record it with “import rates”.",
            series=series,
        )
    if not _SERIES_NAME.fullmatch(series):
        return Message(
            "“%(series)s” is no series name. Use up to 100 letters, digits and hyphens.",
            series=series,
        )
    return None


def record_index_values(
    values: Iterable[tuple[IndexPublished, Origin | None]],
    work: Recording,
    *,
    from_publisher: bool = False,
) -> None:
    """Record `values`. A provisional value gives way to its successor without `--correct`.

    With `from_publisher`, any other value is a revision, unless a clerk has set it aside before.
    """
    rows = [(value, origin) for value, origin in values if _is_sound(value, origin, work)]
    known, set_aside = _load({value.series for value, _ in rows})
    _warn_of_mixtures([value for value, _ in rows], known, work)
    in_input: dict[_Key, IndexPublished] = {}
    for new, origin in rows:
        key = _key(new)
        old = known.get(key)
        if (first := in_input.setdefault(key, new)).value != new.value:
            cause = Message("%(conflict)s Both stand in this input.", conflict=_clash(first, new))
            work.faults.add(cause, origin, "value")
        elif old and _adds_nothing(old.value, new):
            work.outcome.skipped += 1
        elif from_publisher and _overruled(new, old, set_aside[key]):
            work.outcome.skipped += 1
            work.warn(
                Message(
                    "Not taken, as it was corrected or retracted before: %(fact)s",
                    fact=new.describe(),
                )
            )
        elif not old:
            known[key] = _Known(work.add(new, origin), new)
            work.outcome.recorded += 1
        elif (
            from_publisher
            or _follows_naturally(old.value, new)
            or work.may_correct(old.position, _clash(old.value, new), origin, "value")
        ):
            revised = _revision(old.value, new)
            known[key] = _Known(work.add(revised, origin, supersedes=old.position), revised)
            work.outcome.corrected += 1


def _key(value: IndexPublished) -> _Key:
    return value.series, value.period, value.base_year


def _is_sound(value: IndexPublished, origin: Origin | None, work: Recording) -> bool:
    before = len(work.faults)
    if fault := series_name_fault(value.series):
        work.faults.add(fault, origin, "series")
    if value.base_year is not None and not 1900 <= value.base_year <= 2200:
        cause = Message("%(year)s is no base year.", year=value.base_year)
        work.faults.add(cause, origin, "base_year")
    if value.base_year is not None and value.value <= 0:
        cause = Message("An index is above zero. Leave out the rows that have no value yet.")
        work.faults.add(cause, origin, "value")
    # A value for a day may be a wage that is agreed before it takes effect.
    measured = value.base_year is not None and frequency_of(value.period) != "day"
    if measured and value.published_on and value.published_on < span_of(value.period).start:
        cause = Message(
            "The value for %(period)s cannot have been published on %(day)s, before it began.",
            period=value.period,
            day=value.published_on,
        )
        work.faults.add(cause, origin, "published_on")
    return len(work.faults) == before


def _load(series: set[str]) -> tuple[dict[_Key, _Known], dict[_Key, list[IndexPublished]]]:
    """Return the values that stand, and those that were replaced or retracted."""
    known, set_aside = {}, defaultdict(list)
    for row in IndexValue.objects.filter(series__in=series).values():
        position, superseded_by = row["position"], row["superseded_by"]
        value = IndexPublished.model_validate(
            {name: item for name, item in row.items() if name in IndexPublished.model_fields}
        )
        if superseded_by:
            set_aside[_key(value)].append(value)
        else:
            known[_key(value)] = _Known(position, value)
    return known, set_aside


def _adds_nothing(old: IndexPublished, new: IndexPublished) -> bool:
    if new.status == "provisional" and old.status != "provisional":
        # An older export, read after the newer one.
        return True
    return (
        new.value == old.value
        and new.published_on in (None, old.published_on, old.revised_on)
        and (old.status == "provisional") == (new.status == "provisional")
    )


def _overruled(new: IndexPublished, old: _Known | None, set_aside: list[IndexPublished]) -> bool:
    if old and old.value.value == new.value:
        return False
    return any(
        each.value == new.value and (each.status != "provisional" or new.status == "provisional")
        for each in set_aside
    )


def _follows_naturally(old: IndexPublished, new: IndexPublished) -> bool:
    if old.status == "provisional":
        return new.status != "provisional"
    if new.value == old.value:
        return old.published_on is None
    return new.status == "revised" and old.status == "final"


def _revision(old: IndexPublished, new: IndexPublished) -> IndexPublished:
    """Return `new` with the day on which the period was first published."""
    if new.value == old.value and (old.status == "provisional") == (new.status == "provisional"):
        return old.model_copy(update={"published_on": new.published_on})
    first, given = old.published_on, new.published_on
    if given and first and given <= first:
        return new
    return new.model_copy(update={"published_on": first, "revised_on": given})


def _clash(old: IndexPublished, new: IndexPublished) -> Message:
    if old.value == new.value and old.published_on and new.published_on:
        return Message(
            "%(series)s for %(period)s was published on %(old)s, not on %(new)s.",
            series=series_on_base(old.series, old.base_year),
            period=old.period,
            old=old.published_on,
            new=new.published_on,
        )
    return Message(
        "%(series)s for %(period)s is %(old)s, not %(new)s.",
        series=series_on_base(old.series, old.base_year),
        period=old.period,
        old=old.value,
        new=new.value,
    )


def _warn_of_mixtures(
    values: list[IndexPublished], known: dict[_Key, _Known], work: Recording
) -> None:
    """Warn of what is allowed, but mostly a slip."""
    fresh = [value for value in values if _key(value) not in known]
    monthly = {series for series, period, _ in known if frequency_of(period) == "month"}
    first_days = {
        value.series
        for value in fresh
        if frequency_of(value.period) == "day" and value.period.endswith("-01")
    }
    for series in sorted(monthly & first_days):
        work.warn(
            Message(
                "%(series)s is a monthly series, but this input has values for single days."
                " Write a month as 2024-07; in a spreadsheet, format the column as text.",
                series=series,
            )
        )
    bases = defaultdict(set)
    for series, _, base_year in known:
        bases[series].add(base_year)
    for series, base_year in dict.fromkeys((value.series, value.base_year) for value in fresh):
        if bases[series] and base_year not in bases[series]:
            work.warn(
                Message(
                    "%(series)s is new: the known values have another base year. A clause on"
                    " that base needs a link to use them; “link-series” proposes one.",
                    series=series_on_base(series, base_year),
                )
            )
