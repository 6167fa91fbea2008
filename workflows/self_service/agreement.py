"""What a contract binds its customer to, beside its prices."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.figures import Metered
from billing.pricing import charges_in
from common.errors import MissingFact
from common.periods import Period
from customers.contract import Contract
from customers.term import Term
from customers.termination import terms
from tariffs.charges import Charges, LumpCharge
from workflows.self_service.tenancy import Tenancy


@dataclass(frozen=True, slots=True)
class Commitment:
    term: Term
    # The last day of the running term, and the first end that a notice today is in time for.
    end: date
    earliest_end: date
    notice_by: date


def commitment_of(contract: Contract, *, today: date) -> Commitment | None:
    """Return None if no term is on record, it has lapsed, or supply has its last day."""
    term = terms([contract.number]).get(contract.number)
    if term is None or contract.end or (end := term.end_around(today)) < today:
        return None
    earliest = term.end_after_notice(today)
    return Commitment(term, end, earliest, term.notice_by(earliest))


def minimum_takes(tenancy: Tenancy, day: date) -> list[tuple[str, Decimal, str]]:
    """Return the label of each price with a minimum take, its quantity a year, and the unit."""
    asked = _charges_on(tenancy, day)
    charges = {each.component: each for each in asked.items}
    return [
        (charges[each.component].label, each.yearly, charges[each.component].quantity_unit)
        for each in asked.minimums
        if each.yearly and each.component in charges
    ]


def fees_for_a_bill(tenancy: Tenancy, day: date) -> list[tuple[str, Decimal]]:
    """Return the label and the gross amount of what one more bill would cost."""
    return [
        (
            each.label,
            each.price.euros * each.quantity * (1 if each.gross else 1 + each.vat_rate / 100),
        )
        for each in _charges_on(tenancy, day).items
        if isinstance(each, LumpCharge) and each.kind == "fee"
    ]


def _charges_on(tenancy: Tenancy, day: date) -> Charges:
    contract = tenancy.contract
    meters = Metered(contract, tenancy.book, tenancy.gauge, {}, is_forecast=True)
    year = contract.billed_year(day) or Period(day, day)
    try:
        return charges_in(
            contract,
            Period(day, day),
            tenancy.book,
            figures={},
            find=lambda kind: meters.figure(kind, year),
            forecast_from=day,
        )
    except MissingFact:
        return Charges(())
