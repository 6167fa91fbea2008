"""Numbers and dates as German documents write them."""

import re
import unicodedata
from datetime import date
from decimal import Decimal

from common.money import round_to, to_cents, trimmed
from common.periods import Period
from common.text import german_date, german_number

MONTHS = (
    "Januar",
    "Februar",
    "März",
    "April",
    "Mai",
    "Juni",
    "Juli",
    "August",
    "September",
    "Oktober",
    "November",
    "Dezember",
)
# A number and its unit must not be parted at the end of a line.
_GLUE = "\N{NO-BREAK SPACE}"
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

day = german_date


def number(value: Decimal, places: int | None = None) -> str:
    """Return `value` to `places`, or else without needless zeros."""
    return german_number(trimmed(value) if places is None else round_to(value, places))


def with_unit(text: str, unit: str) -> str:
    return f"{text}{_GLUE}{unit}" if unit else text


def euros(amount: Decimal) -> str:
    return with_unit(german_number(to_cents(amount)), "€")


def signed(text: str, value: Decimal) -> str:
    """Return `text`, which shows `value`, with a plus if that is a rise."""
    return f"+{text}" if value > 0 else text


def signed_euros(amount: Decimal) -> str:
    return signed(euros(amount), amount)


def kwh(amount: Decimal) -> str:
    return with_unit(number(amount), "kWh")


def percent(value: Decimal, places: int | None = None) -> str:
    return with_unit(number(value, places), "%")


def span(period: Period) -> str:
    return f"{day(period.start)} – {day(period.end)}"


def month(first: date) -> str:
    return f"{MONTHS[first.month - 1]} {first.year}"


def spaced_iban(iban: str) -> str:
    return " ".join(iban[start : start + 4] for start in range(0, len(iban), 4))


def masked_iban(iban: str) -> str:
    return f"{iban[:4]}{_GLUE}…{_GLUE}{iban[-4:]}"


def printable(text: str) -> str:
    """Return `text` with a space for each control character, which PDF/A and XML forbid."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text))
