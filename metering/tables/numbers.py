"""Meter numbers that a program has written as decimals: 68410207.0."""

import re
from collections.abc import Iterable, Iterator

from common.progress import batches
from common.tables.columns import Row
from metering.models import Installation

# A short number's ".0" is more likely a suffix that someone chose.
_AS_DECIMAL = re.compile(r"[0-9]{5,}[.,]00?")


def with_whole_meter_numbers(rows: Iterable[Row]) -> Iterator[Row]:
    """Drop the decimal zero, unless a meter is known under that very spelling."""
    for batch in batches(rows, 2000):
        odd = {row["meter"] for row in batch if _AS_DECIMAL.fullmatch(row["meter"] or "")}
        if odd:
            known = Installation.objects.known().filter(meter__in=odd)
            odd -= set(known.values_list("meter", flat=True))
        for row in batch:
            if row["meter"] in odd:
                yield Row({**row.values, "meter": row["meter"].rstrip("0")[:-1]}, row.origin)
            else:
                yield row
