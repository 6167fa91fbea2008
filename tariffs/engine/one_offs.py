"""Charges that are made once: contributions, connections, disconnections."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.derivation import Step
from common.errors import Fault, Refusal
from common.money import ZERO, to_cents
from common.text import Message
from tariffs.engine import vat
from tariffs.engine.contract_terms import no_price, part_in
from tariffs.sheet import OneOff, Row, Sheet, VatCategory


@dataclass(frozen=True, slots=True)
class OneOffCharge:
    name: str
    label: str
    vat_category: VatCategory
    vat_rate: Decimal
    net: Decimal
    vat: Decimal
    gross: Decimal
    derivation: Step


def one_off_charge(
    sheet: Sheet,
    charge: OneOff,
    rate: Decimal,
    *,
    capacity_kw: Decimal | None,
    paid_for_kw: Decimal,
    cost: Decimal | None,
    quantity: Decimal | None,
) -> OneOffCharge:
    if quantity is not None and not charge.per:
        cause = Message("“%(label)s” is not charged by quantity.", label=charge.label)
        raise Refusal(Fault(cause, column="quantity"))
    if charge.at_cost:
        if cost is None or cost < 0:
            cause = Message(
                "“%(label)s” is charged at cost. Give the net cost.", label=charge.label
            )
            raise Refusal(Fault(cause, column="cost"))
        amount, steps = (
            to_cents(cost),
            [Step(Message("Actual cost: %(x)s EUR net", x=to_cents(cost)))],
        )
    elif charge.per:
        if quantity is None or quantity <= 0:
            cause = Message(
                "“%(label)s” is charged by quantity. Give it in %(unit)s, above zero.",
                label=charge.label,
                unit=charge.per,
            )
            raise Refusal(Fault(cause, column="quantity"))
        amount, steps = _for_quantity(sheet, charge, rate, quantity)
    elif not charge.by_capacity:
        amount = to_cents(one_off_price(sheet, charge, charge.rows[0], rate))
        steps = [
            Step(
                Message(
                    "Printed in “%(name)s”, valid from %(day)s",
                    name=sheet.name,
                    day=sheet.valid_from,
                )
            )
        ]
    elif capacity_kw is None:
        cause = Message("“%(label)s” depends on the capacity. Give it in kW.", label=charge.label)
        raise Refusal(Fault(cause, column="capacity_kw"))
    else:
        amount, steps = _by_capacity(sheet, charge, rate, capacity_kw, paid_for_kw)
    if sheet.gross and not charge.at_cost:
        net, gross = to_cents(Fraction(amount) * 100 / Fraction(100 + rate)), amount
    else:
        net, gross = amount, amount + to_cents(amount * rate / 100)
    text = Message("%(label)s: %(x)s %(unit)s", label=charge.label, x=amount, unit="EUR")
    derivation = Step(text, tuple(steps))
    return OneOffCharge(
        charge.name, charge.label, charge.vat, rate, net, gross - net, gross, derivation
    )


def one_off_price(sheet: Sheet, charge: OneOff, row: Row, rate: Decimal) -> Decimal:
    assert row.price, "the reader refuses a one-off charge without a price"
    column = vat.column_for(sheet, row, rate)
    price = vat.in_column(row.price, column)
    if column is None or charge.vat in vat.NEVER_CONVERTED:
        return price
    return vat.converted(price, column, rate)


def _by_capacity(
    sheet: Sheet, charge: OneOff, rate: Decimal, capacity: Decimal, paid_for: Decimal
) -> tuple[Decimal, list[Step]]:
    if capacity <= paid_for:
        return ZERO, [Step(Message("%(kw)s kW are already paid for", kw=paid_for))]
    amount, steps = _for_quantity(sheet, charge, rate, capacity)
    if paid_for:
        paid, paid_steps = _for_quantity(sheet, charge, rate, paid_for)
        text = Message("Less %(x)s EUR for the %(kw)s kW already paid for", x=paid, kw=paid_for)
        return max(amount - paid, ZERO), [*steps, Step(text, tuple(paid_steps))]
    return amount, steps


def _for_quantity(
    sheet: Sheet, charge: OneOff, rate: Decimal, quantity: Decimal
) -> tuple[Decimal, list[Step]]:
    unit = charge.per or "kW"
    own = next((row for row in charge.rows if quantity in row.range), None)
    if own is None:
        raise no_price(sheet, charge.label, [row.range for row in charge.rows], quantity, unit)
    total, steps = ZERO, []
    for row in charge.rows[: charge.rows.index(own) + 1] if charge.layout == "zones" else [own]:
        is_sum = row.flat or charge.layout == "bands"
        count = Decimal(1) if is_sum else part_in(row.range, quantity)
        price = one_off_price(sheet, charge, row, rate)
        total += count * price
        zone = row.range.in_words(unit)
        if charge.layout == "single":
            zone = Message("%(a)s %(b)s", a=quantity, b=unit)
        text = Message("%(zone)s: %(count)s × %(x)s EUR", zone=zone, count=count, x=price)
        steps.append(Step(text))
    return to_cents(total), steps
