"""The SEPA keywords with which German banks pack several fields into one text."""

import re

from receivables.banking.formats.statement import tidy

_KEYWORD = re.compile(r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP|SQTP)\+")


def sepa_fields(text: str) -> dict[str, str]:
    """Return the values of `text` by keyword. What has no keyword belongs to SVWZ, the purpose."""
    leading, *rest = _KEYWORD.split(text)
    fields = {"SVWZ": leading}
    for keyword, value in zip(rest[::2], rest[1::2], strict=True):
        fields[keyword] = f"{fields.get(keyword, '')} {value}"
    return {keyword: tidy(value) for keyword, value in fields.items()}
