"""Compares names and numbers however people have spelt them."""

import re
import unicodedata

from anyascii import anyascii

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
_NO_LETTER = re.compile("[^A-Z0-9]")
_INNER_ZEROS = re.compile("0+(?=[0-9]*[1-9])")


def latin(text: str) -> str:
    """Return `text` in ASCII: Müller becomes Mueller, and Иван becomes Ivan."""
    if text.isascii():
        return text
    return anyascii(unicodedata.normalize("NFC", text).translate(_UMLAUTS))


def folded(text: str) -> str:
    """Return the letters and digits of `text` in capitals, for comparing."""
    return _NO_LETTER.sub("", latin(text).upper())


def without_zeros(number: str) -> str:
    """Return what is left of a number however many zeros its writer drops or adds inside it."""
    return _INNER_ZEROS.sub("", number)


def loose(number: str) -> str:
    """Return what all spellings of a number share. It is stored, so a change needs a rebuild."""
    return without_zeros(folded(number))
