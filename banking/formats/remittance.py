"""What German banks pack into a transaction's texts and codes."""

import re

from banking.formats.statement import tidy
from common.spelling import folded

# The business transaction codes (GVC) of returned debits and returned transfers.
RETURN_CODES = {"009", "059", "108", "109", "159"}
_KEYWORD = re.compile(r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP|SQTP)\+")


def says_returned_debit(text: str) -> bool:
    """Say whether the text of money going out calls it a returned debit."""
    return bool(re.search("RUECKLAST|RUECKBELAST", folded(text)))


def sepa_fields(text: str) -> dict[str, str]:
    """Return the values of `text` by keyword. What has no keyword belongs to SVWZ, the purpose."""
    leading, *rest = _KEYWORD.split(text)
    fields = {"SVWZ": leading}
    for keyword, value in zip(rest[::2], rest[1::2], strict=True):
        fields[keyword] = f"{fields.get(keyword, '')} {value}"
    return {keyword: tidy(value) for keyword, value in fields.items()}
