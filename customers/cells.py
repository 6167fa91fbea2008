"""What the cells of a contract's row mean, from a table, a form or a request alike."""

from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from common.errors import Fault, Refusal
from common.tables.columns import Row
from common.tables.headers import header_key
from common.text import Message
from customers import formats
from customers.events import Delivery, NoticeGiver
from customers.parties import Address
from customers.rhythm import Interval

Choice = TypeVar("Choice", bound=str)

RANGES = {
    "capacity_kw": (0, 1_000_000),
    "meter_flow": (0, 100_000),
    "dwellings": (1, 100_000),
    "billing_month": (1, 12),
    "expected_kwh": (0, 10**10),
    "advance": (0, 10**8),
    "term_years": (1, 99),
    "renewal_years": (0, 99),
    "notice_months": (0, 120),
}
_INTERVALS: dict[Interval, tuple[str, ...]] = {
    "yearly": ("jährlich", "Jahr", "annual", "annually"),
    "half-yearly": ("halbjährlich", "Halbjahr"),
    "quarterly": ("vierteljährlich", "quartalsweise", "Quartal", "Vierteljahr"),
    "monthly": ("monatlich", "Monat"),
}
_DELIVERIES: dict[Delivery, tuple[str, ...]] = {
    "post": ("Post", "Brief", "Papier", "per Post"),
    "email": ("E-Mail", "Mail", "per E-Mail"),
    "portal": ("Portal", "Kundenportal", "online"),
}
_NOTICE_GIVERS: dict[NoticeGiver, tuple[str, ...]] = {
    "customer": ("Kunde", "Kundin"),
    "tenant": ("Mieter", "Mieterin"),
    "supplier": ("Versorger", "Lieferant"),
}


def check_range(value: Decimal | int | None, column: str) -> None:
    lowest, highest = RANGES[column]
    if value is not None and not lowest <= value <= highest:
        cause = Message(
            "%(value)s is not between %(lowest)s and %(highest)s.",
            value=value,
            lowest=lowest,
            highest=highest,
        )
        raise Refusal(Fault(cause, column=column))


def _choice(row: Row, column: str, words: dict[Choice, tuple[str, ...]]) -> Choice | None:
    if not row[column]:
        return None
    for choice, spellings in words.items():
        if header_key(row[column]) in map(header_key, (choice, *spellings)):
            return choice
    shown = [f"{spellings[0]} ({choice})" for choice, spellings in words.items()]
    raise Refusal(Fault(Message("Expected one of: %(choices)s", choices=shown), column=column))


def interval_in(row: Row) -> Interval | None:
    return _choice(row, "billing_interval", _INTERVALS)


def delivery_in(row: Row) -> Delivery | None:
    return _choice(row, "delivery", _DELIVERIES)


def notice_giver_in(row: Row) -> NoticeGiver:
    return _choice(row, "given_by", _NOTICE_GIVERS) or "customer"


def address_in(row: Row, prefix: str = "", *, known: Address | None = None) -> Address:
    """Return the address in the columns that begin with `prefix`.

    A file without countries does not move a `known` address to Germany.
    """
    street, postcode, city = (row[prefix + part] or "" for part in ("street", "postcode", "city"))
    column = f"{prefix}country"
    address = Address(street, postcode, city, formats.checked_country(row[column], column))
    same_town = known and known.city == city and known.postcode.zfill(5) == postcode.zfill(5)
    if known and same_town and known.country != address.country and not row[column]:
        return replace(known, street=street)
    return address
