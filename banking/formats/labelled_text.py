"""The SEPA fields of a text in which a bank labels them for people: `EREF: …`, `Mandatsref: …`."""

import re

from banking.formats.remittance import sepa_fields

_LABELS = {
    "EREF": r"EREF|End-to-End-Ref(?:erenz|\.)?",
    "MREF": r"MREF|Mandat(?:sref(?:erenz|\.)?)?",
    "KREF": r"KREF",
    "CRED": r"CRED|Gl(?:ä|ae)ubiger-?ID",
    "IBAN": r"IBAN",
    "BIC": r"BIC",
    "OAMT": r"OAMT|Originalbetrag|Ursprungsbetrag",
    "SVWZ": r"SVWZ",
}
# Such a field is one word. What follows it belongs to the purpose again.
_FIELD = re.compile(
    r"\b(?:" + "|".join(f"(?P<{key}>{label})" for key, label in _LABELS.items()) + r") ?: ?(\S+)"
)


def labelled_fields(text: str) -> dict[str, str]:
    """Return the values of `text` by keyword, as `sepa_fields` does for `EREF+…`."""
    found: dict[str, str] = {}

    def take(field: re.Match[str]) -> str:
        key = next(key for key in _LABELS if field[key])
        value = field[len(_LABELS) + 1]
        if key == "SVWZ":
            return value
        found.setdefault(key, value)
        return ""

    rest = sepa_fields(_FIELD.sub(take, text))
    return found | rest
