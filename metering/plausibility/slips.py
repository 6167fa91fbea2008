"""The usual slips in a reading, and the value that was probably meant."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from common.money import plain, trimmed
from common.text import Message
from metering.supply import Reading


class Slip(NamedTuple):
    suspicion: Message
    probable: Decimal | None = None


# How far the use lies from the usual, as a ratio from 1 up; None where it is not believable.
Misfit = Callable[[Decimal], float | None]
# Among dozens of variants one always fits roughly, so a slip of a digit must fit well.
_WELL = 1.5


def likeliest_slip(reading: Reading, misfit: Misfit) -> Slip | None:
    """Return the slip under which `reading` fits best; a unit's before a digit's."""
    value = reading.value
    for meant in (trimmed(value * 1000), trimmed(value / 1000)):
        if misfit(meant):
            return _slip(Message("the value is off by a factor of 1,000"), meant, reading)
    fitting = [
        (ratio * rarity, index, what, meant)
        for index, (what, meant, rarity) in enumerate(_variants(value))
        if meant != value and (ratio := misfit(meant)) and ratio <= _WELL
    ]
    if not fitting:
        return None
    _, _, what, meant = min(fitting)
    return _slip(what, meant, reading)


def _variants(value: Decimal) -> Iterator[tuple[Message, Decimal, float]]:
    """Yield each slip, its value, and a handicap for the kinds that have many variants."""
    whole, point, places = plain(abs(value)).partition(".")
    digits = whole + places
    swapped = Message("two digits are swapped")
    for at in range(len(digits) - 1):
        text = digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]
        yield swapped, Decimal(text).scaleb(-len(places)), 1
    comma = Message("the decimal mark is in the wrong place")
    for shift in (-2, -1, 1, 2) if places else ():
        yield comma, trimmed(value.scaleb(shift)), 1
    surplus, missing = Message("there is a digit too many"), Message("a digit is missing")
    for at in range(len(whole) if len(whole) > 1 else 0):
        yield surplus, Decimal(whole[:at] + whole[at + 1 :] + point + places), 1.1
    for at in range(len(whole) + 1):
        for digit in "0123456789":
            yield missing, Decimal(whole[:at] + digit + whole[at:] + point + places), 1.2


def _slip(what: Message, meant: Decimal, reading: Reading) -> Slip:
    text = Message(
        "Perhaps %(slip)s, and it is %(value)s %(unit)s.", slip=what, value=meant, unit=reading.unit
    )
    return Slip(text, meant)
