"""Checks on texts with a fixed form. Each returns the usual spelling, or raises a Refusal."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from common.countries import GERMANY, country_code
from common.errors import Fault, Refusal
from common.text import Message

LONGEST_NUMBER = 35
LONGEST_TEXT = 200

# The characters that SEPA allows in a reference.
_MANDATE = re.compile(r"[A-Za-z0-9+?/:().,' -]{1,35}")


def _refuse(cause: Message, column: str) -> Refusal:
    return Refusal(Fault(cause, column=column))


def checked_text(text: str, column: str, *, longest: int = LONGEST_TEXT) -> str:
    if len(text) > longest:
        cause = Message("The text is longer than %(most)s characters.", most=longest)
        raise _refuse(cause, column)
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text):
        raise _refuse(Message("The text holds a control character."), column)
    return text


def checked_number(text: str, column: str) -> str:
    """Check the number of a contract, a customer, a supply point or a meter."""
    return checked_text(text, column, longest=LONGEST_NUMBER)


def checked_email(text: str, column: str = "email") -> str:
    try:
        validate_email(text)
    except ValidationError:
        raise _refuse(Message("“%(value)s” is no e-mail address.", value=text), column) from None
    return text


def checked_country(text: str | None, column: str = "country") -> str:
    """Return the code of a country that is given by code or name. No text means Germany."""
    if code := country_code(text or GERMANY):
        return code
    cause = Message(
        "“%(value)s” is no country. Write its German name, or a code such as CH.", value=text or ""
    )
    raise _refuse(cause, column)


def checked_iban(text: str, column: str = "iban") -> str:
    # Imported late: it loads a directory of banks.
    from schwifty import IBAN

    try:
        return IBAN(text).compact
    except ValueError:
        cause = Message("“%(value)s” is no valid IBAN. Check its length and digits.", value=text)
        raise _refuse(cause, column) from None


def checked_mandate(text: str, column: str = "mandate") -> str:
    if not _MANDATE.fullmatch(text) or text[0] == "/" or text[-1] == "/" or "//" in text:
        cause = Message(
            "“%(value)s” is no mandate reference: use up to 35 letters, digits and hyphens.",
            value=text,
        )
        raise _refuse(cause, column)
    return text


def checked_bic(text: str, column: str = "bic") -> str:
    compact = text.replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{6}[A-Z0-9]{2}([A-Z0-9]{3})?", compact):
        raise _refuse(Message("“%(value)s” is no valid BIC.", value=text), column)
    return compact


def checked_vat_id(text: str, column: str = "vat_id") -> str:
    compact = text.replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{8,12}", compact):
        cause = Message("“%(value)s” is no VAT id such as DE123456789.", value=text)
        raise _refuse(cause, column)
    return compact


def checked_creditor_id(text: str, column: str = "creditor_id") -> str:
    compact = text.replace(" ", "").upper()
    if re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{4,31}", compact):
        # As for an IBAN, but the three characters of the business code do not count.
        digits = "".join(str(int(character, 36)) for character in compact[7:] + compact[:4])
        if int(digits) % 97 == 1:
            return compact
    raise _refuse(Message("“%(value)s” is no valid SEPA creditor id.", value=text), column)


def checked_colour(text: str, column: str = "colour") -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", text):
        raise _refuse(Message("“%(value)s” is no colour such as #14566b.", value=text), column)
    return text.lower()
