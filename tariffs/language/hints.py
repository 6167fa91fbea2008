"""What to tell someone who wrote a key that the language does not have."""

import re
from collections.abc import Iterable

from common.text import Message

# Keys that people expect, by how they are spelt, and where the thing is really written.
_ELSEWHERE = (
    (
        r"(billing_)?(period|interval|cycle|rhythm|frequency)",
        Message("how often a contract is billed is its own billing_interval, not the tariff's"),
    ),
    (
        r"min(imum)?_(take|kwh|heat|consumption|quantity)|take_or_pay",
        Message("a minimum take is “minimum” in the component of the heat price"),
    ),
    (
        r"cap|max(imum)?(_average)?(_price)?|(average_)?price_cap",
        Message(
            "a clause is limited by “at_most” or “ceiling”, and the average price by a component"
            " with “caps”"
        ),
    ),
    (
        r"cheapest|best(_price|_of)?|systems",
        Message("for the cheapest of several price systems, give each component its “system”"),
    ),
    (r"factor", Message("a factor on a component's amount is its “amount_factor”")),
    (r"valid_to", Message("the last day of a sheet is “valid_until”, and of a component “until”")),
)


def hint_for(key: str, known: Iterable[str]) -> Message | None:
    """Only a slip of one letter gets a guess: a key that merely looks alike means other things."""
    given = key.lower().replace("-", "_")
    for pattern, hint in _ELSEWHERE:
        if re.fullmatch(pattern, given):
            return hint
    for name in sorted(known):
        # At the top of a file, `prices` says net or gross.
        if _one_slip_apart(given, name) and (given, name) != ("price", "prices"):
            return Message("is “%(name)s” meant?", name=name)
    return None


def _one_slip_apart(a: str, b: str) -> bool:
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    swapped = a[:2] == b[1::-1] and a[2:] == b[2:]
    return swapped or a[1:] in (b, b[1:]) or a == b[1:]
