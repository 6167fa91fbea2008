"""What the commands that record facts share: `--dry-run`, `--correct` and their report."""

from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar

import click

from common.text import Message
from heatbilling.commands.output import show, warn
from journal.recording import Outcome
from journal.store import rehearsal

T = TypeVar("T")

dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Record nothing; say which bills it would move."
)
correct_option = click.option(
    "--correct", is_flag=True, help="Replace the known facts that the input contradicts."
)


def record_or_preview(action: Callable[[], Outcome], *, dry_run: bool) -> Outcome:
    """Run `action`, or only rehearse it, and print what it did."""
    if dry_run:
        with rehearsal():
            outcome = action()
    else:
        outcome = action()
    for warning in outcome.warnings:
        warn(warning)
    counts = Message(
        "%(recorded)s new, %(corrected)s corrected, %(skipped)s already known.",
        recorded=outcome.recorded,
        corrected=outcome.corrected,
        skipped=outcome.skipped,
    )
    show(asdict(outcome) | {"dry_run": dry_run}, counts)
    return outcome
