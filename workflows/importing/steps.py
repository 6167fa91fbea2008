"""Rows of several imports as one act, which is recorded whole or not at all."""

from collections.abc import Mapping, Sequence
from typing import Any

from common.tables.columns import Row
from journal.imports import ImportKind
from journal.outcome import Outcome
from journal.transactions import writing

Values = Mapping[str, Any]


def record_steps(*steps: tuple[ImportKind, Sequence[Values]], correct: bool = False) -> Outcome:
    total = Outcome()
    with writing():
        for kind, rows in steps:
            outcome = kind.record_rows([Row(row) for row in rows], correct=correct)
            total.recorded += outcome.recorded
            total.corrected += outcome.corrected
            total.skipped += outcome.skipped
            total.warnings += outcome.warnings
    return total
