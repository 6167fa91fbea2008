"""Why one bill differs from another, in parts that add up to the cent.

The earlier bill is turned into the later one a step at a time: first the length of the period,
then the amounts supplied, then each price, all at the earlier VAT; then VAT itself.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from billing.lines import Line
from billing.settlement import Settlement
from common.money import ZERO, to_cents
from tariffs.charges import FixedCharge, LumpCharge

Cause = Literal["length", "consumption", "quantity", "price", "new", "dropped", "vat", "rounding"]

_ORDER: dict[Cause, int] = {"length": 0, "consumption": 1, "vat": 3}


@dataclass(frozen=True, slots=True)
class Part:
    """Gross euros that one cause has added. `label` names the price, where it is about one."""

    cause: Cause
    amount: Decimal
    label: str = ""


def parts_of_change(earlier: Settlement, later: Settlement) -> list[Part]:
    """Return the causes that have moved the gross amount; they add up to its change."""
    old, new = _by_component(earlier), _by_component(later)
    sums: dict[tuple[Cause, str], Fraction] = defaultdict(Fraction)
    for key in new | old:
        label = (new.get(key) or old[key])[0].label
        if key not in old:
            sums["new", label] += _gross(new[key])
        elif key not in new:
            sums["dropped", label] -= _gross(old[key])
        elif isinstance(new[key][0].charge, LumpCharge):
            sums["price", label] += _gross(new[key]) - _gross(old[key])
        else:
            stretch = _stretch(old[key], new[key], earlier, later)
            for cause, amount in _steps(old[key], new[key], stretch):
                sums[cause, "" if cause in _ORDER else label] += amount
    parts = [Part(cause, to_cents(amount), label) for (cause, label), amount in sums.items()]
    parts.sort(key=lambda part: _ORDER.get(part.cause, 2))
    # Each bill rounds its lines and its VAT, and each part is rounded here.
    rest = later.gross - earlier.gross - sum((part.amount for part in parts), ZERO)
    return [part for part in [*parts, Part("rounding", rest)] if part.amount]


def _by_component(settlement: Settlement) -> dict[tuple[str, str], list[Line]]:
    found = defaultdict(list)
    for line in settlement.lines:
        found[line.charge.component, line.kind].append(line)
    return dict(found)


def _steps(
    old: Sequence[Line], new: Sequence[Line], stretch: Fraction
) -> Iterator[tuple[Cause, Fraction]]:
    old_net, new_net = _net(old), _net(new)
    with_vat = _gross(old) / old_net if old_net else _vat_factor(old[0])
    at_old_prices = sum((_at_old_price(line, old) for line in new), Fraction(0))
    yield "length", old_net * (stretch - 1) * with_vat
    supplied: Cause = "quantity" if new[0].time else "consumption"
    yield supplied, (at_old_prices - old_net * stretch) * with_vat
    yield "price", (new_net - at_old_prices) * with_vat
    yield "vat", _gross(new) - new_net * with_vat


def _at_old_price(line: Line, old: Sequence[Line]) -> Fraction:
    """Block by block, so that heat which moves into another block is no change of price."""
    same = [each for each in old if each.tier == line.tier]
    units = sum(map(_units, same), Fraction(0))
    return _units(line) * _net(same) / units if units else _net([line])


def _stretch(
    old: Sequence[Line], new: Sequence[Line], earlier: Settlement, later: Settlement
) -> Fraction:
    """Return the factor by which the later period's length alone would move a charge."""
    if old[0].kind == "heat":
        # By season: half a year of winter holds far more than half a year's heat.
        if earlier.share_of_year:
            return later.share_of_year / earlier.share_of_year
    elif old[0].time:
        before, after = _years_charged(old, earlier), _years_charged(new, later)
        if before and after:
            return after / before
    return _years_in(later) / _years_in(earlier)


def _years_charged(lines: Sequence[Line], settlement: Settlement) -> Fraction | None:
    """Return the time as the tariff counts it, if the charge runs through the whole period."""
    by_period = {line.period: _years(line) for line in lines}
    if sum(period.days for period in by_period) != settlement.period.days:
        return None
    return sum(by_period.values(), Fraction(0))


def _years_in(settlement: Settlement) -> Fraction:
    period = settlement.period
    return Fraction(period.days, settlement.contract.billing_year(period.start).days)


def _years(line: Line) -> Fraction:
    assert line.time and isinstance(line.charge, FixedCharge)
    return line.time.value / (12 if line.charge.per == "month" else 1)


def _units(line: Line) -> Fraction:
    return Fraction(line.quantity) * (_years(line) if line.time else 1)


def _vat_factor(line: Line) -> Fraction:
    return 1 + Fraction(line.charge.vat_rate) / 100


def _line_net(line: Line) -> Fraction:
    amount = Fraction(line.price.euros) * Fraction(line.quantity)
    amount *= line.time.value if line.time else 1
    return amount / _vat_factor(line) if line.charge.gross else amount


def _net(lines: Sequence[Line]) -> Fraction:
    return sum(map(_line_net, lines), Fraction(0))


def _gross(lines: Sequence[Line]) -> Fraction:
    return sum((_line_net(line) * _vat_factor(line) for line in lines), Fraction(0))
