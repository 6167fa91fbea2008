"""Reads prices and the bands, zones and blocks that they stand in."""

from collections.abc import Sequence
from decimal import Decimal

from common.money import trimmed
from common.text import Message
from tariffs.language.formula_parser import read_number
from tariffs.language.section import Section
from tariffs.sheet import Figure, PrintedVat, Range, Row


def read_range(section: Section, before: Range | None = None) -> Range:
    """Return the range of a band that follows the band `before`."""
    section.at_most_one_of("from", "above")
    section.at_most_one_of("up_to", "below")
    lower, included = section.number("above", signed=True), False
    if (start := section.number("from", signed=True)) is not None:
        lower, included = start, True
        if before and before.upper_included and before.upper is not None and before.upper < start:
            # After "to 100", "from 101" covers 100.5: it begins above the number before it.
            exponents = (int(trimmed(each).as_tuple().exponent) for each in (start, before.upper))
            last_digit = Decimal(1).scaleb(min(exponents))
            lower, included = max(before.upper, start - last_digit), False
    elif lower is None and before:
        lower, included = before.upper, not before.upper_included
        if lower is None:
            section.fault("", Message("the entry before this one needs an upper limit"))
    below = section.number("below", signed=True)
    upper = section.number("up_to", signed=True) if below is None else below
    is_point = included and below is None
    if lower is not None and upper is not None and (upper < lower if is_point else upper <= lower):
        section.fault("", Message("the limits must rise from entry to entry"))
    return Range(lower, upper, included, upper_included=below is None)


def read_bands(sections: Sequence[Section]) -> list[Range]:
    ranges: list[Range] = []
    for section in sections:
        ranges.append(read_range(section, ranges[-1] if ranges else None))
    return ranges


def _read_steps(sections: Sequence[Section]) -> list[Range]:
    """Return zones or blocks, which follow each other from zero without a gap."""
    ranges: list[Range] = []
    for section in sections:
        section.at_most_one_of("up_to", "next")
        lower = ranges[-1].upper if ranges else None
        if ranges and lower is None:
            section.fault("", Message("the entry before this one needs an upper limit"))
        upper = section.positive("up_to")
        if width := section.positive("next"):
            upper = (lower or 0) + width
        if lower and upper and upper <= lower:
            section.fault("", Message("the limits must rise from entry to entry"))
        ranges.append(Range(lower, upper))
    return ranges


class RowReader:
    def __init__(self, *, gross: bool, printed_vat: Sequence[PrintedVat]) -> None:
        self._gross = gross
        self._rates = list(dict.fromkeys(each.percent for each in printed_vat))

    def rows(
        self, section: Section, layout: str, *, first_number: int = 1, indexed: bool = False
    ) -> tuple[Row, ...]:
        """Return the rows under the key `layout`, or the single one of `section` itself."""
        if layout == "single":
            return (self._row(section, section, first_number, Range(), indexed),)
        entries = section.tables(layout)
        ranges = read_bands(entries) if layout == "bands" else _read_steps(entries)
        return tuple(
            self._row(entry, section, first_number + position, ranges[position], indexed)
            for position, entry in enumerate(entries)
        )

    def _row(self, entry: Section, parent: Section, number: int, span: Range, indexed: bool) -> Row:
        price = self._figure(entry, "price", columns=self._gross)
        if not indexed:
            entry.require("price")
        base_price = None
        if indexed and "printed" in (entry.raw("base_price"), parent.raw("base_price")):
            entry.require("price")
            base_price = price
        if indexed and entry.raw("base_price") != "printed":
            base_price = self._figure(entry, "base_price", columns=self._gross) or base_price
        if indexed and entry is not parent and parent.raw("base_price") not in (None, "printed"):
            entry.fault("", Message("give each entry its own base_price"))
        printed_gross = None if self._gross else self._figure(entry, "gross", columns=True)
        if entry is parent:
            return Row(number, span, "", price, base_price, printed_gross)
        label, flat = entry.text("label") or "", bool(entry.flag("flat"))
        return Row(number, span, label, price, base_price, printed_gross, flat)

    def _figure(self, section: Section, key: str, *, columns: bool) -> Figure | None:
        if key not in section:
            return None
        if columns and not self._rates and not self._gross:
            section.fault(key, Message("a gross price needs printed_vat at the top of the file"))
        if not (columns and isinstance(section.raw(key), dict)):
            number = section.number(key, signed=True)
            return None if number is None else {None: number}
        table = section.table(key)
        figure: dict[Decimal | None, Decimal] = {}
        for column in table.data:
            rate = read_number(column.removesuffix("%"))
            if rate not in self._rates:
                table.fault(column, Message("printed_vat does not list this rate"))
            elif (number := table.number(column, signed=True)) is not None:
                figure[rate] = number
        if len(table.data) < len(self._rates) or len(figure) < len(table.data) or not figure:
            section.fault(key, Message("give one price for each rate of printed_vat"))
        return figure or None
