"""Finds the numbers of contracts, invoices, customers and mandates in a payer's free text."""

import re
from collections.abc import Container, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from common.spelling import latin

Label = Literal["contract", "invoice", "customer", "mandate", ""]

_LABELS: dict[Label, re.Pattern[str]] = {
    "contract": re.compile(r"(?:VERTRAGS?(?:KONTO)?|CONTRACT|VTR|VK|VNR)"),
    "invoice": re.compile(r"(?:RECHNUNGS?|RECHN|RG|RE|RNR|INVOICE|MAHNUNG)"),
    "customer": re.compile(r"(?:KUNDEN?|KD|KDN|CUSTOMER)"),
    "mandate": re.compile(r"(?:MANDATS?(?:REFERENZ)?|MANDATE|MREF)"),
}
_NUMBER_WORD = re.compile(r"(?:NUMMER|NUMBER|NR|NO)$")
_DATE_OR_AMOUNT = re.compile(
    r"(?<![\w.])[0-9]{1,2}\.[0-9]{1,2}\.(?:[0-9]{4}|[0-9]{2})?(?![\w.])"
    r"|(?<![\w.,])[0-9][0-9.]{0,10},[0-9]{2}(?![0-9])"
    r"|(?<![\w-])[0-9]{1,9} ?(?:EUR|EURO|KWH)\b"
    r"|(?<![\w.,-])[0-9][0-9.]{0,10},-"
)
# 2025, or 1025, 102025 and 202510 for its October.
_YEAR_OR_MONTH = re.compile("20[0-9]{2}|(0[1-9]|1[0-2])(20)?[23][0-9]|20[23][0-9](0[1-9]|1[0-2])")
_MOST_PARTS = 7


class Mention(NamedTuple):
    """A run of letters and digits that may be a number, without what stood between them."""

    text: str
    start: int
    end: int
    label: Label
    # It could be a month, a year or a house number, or it is pieced together across blanks.
    vague: bool
    # Its own form, as that of V-1 or RE000017, shows that it is some document's or party's number.
    distinct: bool


def _label(words: list[str]) -> Label:
    """Return what the words before a number call it."""
    while words and not _NUMBER_WORD.sub("", words[-1]):
        words = words[:-1]
    word = _NUMBER_WORD.sub("", words[-1]) if words else ""
    return next((label for label, pattern in _LABELS.items() if pattern.fullmatch(word)), "")


def _is_vague(text: str, written: str) -> bool:
    if text.isdigit():
        return len(text) < 4 or bool(_YEAR_OR_MONTH.fullmatch(text)) or " " in written
    return len(text) < 4 and (text.isalpha() or " " in written)


def _is_distinct(text: str, written: str) -> bool:
    is_mixed = not text.isdigit() and not text.isalpha()
    return is_mixed and (len(text) >= 4 or "-" in written)


# An import asks six times about each booking of a chunk.
@lru_cache(maxsize=12_000)
def candidates(reference: str) -> tuple[Mention, ...]:
    """Return every way in which neighbouring words of `reference` could form one number."""
    return tuple(_candidates(reference))


def _candidates(reference: str) -> Iterator[Mention]:
    text = _DATE_OR_AMOUNT.sub(" ; ", latin(reference).upper())
    parts = list(re.finditer("[A-Z]+|[0-9]+", text))
    for first, opening in enumerate(parts):
        label = _label([part[0] for part in parts[max(first - 2, 0) : first]])
        # "Vertrag1001" names 1001, but "XK1001" does not.
        if text[: opening.start()][-1:].isalnum() and not label:
            continue
        joined = ""
        for last in range(first, min(first + _MOST_PARTS, len(parts))):
            joined += parts[last][0]
            start, end = opening.start(), parts[last].end()
            if ";" in text[start:end]:
                break
            # "1001A" is another number than 1001, while "1001Januar" has only lost its blank.
            if re.match("[0-9]|[A-Z]{1,2}(?![A-Z])", text[end : end + 3]):
                continue
            # The 1001 of "K-1001" or of "1001-2" may be the tail or head of an unknown number.
            before = not label and re.search(r"\w[-/_]$", text[max(start - 2, 0) : start])
            clipped = bool(joined.isdigit() and before) or bool(re.match(r"-[0-9]", text[end:]))
            whole = first == 0 and last == len(parts) - 1
            vague = clipped or (not label and not whole and _is_vague(joined, text[start:end]))
            yield Mention(joined, start, end, label, vague, _is_distinct(joined, text[start:end]))


def mentions(reference: str, known: Container[str]) -> list[Mention]:
    """Return the `known` numbers that `reference` names, but none that is part of a longer one."""
    found = [mention for mention in candidates(reference) if mention.text in known]
    return [
        mention
        for mention in found
        if not any(
            other != mention and other.start <= mention.start and mention.end <= other.end
            for other in found
        )
    ]
