"""The likely reason why another system's bill differs from ours.

Each guess is a usual way of billing otherwise. It counts only if it leads to their amount.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from billing.figures import Figure
from billing.lines import Line
from billing.pricing import charges_in
from billing.settlement import Settlement
from common.errors import MissingFact
from common.money import ZERO, round_to, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from tariffs.charges import EnergyCharge, FixedCharge
from tariffs.measured import Measured
from tariffs.price_book import PriceBook

# Other systems round each line, or each line's VAT.
_ROUNDING = Decimal("0.03")
_USUAL_VAT = tuple(map(Decimal, (19, 7, 16, 5)))

# A reason, and by how much their gross amount would then lie below ours.
Guess: TypeAlias = tuple[Message, Fraction]


@dataclass(frozen=True, slots=True)
class OldBill:
    contract: str
    period: Period
    gross: Decimal
    net: Decimal | None = None
    kwh: Decimal | None = None


def likely_reason(theirs: OldBill, ours: Sequence[Settlement], book: PriceBook) -> Message:
    difference = sum((each.gross for each in ours), ZERO) - theirs.gross
    days = Period(ours[0].period.start, ours[-1].period.end)
    lines = [line for each in ours for line in each.lines]
    kwh = sum((each.kwh for each in ours), Decimal(0))
    if days != theirs.period:
        return Message("The contract supplies heat only for %(period)s.", period=days)
    if theirs.kwh is not None and abs(theirs.kwh - kwh) >= Decimal("0.5"):
        return _other_heat(theirs.kwh, kwh, ours)
    if abs(difference) <= _ROUNDING:
        return Message("The two round differently, for instance the VAT of each line.")
    guesses = [*_of_vat(theirs, ours), *_of_lines(lines), *_of_prices(lines, ours[0], book)]
    guesses += _of_instalments(ours[0])
    for reason, less in guesses:
        if abs(less - Fraction(difference)) <= _ROUNDING:
            return reason
    if theirs.net == sum((each.net for each in ours), ZERO):
        return Message("The net amounts agree; the VAT differs.")
    return _as_quantities(Fraction(difference), lines, kwh, heat_agrees=theirs.kwh is not None)


def _other_heat(theirs: Decimal, kwh: Decimal, ours: Sequence[Settlement]) -> Message:
    text = Message(
        "The heat differs: %(ours)s kWh here, %(theirs)s kWh there.", ours=kwh, theirs=theirs
    )
    advice = Message("Check the readings of the first and the last day.")
    if any(each.estimates for each in ours):
        advice = Message("Ours is estimated, as the last day's reading is missing.")
    return Message("%(a)s %(b)s", a=text, b=advice)


def _with_vat(line: Line) -> Fraction:
    return Fraction(1) if line.charge.gross else 1 + Fraction(line.charge.vat_rate) / 100


def _gross(lines: Sequence[Line]) -> Fraction:
    return sum((Fraction(line.amount) * _with_vat(line) for line in lines), Fraction(0))


def _per_euro(line: Line) -> Fraction:
    """Return what the line's gross amount gains if its price rises by one euro."""
    return Fraction(line.quantity) * (line.time.value if line.time else 1) * _with_vat(line)


def _of_vat(theirs: OldBill, ours: Sequence[Settlement]) -> Iterator[Guess]:
    net, vat = (sum((getattr(each, key) for each in ours), ZERO) for key in ("net", "vat"))
    rates = sorted({total.rate for each in ours for total in each.totals})
    yield (
        Message("Their amount is our net amount: it has no VAT, or the prices include it."),
        Fraction(vat),
    )
    for rate in _USUAL_VAT:
        reason = Message(
            "They take %(theirs)s %% VAT throughout; the law sets %(ours)s %%.",
            theirs=rate,
            ours=rates,
        )
        yield reason, Fraction(vat - net * rate / 100)


def _by_component(lines: Sequence[Line]) -> list[list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[line.charge.component, line.kind].append(line)
    return list(groups.values())


def _of_lines(lines: Sequence[Line]) -> Iterator[Guess]:
    for own in _by_component(lines):
        label = own[0].label
        yield Message("Their bill lacks “%(label)s”.", label=label), _gross(own)
        if own[0].time and isinstance(charge := own[0].charge, FixedCharge):
            days = Period(min(e.period.start for e in own), max(e.period.end for e in own))
            years = sum(e.time.value for e in own if e.time and e.tier == own[0].tier)
            years = Fraction(years) / (12 if charge.per == "month" else 1)
            ways = {
                Message("for each month begun"): Fraction(len(days.by_month()), 12),
                Message("for a whole year"): Fraction(1),
                Message("by days of a year of 365"): Fraction(days.days, 365),
                Message("by days of a year of 360"): Fraction(days.days, 360),
            }
            for way, share in ways.items() if years else ():
                reason = Message("They charge “%(label)s” %(way)s.", label=label, way=way)
                yield reason, _gross(own) * (1 - share / years)


def _of_prices(lines: Sequence[Line], first: Settlement, book: PriceBook) -> Iterator[Guess]:
    priced = [line for line in lines if line.kind in ("time", "heat", "water")]

    def at(prices: dict[tuple[str, int], Decimal]) -> Fraction:
        moved = (
            _per_euro(line) * Fraction(line.price.euros - prices[key])
            for line in priced
            if (key := (line.charge.component, line.tier)) in prices
        )
        return sum(moved, Fraction(0))

    in_order = sorted(priced, key=lambda line: line.period)
    last = {(line.charge.component, line.tier): line.price.euros for line in in_order}
    opening = {(line.charge.component, line.tier): line.price.euros for line in in_order[::-1]}
    yield Message("They keep the first day's prices, though these changed."), at(opening)
    yield Message("They take the last day's prices for all days."), at(last)
    with suppress(MissingFact):
        yield Message("They still take the prices of the year before."), at(_before(first, book))
    by_days = Fraction(0)
    for own in _by_component([line for line in priced if line.kind == "heat" and not line.tier]):
        daily = sum(Fraction(e.quantity) for e in own) / sum(e.period.days for e in own)
        for line in own:
            moved_kwh = Fraction(line.quantity) - round(daily * line.period.days)
            by_days += moved_kwh * Fraction(line.price.euros) * _with_vat(line)
    yield (
        Message("At a change of price or VAT they split the heat by days, not by season."),
        by_days,
    )


def _before(first: Settlement, book: PriceBook) -> dict[tuple[str, int], Decimal]:
    """Return the prices of the day before the bill, for the contract as it began the bill."""
    eve, contract = first.period.start - ONE_DAY, first.contract
    if eve < contract.start:
        return {}

    def unknown(kind: Measured) -> Figure:
        raise MissingFact(kind.label, "figure")

    figures = {each.name: each for each in first.figures}
    asked = charges_in(
        contract, Period(eve, eve), book, figures=figures, find=unknown, forecast_from=None
    )
    prices: dict[tuple[str, int], Decimal] = {}
    for charge in asked.items:
        if isinstance(charge, EnergyCharge):
            prices |= {(charge.component, n): b.price.euros for n, b in enumerate(charge.blocks)}
        else:
            prices[charge.component, charge.tier] = charge.price.euros
    return prices


def _of_instalments(first: Settlement) -> Iterator[Guess]:
    for count in (12, 11, 10) if (advance := first.contract.advance) else ():
        reason = Message(
            "Their amount is what is left after %(count)s instalments. Give the amount before.",
            count=count,
        )
        yield reason, Fraction(advance or 0) * count


def _as_quantities(
    difference: Fraction, lines: Sequence[Line], kwh: Decimal, *, heat_agrees: bool
) -> Message:
    """Name a round capacity or price that explains it, or else say what it amounts to."""
    per_kw = [line for line in lines if line.time and line.unit == "kW"]
    top = [line for line in per_kw if line.tier == max(each.tier for each in per_kw)]
    if one_kw := sum((_gross([line]) / Fraction(line.quantity) for line in top), Fraction(0)):
        kw = round(2 * difference / one_kw) / Fraction(2)
        if kw and abs(kw * one_kw - difference) <= _ROUNDING:
            return Message(
                "Their capacity seems to differ from ours by %(kw)s kW.",
                kw=trimmed(round_to(-kw, 1)),
            )
    heat = [line for line in lines if line.kind == "heat"]
    if not kwh or not _gross(heat):
        return Message("No usual cause fits. Compare the two bills line by line.")
    cents = difference * 100 / (Fraction(kwh) * _with_vat(heat[-1]))
    price = Message("%(cents)s ct/kWh in the price of heat", cents=trimmed(round_to(abs(cents), 3)))
    if heat_agrees:
        return Message("The heat agrees, so a price differs. It amounts to %(price)s.", price=price)
    return Message(
        "It amounts to %(kwh)s kWh of heat, or to %(price)s. Add their kWh to the table to tell"
        " which.",
        kwh=round_to(abs(difference) * Fraction(kwh) / _gross(heat), 0),
        price=price,
    )
