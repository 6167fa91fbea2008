"""The command that holds an earlier system's bills against ours."""

from collections import Counter
from pathlib import Path

from billing import old_bills
from common.tables.limits import read_file
from common.tables.options import ReadOptions
from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.imports import file_argument, read_options
from heatbilling.commands.output import note, show_rows, warn


@cli.command()
@file_argument
@read_options
def compare(file: Path, options: ReadOptions) -> None:
    """Hold the bills in FILE against ours, and record nothing.

    Its columns are contract, start, end, gross and, if known, net and kwh.
    """
    warnings: list[Message] = []
    bills = old_bills.read_old_bills(
        read_file(file), file_name=file.name, options=options, warnings=warnings
    )
    compared = list(old_bills.compare(bills))
    show_rows(
        (each.record() for each in compared),
        ["contract", "start", "end", "gross", "their_gross", "difference", "reason"],
        empty=Message("The file holds no bill."),
    )
    for warning in warnings:
        warn(warning)
    counts = Counter(each.status for each in compared)
    note(
        Message(
            "%(same)s bills agree to the cent, %(differs)s differ, and %(unknown)s cannot be"
            " worked out.",
            **{status: counts[status] for status in ("same", "differs", "unknown")},
        )
    )
