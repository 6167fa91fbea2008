"""Comparing an earlier system's bills with ours, as a job."""

from collections import Counter
from typing import Any

from billing import old_bills
from common.money import ZERO
from common.tables.options import ReadOptions
from common.text import Message
from workflows.jobs.store import Job

# A job's result is read whole for each page.
MOST_LISTED = 5000


def compare(job: Job) -> dict[str, Any]:
    """Return the counts, and the bills with the largest difference first."""
    warnings: list[Message] = []
    bills = old_bills.read_old_bills(
        job.input.read_bytes(),
        file_name=job.arguments["file_name"],
        options=ReadOptions(decimal=job.arguments["decimal"], sheet=job.arguments["sheet"]),
        warnings=warnings,
    )
    compared = sorted(
        old_bills.compare(bills),
        key=lambda each: (each.status == "same", -abs(each.difference or ZERO)),
    )
    counts = Counter(each.status for each in compared)
    return {
        **{status: counts[status] for status in ("same", "differs", "unknown")},
        "bills": [each.record() for each in compared[:MOST_LISTED]],
        "unlisted": max(len(compared) - MOST_LISTED, 0),
        "warnings": warnings,
    }
