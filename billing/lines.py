"""A bill's lines: charges for time, charges for heat and water in yearly blocks, and lumps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter
from typing import Literal, NamedTuple, TypeAlias

from billing.totals import VatTotal, totals_of
from common.derivation import Step
from common.errors import MissingFact
from common.money import ZERO, to_cents, trimmed
from common.periods import ONE_DAY, Period, days_in_month, month_end
from common.text import Message, verbatim
from tariffs.charges import (
    Charge,
    Charges,
    EnergyCharge,
    FixedCharge,
    LumpCharge,
    MinimumTake,
    Price,
    Rules,
)
from tariffs.measured import COUNTED_BY, Measures

# The kWh or m³ used by the end of a day. Blocks fill from its zero.
UsedBy: TypeAlias = Callable[[Measures, date], Decimal]
Bounds: TypeAlias = tuple[Decimal, Decimal | None]

# A bill is a German document, and its record keeps the words that were printed.
_LABELS = {
    "shortfall": "{}, Mindermenge zur Mindestabnahme",
    "factor": "{}, Zu- oder Abschlag",
    "settling": "{}, Jahresausgleich",
}
_taxed = attrgetter("amount", "charge.vat_rate", "charge.gross")


@dataclass(frozen=True, slots=True)
class TimeShare:
    """The years or months that a price is charged for: the sum of `parts`, times `scale`.

    Each part is a count and its divisor: days of a year or of a month, or whole months over 1.
    """

    parts: tuple[tuple[int, int], ...]
    scale: Fraction
    # Before the line's first day, where the first month counts whole.
    charged_from: date
    value: Fraction
    # After the line's last day, where the last month counts whole.
    charged_until: date


class Line(NamedTuple):
    charge: Charge
    period: Period
    price: Price
    quantity: Decimal
    amount: Decimal
    # The number of the zone or block, from 0.
    tier: int = 0
    time: TimeShare | None = None
    # For heat and water: the block's bounds within the billing year; None is no limit.
    block: Bounds | None = None
    # Whether the year's last bill may settle it at another price or quantity.
    provisional: bool = False

    @property
    def kind(self) -> str:
        """One of time, heat, water, fee, shortfall, factor, cap and settling."""
        if isinstance(self.charge, EnergyCharge):
            return "heat" if self.charge.measures == "heat" else "water"
        return "time" if isinstance(self.charge, FixedCharge) else self.charge.kind

    @property
    def label(self) -> str:
        wording = _LABELS.get(self.kind)
        return wording.format(self.charge.label) if wording else self.charge.label

    @property
    def unit(self) -> str:
        return self.charge.quantity_unit


class Frame(NamedTuple):
    """The twelve months that divide a yearly price, and the `share` to which its limits shrink."""

    year: Period
    share: Fraction
    supply: Period


@dataclass(frozen=True, slots=True)
class Stretch:
    """The days of one bill, with what the tariffs ask in them and what was used."""

    period: Period
    charges: Sequence[Charge]
    frame: Frame
    used_by: UsedBy
    minimums: Sequence[MinimumTake] = ()
    warnings: tuple[Message, ...] = ()

    def lines(self) -> list[Line]:
        return with_factors(lines_of(self.charges, self.frame, self.used_by))

    def used_in(self, measures: Measures, days: Period) -> Decimal:
        return self.used_by(measures, days.end) - self.used_by(measures, days.start - ONE_DAY)


def totals_of_lines(lines: Iterable[Line]) -> tuple[VatTotal, ...]:
    return totals_of(map(_taxed, lines))


def joined(spans: Sequence[Charges]) -> list[Charge]:
    """Return the charges of successive spans by component, with equal neighbours made one."""
    if len(spans) == 1:
        return list(spans[0].items)
    order: list[str] = []
    by_component: dict[str, list[Charge]] = {}
    for span in spans:
        place = 0
        for charge in span.items:
            if charge.component not in by_component:
                order.insert(place, charge.component)
                by_component[charge.component] = []
            place = order.index(charge.component) + 1
            _add(by_component[charge.component], charge)
    return [charge for component in order for charge in by_component[component]]


def _add(charges: list[Charge], charge: Charge) -> None:
    for index, earlier in enumerate(charges):
        if (
            earlier.period.end + ONE_DAY == charge.period.start
            and earlier.essence == charge.essence
        ):
            longer = earlier._replace(period=Period(earlier.period.start, charge.period.end))
            if isinstance(longer, FixedCharge) and isinstance(charge, FixedCharge):
                longer = longer._replace(last_month_whole=charge.last_month_whole)
            charges[index] = longer
            return
    charges.append(charge)


def clipped(charges: Iterable[Charge], days: Period) -> Iterator[Charge]:
    for charge in charges:
        if own := charge.period.overlap(days):
            yield charge._replace(period=own)


def cuts_of(
    charges: Sequence[Charge], minimums: Sequence[MinimumTake] = ()
) -> dict[Measures, set[date]]:
    """Return, for heat and each water, the days at whose end its use so far must be known."""
    periods: dict[Measures, list[Period]] = {"heat": []}
    for charge in charges:
        if isinstance(charge, EnergyCharge):
            periods.setdefault(charge.measures, []).append(charge.period)
    of_rules = [each.period for each in charges if each.rules.caps or each.rules.system]
    of_rules += [each.period for each in minimums]
    return {
        measures: {day for each in own + of_rules for day in (each.start - ONE_DAY, each.end)}
        for measures, own in periods.items()
    }


def lines_of(charges: Sequence[Charge], frame: Frame, used_by: UsedBy) -> list[Line]:
    lines: list[Line] = []
    for charge in charges:
        if isinstance(charge, FixedCharge):
            if charge.quantity:
                lines.append(_fixed_line(charge, frame))
        elif isinstance(charge, LumpCharge):
            lines.append(lump_line(charge))
        elif not charge.rules.caps:
            for line in _energy_lines(charge, frame, used_by):
                _add_energy_line(lines, line)
    return lines


def lump_line(charge: LumpCharge) -> Line:
    amount = to_cents(charge.quantity * charge.price.euros)
    return Line(charge, charge.period, charge.price, charge.quantity, amount, charge.tier)


def adjustment(
    like: Charge,
    kind: Literal["factor", "cap", "settling"],
    period: Period,
    amount: Decimal,
    why: Step,
) -> Line:
    """Return a line of `amount` for the component and the VAT of the charge `like`."""
    price = Price(amount, amount, "EUR", Step(verbatim(like.label)))
    return lump_line(
        LumpCharge(
            *(like.component, like.label, period, like.vat_rate, like.gross, kind),
            *(price, Decimal(1), "", why),
            rules=Rules(by_year=like.rules.by_year),
        )
    )


def with_factors(lines: list[Line]) -> list[Line]:
    """Follow the lines of a component that has a factor by one line for what it adds or takes.

    The factor applies to their sum, so the result is the sheet's percentage of it to the cent.
    """
    groups: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        charge = line.charge
        if charge.rules.factor != 1:
            key = charge.component, charge.vat_rate, charge.gross, charge.rules.factor
            groups.setdefault(key, []).append(line)
    for own in groups.values():
        charge, total = own[-1].charge, sum((line.amount for line in own), ZERO)
        result, source = to_cents(total * charge.rules.factor), charge.rules.factor_derivation
        text = Message(
            "%(percent)s %% of %(sum)s EUR are %(result)s EUR.",
            percent=trimmed(charge.rules.factor * 100),
            sum=total,
            result=result,
        )
        why = Step(text, (source,) if source else ())
        period = Period(min(e.period.start for e in own), max(e.period.end for e in own))
        if result != total:
            place = lines.index(own[-1]) + 1
            added = adjustment(charge, "factor", period, result - total, why)
            lines = [*lines[:place], added, *lines[place:]]
    return lines


def _fixed_line(charge: FixedCharge, frame: Frame) -> Line:
    charged = charge.period
    if charge.first_month_whole and charged.start == frame.supply.start:
        charged = Period(charged.start.replace(day=1), charged.end)
    if charge.last_month_whole and charged.end == frame.supply.end:
        charged = Period(charged.start, month_end(charged.end))
    time = _time_share(charged, frame.year, charge.charged_by, charge.per)
    # The division comes last, so that an exact tie stays one.
    above, below = time.value.as_integer_ratio()
    amount = to_cents(charge.price.euros * charge.quantity * above / below)
    return Line(charge, charge.period, charge.price, charge.quantity, amount, charge.tier, time)


@lru_cache(maxsize=4096)
def _time_share(charged: Period, year: Period, charged_by: str, per: str) -> TimeShare:
    if charged_by == "days":
        parts: tuple[tuple[int, int], ...] = ((charged.days, year.days),)
        scale = Fraction(12 if per == "month" else 1)
    else:
        parts = _months_in(charged)
        scale = Fraction(1, 1 if per == "month" else 12)
    value = scale * sum(Fraction(*part) for part in parts)
    return TimeShare(parts, scale, charged.start, value, charged.end)


def _months_in(period: Period) -> tuple[tuple[int, int], ...]:
    parts: list[tuple[int, int]] = []
    for month in period.by_month():
        if month.days < days_in_month(month.start):
            parts.append((month.days, days_in_month(month.start)))
        elif parts and parts[-1][1] == 1:
            parts[-1] = (parts[-1][0] + 1, 1)
        else:
            parts.append((1, 1))
    return tuple(parts)


def _energy_lines(charge: EnergyCharge, frame: Frame, used_by: UsedBy) -> Iterator[Line]:
    before = used_by(charge.measures, charge.period.start - ONE_DAY)
    after = used_by(charge.measures, charge.period.end)
    for tier, quantity, bounds in block_parts(charge, before, after, frame):
        price = charge.blocks[tier].price
        amount = to_cents(quantity * price.euros)
        yield Line(charge, charge.period, price, quantity, amount, tier, block=bounds)


def block_parts(
    charge: EnergyCharge, before: Decimal, after: Decimal, frame: Frame
) -> Iterator[tuple[int, Decimal, Bounds]]:
    """Yield how much of the use from `before` to `after` falls into which block."""
    lower = Decimal(0)
    for tier, block in enumerate(charge.blocks):
        upper = block.limit_kwh
        if upper is not None:
            upper = COUNTED_BY[charge.measures].shrunk(upper, frame.share)
        quantity = (after if upper is None else min(after, upper)) - max(before, lower)
        if quantity > 0:
            yield tier, quantity, (lower, upper)
        if upper is None or after <= upper:
            return
        lower = upper
    reason = Message(
        "“%(label)s” has no price above %(limit)s kWh, and %(kwh)s kWh were used.",
        label=charge.label,
        limit=lower,
        kwh=after,
    )
    raise MissingFact(reason, "tariff")


def _add_energy_line(lines: list[Line], line: Line) -> None:
    """A block's line runs on where only another block's price has changed."""
    if lines and _continues(lines[-1], line):
        earlier = lines.pop()
        kwh = earlier.quantity + line.quantity
        line = line._replace(
            period=Period(earlier.period.start, line.period.end),
            quantity=kwh,
            amount=to_cents(kwh * line.price.euros),
        )
    lines.append(line)


def _continues(earlier: Line, line: Line) -> bool:
    def terms(each: Line) -> tuple[object, ...]:
        charge = each.charge
        price = each.block, each.price.euros, charge.rules
        return charge.component, charge.vat_rate, charge.gross, price

    return earlier.period.end + ONE_DAY == line.period.start and terms(earlier) == terms(line)
