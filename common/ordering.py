"""The order in which people expect numbers within names: 1, 2, 10 and V-9, V-10."""

import re

# Longer runs of digits sort as text.
MOST_DIGITS = 20
_DIGITS = re.compile("[0-9]+")


def natural_key(text: str) -> str:
    """Return `text` with each run of digits padded to one length. Use it as a sort key."""
    return _DIGITS.sub(lambda run: run[0].lstrip("0").zfill(MOST_DIGITS), text)
