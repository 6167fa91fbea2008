"""Compares a payer's name with a customer's, as banks write names: in any order and spelling."""

import re

from common.spelling import latin

_FILLERS = frozenset(
    {"HERR", "HERRN", "FRAU", "DR", "PROF", "FAM", "FAMILIE", "EHELEUTE", "UND", "ODER", "FIRMA"}
    | {"GMBH", "MBH", "AG", "KG", "CO", "GBR", "OHG", "UG", "EG", "EV", "VON", "VAN", "DE", "DER"}
)


def _words(text: str) -> list[str]:
    # Müller reaches us as MUELLER from one bank and as MULLER from another.
    plain = re.sub("(?<=[AOU])E", "", latin(text).upper())
    return [word for word in re.findall("[A-Z]{2,}", plain) if word not in _FILLERS]


def words_of(name: str) -> frozenset[str]:
    return frozenset(_words(name))


def surname(name: str) -> str:
    """Return the last word of "Erna Beispiel" or the first of "Beispiel, Erna"."""
    return next(reversed(_words(name.partition(",")[0])), "")


def is_same_name(one: frozenset[str], other: frozenset[str]) -> bool:
    """A joint account, or a second first name, only adds words."""
    shared = one & other
    return bool(shared) and (one == other or (len(shared) > 1 and shared in (one, other)))
