"""The characters that SEPA files may hold."""

import re
import unicodedata

from common.spelling import latin

_SIGNS = str.maketrans({"&": "+", "_": "-", '"': "'", "`": "'", ";": ",", "*": ".", "!": "."})
_NOT_ALLOWED = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")


def sepa_text(text: str, length: int) -> str:
    """Return `text` in the Latin set that every SEPA bank takes, cut to `length`."""
    allowed = _NOT_ALLOWED.sub(" ", latin(text).translate(_SIGNS))
    return " ".join(allowed.split())[:length].rstrip()


def sepa_name(name: str) -> str | None:
    """Return `name` as a SEPA file carries it, or None if no letter or digit of it is left."""
    # Symbols are dropped first, or a pictogram would be spelt out as its English name.
    kept = "".join(each if unicodedata.category(each) != "So" else " " for each in name)
    text = sepa_text(kept, 70)
    return text if re.search("[A-Za-z0-9]", text) else None
