"""What the commands that record facts share: `--dry-run`, `--correct` and their report."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import click

from billing.preview import Effect, preview
from common.text import Message
from heatbilling.commands.output import show, table, warn
from journal.outcome import Outcome

dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Record nothing; say which bills it would move."
)
correct_option = click.option(
    "--correct", is_flag=True, help="Replace the known facts that the input contradicts."
)


def record_or_preview(action: Callable[[], Outcome], *, dry_run: bool) -> Outcome:
    """Run `action`, or only rehearse it, and print what it did."""
    outcome, effects = preview(action) if dry_run else (action(), None)
    for warning in outcome.warnings:
        warn(warning)
    counts = Message(
        "%(recorded)s new, %(corrected)s corrected, %(skipped)s already known.",
        recorded=outcome.recorded,
        corrected=outcome.corrected,
        skipped=outcome.skipped,
    )
    show_with_effects(asdict(outcome), counts, effects)
    return outcome


def show_with_effects(
    data: dict[str, Any], text: Message, effects: Sequence[Effect] | None
) -> None:
    """Print a command's result; `effects` are those of a dry run."""
    if effects is None:
        show(data | {"dry_run": False}, text)
        return
    rows = [
        {
            "contract": effect.contract,
            "start": effect.period.start,
            "end": effect.period.end,
            "invoices": effect.invoices,
            "issued": effect.issued,
            "before": effect.before,
            "after": effect.owed,
            "difference": effect.difference,
            "held": effect.reason,
        }
        for effect in effects
    ]
    moved = table(rows, list(rows[0])) if rows else Message("No settlement would move.")
    notice = Message("Dry run: nothing was recorded.")
    show(data | {"dry_run": True, "effects": rows}, f"{text}\n{moved}\n{notice}")
