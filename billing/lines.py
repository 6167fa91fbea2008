"""A bill's lines: charges for time, and charges for heat in yearly blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from common.errors import MissingFact
from common.money import round_to, to_cents
from common.periods import ONE_DAY, Period, days_in_month
from common.text import Message
from tariffs.charges import Charges, EnergyCharge, FixedCharge, Price

Charge: TypeAlias = FixedCharge | EnergyCharge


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


@dataclass(frozen=True, slots=True)
class Line:
    charge: Charge
    period: Period
    price: Price
    quantity: Decimal
    amount: Decimal
    # The number of the zone or block, from 0.
    tier: int = 0
    time: TimeShare | None = None
    # For heat: the block's bounds in kWh since the settlement period began; None is no limit.
    block: tuple[Decimal, Decimal | None] | None = None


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
        if earlier.period.end + ONE_DAY == charge.period.start and _terms(earlier) == _terms(
            charge
        ):
            charges[index] = replace(
                earlier, period=Period(earlier.period.start, charge.period.end)
            )
            return
    charges.append(charge)


def _terms(charge: Charge) -> tuple[object, ...]:
    if isinstance(charge, EnergyCharge):
        blocks = [(block.limit_kwh, block.price.euros) for block in charge.blocks]
        return charge.vat_rate, charge.gross, blocks
    price = charge.price.euros, charge.per, charge.charged_by
    return charge.vat_rate, charge.gross, price, charge.quantity, charge.tier


def cuts_of(charges: Iterable[Charge]) -> set[date]:
    """Return the days at whose end the charges need to know the heat used so far."""
    periods = [charge.period for charge in charges if isinstance(charge, EnergyCharge)]
    return {day for period in periods for day in (period.start - ONE_DAY, period.end)}


def lines_of(
    charges: Sequence[Charge],
    *,
    period: Period,
    year: Period,
    supply_begins: date,
    used_by: Callable[[date], Decimal],
) -> list[Line]:
    """Return the lines for `period`. `used_by` gives the kWh from its start through a day."""
    lines: list[Line] = []
    for charge in charges:
        if isinstance(charge, FixedCharge):
            if charge.quantity:
                lines.append(_fixed_line(charge, year, supply_begins))
        else:
            for line in _energy_lines(charge, period, year, used_by):
                _add_energy_line(lines, line)
    return lines


def _fixed_line(charge: FixedCharge, year: Period, supply_begins: date) -> Line:
    charged = charge.period
    if charge.first_month_whole and charged.start == supply_begins:
        charged = Period(charged.start.replace(day=1), charged.end)
    time = _time_share(charged, year, charge.charged_by, charge.per)
    # The division comes last, so that an exact tie stays one.
    euros = charge.price.euros * charge.quantity * time.value.numerator
    amount = to_cents(euros / time.value.denominator)
    return Line(charge, charge.period, charge.price, charge.quantity, amount, charge.tier, time)


@lru_cache(maxsize=4096)
def _time_share(charged: Period, year: Period, charged_by: str, per: str) -> TimeShare:
    if charged_by == "days":
        parts: tuple[tuple[int, int], ...] = ((charged.days, year.days),)
        scale = Fraction(12 if per == "month" else 1)
    else:
        parts = _months_in(charged)
        scale = Fraction(1, 1 if per == "month" else 12)
    return TimeShare(parts, scale, charged.start, scale * sum(Fraction(*part) for part in parts))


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


def _energy_lines(
    charge: EnergyCharge, period: Period, year: Period, used_by: Callable[[date], Decimal]
) -> Iterator[Line]:
    before, after = used_by(charge.period.start - ONE_DAY), used_by(charge.period.end)
    lower = Decimal(0)
    for tier, block in enumerate(charge.blocks):
        upper = block.limit_kwh
        if upper is not None and period.days < year.days:
            upper = round_to(Fraction(upper) * period.days / year.days, 0)
        kwh = (after if upper is None else min(after, upper)) - max(before, lower)
        if kwh > 0:
            amount = to_cents(kwh * block.price.euros)
            yield Line(charge, charge.period, block.price, kwh, amount, tier, block=(lower, upper))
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
        line = replace(
            line,
            period=Period(earlier.period.start, line.period.end),
            quantity=kwh,
            amount=to_cents(kwh * line.price.euros),
        )
    lines.append(line)


def _continues(earlier: Line, line: Line) -> bool:
    def terms(each: Line) -> tuple[object, ...]:
        charge = each.charge
        return charge.component, charge.vat_rate, charge.gross, each.block, each.price.euros

    return earlier.period.end + ONE_DAY == line.period.start and terms(earlier) == terms(line)
