"""How each figure of a settlement came about."""

from collections.abc import Iterator

from billing.forecast import ExpectedCost
from billing.lines import Line, TimeShare
from billing.settlement import Settlement
from billing.totals import VatTotal
from common.derivation import Step
from common.money import ZERO, trimmed
from common.periods import ONE_DAY
from common.text import Message
from metering import explanation as metering
from tariffs.charges import EnergyCharge, FixedCharge, LumpCharge


def derivation(settlement: Settlement) -> Step:
    summary = Message(
        "Contract %(contract)s, %(period)s: %(net)s net + %(vat)s VAT = %(gross)s EUR",
        contract=settlement.contract.number,
        period=settlement.period,
        net=settlement.net,
        vat=settlement.vat,
        gross=settlement.gross,
    )
    return Step(
        summary,
        (
            metering.derivation(settlement.consumption),
            *grounds(settlement),
            *(line_derivation(line, settlement) for line in settlement.lines),
            *(total_derivation(total, settlement) for total in settlement.totals),
        ),
    )


def grounds(settlement: Settlement) -> list[Step]:
    """Return what the lines rest on beside the heat: water, and what the year decides."""
    water = map(metering.derivation, settlement.water.values())
    return [*water, *(figure.step for figure in settlement.figures), *settlement.notes]


def line_derivation(line: Line, settlement: Settlement) -> Step:
    charge, price = line.charge, line.price
    factors = Message(
        "%(quantity)s%(quantity_unit)s × %(price)s %(unit)s",
        quantity=trimmed(line.quantity),
        quantity_unit=f" {line.unit}".rstrip(),
        price=price.printed,
        unit=price.unit,
    )
    if isinstance(charge, FixedCharge) and line.time:
        factors = Message("%(factors)s × %(time)s", factors=factors, time=time_formula(line.time))
    text = Message(
        "%(label)s, %(period)s: %(factors)s = %(amount)s EUR %(basis)s, VAT %(rate)s %%",
        label=line.label,
        period=line.period,
        factors=factors,
        amount=line.amount,
        basis=Message("gross") if charge.gross else Message("net"),
        rate=trimmed(charge.vat_rate),
    )
    return Step(text, tuple(_reasons(line, settlement)))


def _reasons(line: Line, settlement: Settlement) -> Iterator[Step]:
    charge = line.charge
    if line.provisional:
        yield Step(Message("This line is provisional; the year's last bill settles it."))
    if isinstance(charge, EnergyCharge):
        yield from _metered_steps(line, charge, settlement)
    elif isinstance(charge, FixedCharge) and line.time:
        yield from _time_steps(line, charge, line.time)
    yield from reasons_for_price(line)


def reasons_for_price(line: Line) -> Iterator[Step]:
    if isinstance(line.charge, LumpCharge):
        yield line.charge.derivation
    if line.kind not in ("factor", "cap", "settling"):
        yield line.price.derivation


def time_formula(time: TimeShare) -> str:
    """Return the share as a bill prints it, such as 91/366 or (10/29 + 7)/12."""
    terms = [f"{count}/{divisor}" if divisor > 1 else str(count) for count, divisor in time.parts]
    text = f"({' + '.join(terms)})" if len(terms) > 1 else terms[0]
    if time.scale > 1:
        return f"{time.scale} × {text}"
    if time.scale < 1:
        return f"({text})/12" if len(terms) == 1 and "/" in text else f"{text}/12"
    return text


def _time_steps(line: Line, charge: FixedCharge, time: TimeShare) -> Iterator[Step]:
    if charge.charged_by == "days":
        [(days, year)] = time.parts
        text = Message("Charged for %(days)s of the year's %(year)s days.", days=days, year=year)
        yield Step(text)
    else:
        yield Step(Message("Charged by calendar months; a part of one counts by its days."))
    if time.charged_from < line.period.start:
        yield Step(Message("The first month counts whole, from %(day)s.", day=time.charged_from))
    if time.charged_until > line.period.end:
        yield Step(Message("The last month counts whole, to %(day)s.", day=time.charged_until))
    if charge.quantity_derivation:
        yield charge.quantity_derivation


def _metered_steps(line: Line, charge: EnergyCharge, settlement: Settlement) -> Iterator[Step]:
    before = settlement.used_by(charge.measures, line.period.start - ONE_DAY)
    if line.period != settlement.period or before:
        yield Step(
            Message(
                "%(after)s %(unit)s were used by the end of these days, %(before)s %(unit)s before"
                " them.",
                after=settlement.used_by(charge.measures, line.period.end),
                before=before,
                unit=line.unit,
            )
        )
    lower, upper = line.block or (ZERO, None)
    if upper is not None:
        text = Message(
            "This block holds the year's use from %(lower)s to %(upper)s %(unit)s.",
            lower=lower,
            upper=upper,
            unit=line.unit,
        )
    elif lower:
        text = Message(
            "This block holds the year's use above %(lower)s %(unit)s.", lower=lower, unit=line.unit
        )
    else:
        return
    frame = settlement.frame
    shrunk = Message(
        "The yearly limits shrink to %(days)s of %(year)s days.",
        days=int(frame.share * frame.year.days),
        year=frame.year.days,
    )
    yield Step(text, (Step(shrunk),) if frame.share < 1 else ())


def total_derivation(total: VatTotal, settlement: Settlement | ExpectedCost) -> Step:
    lines = [line for line in settlement.lines if line.charge.vat_rate == total.rate]
    net = sum((line.amount for line in lines if not line.charge.gross), ZERO)
    gross = sum((line.amount for line in lines if line.charge.gross), ZERO)
    because = []
    if net:
        text = Message(
            "The net lines add up to %(net)s EUR; VAT is %(rate)s %% of that, rounded once.",
            net=net,
            rate=total.rate,
        )
        because.append(Step(text))
    if gross:
        text = Message(
            "The gross lines add up to %(gross)s EUR; divided by %(divisor)s and rounded that is "
            "%(net)s EUR net, and VAT is the rest.",
            gross=gross,
            divisor=1 + total.rate / 100,
            net=total.net - net,
        )
        because.append(Step(text))
    text = Message(
        "At %(rate)s %%: %(net)s net + %(vat)s VAT = %(gross)s EUR",
        rate=total.rate,
        net=total.net,
        vat=total.vat,
        gross=total.gross,
    )
    return Step(text, tuple(because))
