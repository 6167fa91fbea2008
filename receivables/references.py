"""Finds the claims that a payment's text names."""

import re
from collections.abc import Iterable


def claims_named_in(text: str, references: Iterable[str]) -> list[str]:
    """Return the `references` that stand in `text` as whole words, in the text's order."""
    folded = " ".join(text.casefold().split())
    found = []
    for reference in references:
        wanted = reference.casefold()
        # RE-1 is not named by RE-12, nor by RE-1-2.
        if wanted in folded and (
            match := re.search(rf"(?<!\w)(?<!\w-){re.escape(wanted)}(?!-?\w)", folded)
        ):
            found.append((match.start(), reference))
    return [reference for _, reference in sorted(found)]
