"""What only a whole billing year decides: the cheapest system, a minimum take, a cap.

Each function takes the stretches of one year in order, priced with its measured figures.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from billing.lines import (
    Line,
    Stretch,
    adjustment,
    block_parts,
    clipped,
    joined,
    lump_line,
    totals_of_lines,
    with_factors,
)
from common.derivation import Step
from common.money import ZERO, round_to, to_cents, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from tariffs.charges import Charges, EnergyCharge, LumpCharge, MinimumTake


def _merged(periods: Iterable[Period]) -> list[Period]:
    runs: list[Period] = []
    for period in sorted(periods):
        if runs and period.start <= runs[-1].end + ONE_DAY:
            runs[-1] = Period(runs[-1].start, max(runs[-1].end, period.end))
        else:
            runs.append(period)
    return runs


def _around(periods: Iterable[Period]) -> Period:
    runs = _merged(periods)
    return Period(runs[0].start, runs[-1].end)


def _sum(lines: Iterable[Line]) -> Decimal:
    return sum((line.amount for line in lines), ZERO)


def cheapest(
    stretches: Sequence[Stretch], *, judged_by: Sequence[Stretch] | None = None
) -> tuple[list[Stretch], list[Step]]:
    """Return `stretches` with only the price system that costs least; of equals, the first.

    Where the systems on offer change within the year, each run of days is judged by itself.
    """
    offered = defaultdict(list)
    for stretch in stretches:
        for charge in stretch.charges:
            if charge.rules.system:
                offered[charge.rules.system].append(charge.period)
    if not offered:
        return list(stretches), []
    runs = {system: _merged(periods) for system, periods in offered.items()}
    changes = [
        day for own in runs.values() for run in own for day in (run.start, run.end + ONE_DAY)
    ]
    winners, notes = [], []
    for part in _around(each.period for each in stretches).split_at(changes):
        costs = {
            system: _cost(
                [_with_systems(each, [(part, system)]) for each in judged_by or stretches]
            )
            for system, own in runs.items()
            if any(part.start in run for run in own)
        }
        winner = min(costs, key=costs.__getitem__, default="")
        winners.append((part, winner))
        if len(costs) > 1:
            notes.append(_choice(part, winner, costs, provisional=bool(judged_by)))
    return [_with_systems(each, winners) for each in stretches], notes


def _choice(part: Period, winner: str, costs: dict[str, Decimal], *, provisional: bool) -> Step:
    text = Message(
        "For %(period)s the price system “%(system)s” is the cheapest.", period=part, system=winner
    )
    if provisional:
        return Step(Message("Provisional, until the year's last bill: %(text)s", text=text))
    each = (Message("%(system)s: %(x)s EUR gross", system=s, x=cost) for s, cost in costs.items())
    return Step(text, tuple(map(Step, each)))


def _with_systems(stretch: Stretch, systems: Sequence[tuple[Period, str]]) -> Stretch:
    spans = [
        Charges(tuple(clipped((c for c in stretch.charges if c.rules.system in ("", own)), part)))
        for part, own in systems
    ]
    return replace(stretch, charges=joined(spans))


def _cost(stretches: Sequence[Stretch]) -> Decimal:
    lines = [line for each in stretches for line in each.lines()] + closing_lines(stretches)
    return sum((total.gross for total in totals_of_lines(lines)), ZERO)


def closing_lines(stretches: Sequence[Stretch]) -> list[Line]:
    """Return the lines for heat or water short of a minimum take, and for a cap."""
    taken = {each.component: None for stretch in stretches for each in stretch.minimums}
    caps = {
        (charge.component, charge.gross): None
        for stretch in stretches
        for charge in stretch.charges
        if charge.rules.caps
    }
    if not (taken or caps):
        return []
    lines = [line for component in taken for line in _shortfall(stretches, component)]
    return with_factors(lines) + [line for cap in caps for line in _cap(stretches, *cap)]


def _under_a_minimum(
    stretches: Sequence[Stretch], component: str
) -> Iterator[tuple[Period, MinimumTake, EnergyCharge, Stretch]]:
    for stretch in stretches:
        for take in stretch.minimums:
            for charge in stretch.charges:
                is_meant = charge.component == take.component == component
                days = charge.period.overlap(take.period)
                if is_meant and days and isinstance(charge, EnergyCharge):
                    yield days, take, charge, stretch


def _shortfall(stretches: Sequence[Stretch], component: str) -> Iterator[Line]:
    """Each day owes its share of the minimum in force on it. The last day's price applies."""
    found = sorted(_under_a_minimum(stretches, component), key=lambda each: each[0])
    if not found:
        return
    last_days, _, charge, stretch = found[-1]
    year, unit = stretch.frame.year, charge.quantity_unit
    used = sum((own.used_in(each.measures, days) for days, _, each, own in found), Decimal(0))
    days_at: dict[Decimal, int] = defaultdict(int)
    for days, take, _, _ in found:
        days_at[take.yearly] += days.days
    exact = sum((Fraction(each) * days for each, days in days_at.items()), Fraction(0)) / year.days
    is_whole = list(days_at.values()) == [year.days]
    owed = trimmed(round_to(exact, 6 if is_whole else 0 if unit == "kWh" else 3))
    sources = {take.yearly: take.derivation for _, take, _, _ in found}
    why = Step(
        Message(
            "At least %(owed)s %(unit)s are to be taken, and %(used)s %(unit)s were.",
            owed=owed,
            used=trimmed(used),
            unit=unit,
        ),
        tuple(
            Step(
                Message(
                    "%(yearly)s %(unit)s a year, for %(days)s of %(year)s days",
                    yearly=yearly,
                    unit=unit,
                    days=days,
                    year=year.days,
                ),
                (sources[yearly],),
            )
            for yearly, days in days_at.items()
        ),
    )
    filled = stretch.used_by(charge.measures, last_days.end)
    period = _around(days for days, *_ in found)
    for tier, quantity, _ in block_parts(charge, filled, filled + owed - used, stretch.frame):
        yield lump_line(
            LumpCharge(
                *(component, charge.label, period, charge.vat_rate, charge.gross, "shortfall"),
                *(charge.blocks[tier].price, quantity, unit, why, tier, charge.rules),
            )
        )


def _cap(stretches: Sequence[Stretch], component: str, gross: bool) -> Iterator[Line]:
    """Take off what the covered lines cost beyond the heat at the highest average price."""
    caps: list[EnergyCharge] = []
    heat_at: dict[tuple[Decimal, str, Decimal], Decimal] = defaultdict(Decimal)
    covered: list[Line] = []
    for stretch in stretches:
        own = [
            each
            for each in stretch.charges
            if (each.component, each.gross) == (component, gross)
            and isinstance(each, EnergyCharge)
            and each.rules.caps
        ]
        caps += own
        for cap in own:
            price = cap.blocks[0].price
            heat_at[price.printed, price.unit, price.euros] += stretch.used_in("heat", cap.period)
        for names in dict.fromkeys(cap.rules.caps for cap in own):
            charges = [each for each in stretch.charges if each.component in names]
            for run in _merged(cap.period for cap in own if cap.rules.caps == names):
                covered += replace(stretch, charges=list(clipped(charges, run))).lines()
    ceiling = to_cents(sum((kwh * euros for (_, _, euros), kwh in heat_at.items()), ZERO))
    excess = _sum(covered) - ceiling
    if excess <= 0 or _sum(covered) <= 0:
        return
    text = Message(
        "%(labels)s come to %(sum)s EUR, and may cost at most %(ceiling)s EUR.",
        labels=list(dict.fromkeys(line.charge.label for line in covered)),
        sum=_sum(covered),
        ceiling=ceiling,
    )
    limits = (_product(kwh, "kWh", price, unit) for (price, unit, _), kwh in heat_at.items())
    why = Step(text, tuple(map(Step, limits)))
    # Each VAT rate gives way by its share; rounding the running total keeps the sum exact.
    so_far, taken = ZERO, ZERO
    for rate in sorted({line.charge.vat_rate for line in covered}):
        at_rate = [line for line in covered if line.charge.vat_rate == rate]
        so_far += _sum(at_rate)
        part = to_cents(Fraction(excess * so_far) / Fraction(_sum(covered))) - taken
        taken += part
        if part:
            like = caps[-1]._replace(vat_rate=rate)
            yield adjustment(like, "cap", _around(line.period for line in at_rate), -part, why)


def _product(quantity: Decimal, quantity_unit: str, price: Decimal, unit: str) -> Message:
    return Message(
        "%(quantity)s%(quantity_unit)s × %(price)s %(unit)s",
        quantity=trimmed(quantity),
        quantity_unit=f" {quantity_unit}".rstrip(),
        price=price,
        unit=unit,
    )


def settling_lines(billed: Sequence[Line], final: Sequence[Line]) -> list[Line]:
    """Return, for each component and VAT rate, what the `final` lines add to those `billed`."""
    sides: dict[tuple[str, Decimal, bool], tuple[list[Line], list[Line]]] = {}
    for side, lines in enumerate((final, billed)):
        for line in lines:
            key = line.charge.component, line.charge.vat_rate, line.charge.gross
            sides.setdefault(key, ([], []))[side].append(line)
    settling = []
    for right, provisional in sides.values():
        if difference := _sum(right) - _sum(provisional):
            text = Message(
                "By the year's figures these days cost %(final)s EUR; the interim bills charged"
                " %(billed)s EUR.",
                final=_sum(right),
                billed=_sum(provisional),
            )
            because = [
                *(Step(Message("Final: %(text)s", text=each)) for each in _by_price(right)),
                *(Step(Message("Charged: %(text)s", text=each)) for each in _by_price(provisional)),
            ]
            both = [*right, *provisional]
            period, why = _around(line.period for line in both), Step(text, tuple(because))
            settling.append(adjustment(both[0].charge, "settling", period, difference, why))
    return settling


def _by_price(lines: Sequence[Line]) -> Iterator[Message]:
    """Sum the lines of several bills up, with one statement for each price."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.kind, line.price.printed, line.quantity if line.time else None].append(line)
    for own in groups.values():
        first = own[0]
        quantity = first.quantity if first.time else sum((e.quantity for e in own), Decimal(0))
        yield Message(
            "%(period)s, %(factors)s: %(amount)s EUR",
            period=_around(line.period for line in own),
            factors=_product(quantity, first.unit, first.price.printed, first.price.unit),
            amount=_sum(own),
        )
