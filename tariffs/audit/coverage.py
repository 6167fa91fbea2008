"""Does every contract find exactly one price on every day?"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from common.periods import ONE_DAY, Period
from common.text import Message
from tariffs.audit.findings import Finding
from tariffs.market import Market
from tariffs.sheet import Range, Sheet, Table

_LOWEST = Decimal("-Infinity")


def bands(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for each in sheet.variants:
        ranges = [row.range for row in each.rows]
        if each.layout == "bands":
            limits = each.when.get(each.band_by, Range())
            yield from _cover(each.name, each.label, ranges, sheet.unit_of(each.band_by), limits)
        elif each.layout == "zones":
            yield from _cover(
                each.name, each.label, ranges, each.unit.of, each.when.get("capacity", Range())
            )
    for charge in sheet.one_offs.values():
        if charge.layout in ("bands", "zones"):
            ranges = [row.range for row in charge.rows]
            yield from _cover(charge.name, charge.label, ranges, charge.per or "kW", Range())
    for name, table in sheet.names.items():
        if isinstance(table, Table):
            ranges = [each for each, _ in table.bands]
            yield from _cover(name, table.label, ranges, sheet.unit_of(table.by), Range())


def conditions(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Look between the `when` ranges of variants that hold at the same time."""
    for variants in sheet.components.values():
        for name in dict.fromkeys(name for each in variants for name in each.when):
            ranges = list(dict.fromkeys(each.when[name] for each in variants if name in each.when))
            is_a_choice = all(each.lower == each.upper for each in ranges)
            if all(name in each.when for each in variants) and not is_a_choice:
                yield from _between(
                    variants[0].name, variants[0].label, ranges, sheet.unit_of(name)
                )
                yield from _not_charged(
                    variants[0].name, variants[0].label, ranges, sheet.unit_of(name)
                )


def _not_charged(subject: str, label: str, ranges: Sequence[Range], unit: str) -> Iterator[Finding]:
    for outside in _beyond(ranges, Range()):
        text = Message(
            "“%(label)s” is not charged %(where)s.", label=label, where=outside.in_words(unit)
        )
        yield Finding("warning", "not-charged", subject, text)


def dates(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for name, variants in sheet.components.items():
        covered = {month for each in variants for month in each.months or range(1, 13)}
        if left := sorted(set(range(1, 13)) - covered):
            text = Message(
                "“%(label)s” is not charged in the months %(months)s.",
                label=variants[0].label,
                months=left,
            )
            yield Finding("warning", "not-charged", name, text)
        starts = [each.start for each in variants]
        for first in sorted({each.end + ONE_DAY for each in variants if each.end}):
            later = [start for start in starts if start > first]
            if later and not any(each.start <= first <= (each.end or first) for each in variants):
                pause = Period(first, min(later) - ONE_DAY)
                text = Message(
                    "“%(label)s” is not charged %(where)s.", label=variants[0].label, where=pause
                )
                yield Finding("warning", "not-charged", name, text)
        ends = [each.end for each in variants if each.end]
        if len(ends) == len(variants):
            text = Message(
                "“%(label)s” is not charged after %(day)s.", label=variants[0].label, day=max(ends)
            )
            yield Finding("note", "not-charged", name, text)


def _no_price(label: str, where: Range, unit: str) -> Message:
    return Message("“%(label)s” has no price %(where)s.", label=label, where=where.in_words(unit))


def _cover(
    subject: str, label: str, ranges: Sequence[Range], unit: str, limits: Range
) -> Iterator[Finding]:
    yield from _between(subject, label, ranges, unit)
    for outside in _beyond(ranges, limits):
        yield Finding("warning", "band-end", subject, _no_price(label, outside, unit))


def _beyond(ranges: Sequence[Range], limits: Range) -> Iterator[Range]:
    """Yield what `limits` has below the first range and above the last."""
    first = min(ranges, key=lambda each: _LOWEST if each.lower is None else each.lower)
    # "From 1 kW" is how sheets say "from the smallest".
    if first.lower is not None and first.lower > (limits.lower or 0) + 1:
        yield Range(upper=first.lower, upper_included=not first.lower_included)
    uppers = [each.upper for each in ranges if each.upper is not None]
    if len(uppers) == len(ranges) and (limits.upper is None or max(uppers) < limits.upper):
        yield Range(max(uppers), limits.upper)


def _between(subject: str, label: str, ranges: Sequence[Range], unit: str) -> Iterator[Finding]:
    rising = sorted(ranges, key=lambda each: _LOWEST if each.lower is None else each.lower)
    for low, high in pairwise(rising):
        touching = low.upper is not None and low.upper == high.lower
        if touching and low.upper_included != high.lower_included:
            continue
        if touching:
            is_gap = not low.upper_included
        else:
            is_gap = low.upper is not None and high.lower is not None and low.upper < high.lower
        if is_gap:
            gap = Range(low.upper, high.lower, not low.upper_included, not high.lower_included)
            yield Finding("fault", "band-gap", subject, _no_price(label, gap, unit))
        else:
            text = Message(
                "“%(label)s”: the bands %(a)s and %(b)s overlap. The first in the file applies.",
                label=label,
                a=low.in_words(unit),
                b=high.in_words(unit),
            )
            yield Finding("warning", "band-overlap", subject, text)
