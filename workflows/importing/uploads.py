"""Each kind of file that can be uploaded, tried out first and then recorded."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from banking.importing import Imported
from billing.preview import Effect, preview
from common.errors import Refusal
from common.tables.options import ReadOptions
from common.text import Message
from journal import queries as journal
from journal.imports import IMPORT_KINDS
from journal.models import Event
from journal.outcome import Outcome
from journal.transactions import writing
from metering.remote.operations import prepared_telegrams
from tariffs.feeds import destatis
from tariffs.feeds.central_banks import read_rate_file
from tariffs.feeds.importing import import_indices, import_rates
from workflows.importing import workbook
from workflows.importing.bank_files import BANK_TABLE, headers_to_map, read_bank_file
from workflows.importing.mappings import remember_mapping
from workflows.importing.tables import (
    FileHeader,
    headers_in,
    prepared_file,
    with_remembered_mapping,
)
from workflows.jobs.store import Job

_FACTS_SHOWN = 10
_EFFECTS_SHOWN = 50
_LINES_SHOWN = 2000


@dataclass(frozen=True, slots=True)
class Upload:
    """A file, and all that the clerk has said about it."""

    kind: str
    data: bytes
    file_name: str
    choices: dict[str, Any]

    @classmethod
    def of(cls, job: Job) -> "Upload":
        return cls(data=job.input.read_bytes(), **job.arguments)

    @property
    def options(self) -> ReadOptions:
        named = ("decimal", "date_order", "encoding", "sheet")
        given = {name: self.choices.get(name) or None for name in named}
        return ReadOptions(
            **given,
            skip_unknown=bool(self.choices.get("skip_unknown")),
            mapping=self.choices.get("mapping", {}),
        )

    @property
    def correct(self) -> bool:
        return bool(self.choices.get("correct"))


def _indices(upload: Upload) -> Outcome:
    return import_indices(
        upload.data,
        file_name=upload.file_name,
        series=upload.choices.get("series") or None,
        codes=upload.choices.get("codes", "").replace(",", " ").split(),
        base_year=upload.choices.get("base_year"),
        correct=upload.correct,
        options=with_remembered_mapping(IMPORT_KINDS["indices"], upload.options),
    )


def _rates(upload: Upload) -> Outcome:
    return import_rates(
        upload.data,
        file_name=upload.file_name,
        series=upload.choices.get("series") or None,
        correct=upload.correct,
        options=with_remembered_mapping(IMPORT_KINDS["rates"], upload.options),
    )


def _workbook(upload: Upload) -> Outcome:
    return workbook.import_workbook(
        upload.data, file_name=upload.file_name, correct=upload.correct, options=upload.options
    )


_READERS: dict[str, Callable[[Upload], Outcome]] = {
    "indices": _indices,
    "rates": _rates,
    "workbook": _workbook,
}


def _prepared(upload: Upload) -> AbstractContextManager[Callable[[], Outcome | Imported]]:
    if upload.kind in _READERS:
        return nullcontext(partial(_READERS[upload.kind], upload))
    if upload.kind == "bank":
        return nullcontext(
            read_bank_file(upload.data, file_name=upload.file_name, options=upload.options)
        )
    if upload.kind == "meters":
        return prepared_telegrams(upload.data, file_name=upload.file_name)
    return prepared_file(
        IMPORT_KINDS[upload.kind],
        upload.data,
        file_name=upload.file_name,
        correct=upload.correct,
        options=upload.options,
    )


def labels() -> dict[str, Message]:
    return {name: kind.label for name, kind in IMPORT_KINDS.items()} | {
        "workbook": Message("A whole network from one workbook"),
        "meters": Message("Telegrams of remote meters"),
        "bank": Message("Bank statement"),
    }


def _record(upload: Upload, action: Callable[[], Outcome | Imported]) -> dict[str, Any]:
    with writing():
        before = journal.last_position()
        outcome = action()
        first = Event.objects.filter(position__gt=before).order_by("position")[:_FACTS_SHOWN]
        facts = [{"source": e.source, "fact": e.payload.describe()} for e in journal.read(first)]
        if upload.choices.get("remember") and upload.options.mapping:
            remember_mapping(IMPORT_KINDS.get(upload.kind, BANK_TABLE), upload.options.mapping)
        changes = journal.last_position() > before
    if isinstance(outcome, Imported):
        # What needs a clerk comes first, as a long file is not listed to its end.
        lines = sorted(outcome.lines, key=lambda line: line.status != "inbox")
        return {
            "counts": dict(Counter(line.status for line in lines)),
            "lines": lines[:_LINES_SHOWN],
            "warnings": outcome.warnings,
            "changes": changes,
        }
    return {
        "counts": {name: getattr(outcome, name) for name in ("recorded", "corrected", "skipped")},
        "warnings": outcome.warnings,
        "sheets": getattr(outcome, "sheets", {}),
        "not_booked": getattr(outcome, "not_booked", [])[:_LINES_SHOWN],
        "facts": facts,
        "changes": changes,
    }


def try_out(job: Job) -> dict[str, Any]:
    upload = Upload.of(job)
    with _prepared(upload) as action:
        result, effects = preview(lambda: _record(upload, action), today=job.today)
    return result | effect_summary(effects)


def record(job: Job) -> dict[str, Any]:
    upload = Upload.of(job)
    with _prepared(upload) as action:
        result = _record(upload, action)
    job.input.unlink()
    return result


def effect_summary(effects: Sequence[Effect]) -> dict[str, Any]:
    """Return the context of the template `effects`, and what happens to unissued periods."""
    issued = [effect for effect in effects if effect.issued is not None]
    drafts = [effect for effect in effects if effect.issued is None]
    named = ("contract", "period", "issued", "before", "owed", "reason", "difference")
    return {
        "effects": [{name: getattr(e, name) for name in named} for e in issued[:_EFFECTS_SHOWN]],
        "effect_count": len(issued),
        "effect_total": sum(effect.difference or 0 for effect in issued),
        "drafts_freed": sum(e.before is None and e.owed is not None for e in drafts),
        "drafts_moved": sum(e.before is not None and e.owed is not None for e in drafts),
        "drafts_held": sum(e.owed is None for e in drafts),
    }


def headers_of(upload: Upload) -> list[FileHeader]:
    """Return the headers that a clerk can map; a publisher's own file has none."""
    kind, data, name = IMPORT_KINDS.get(upload.kind), upload.data, upload.file_name
    with suppress(Refusal):
        if upload.kind == "bank":
            return headers_to_map(data, file_name=name, options=upload.options)
        if (
            kind
            and not (kind.name == "indices" and destatis.is_export(data, file_name=name))
            and not (kind.name == "rates" and read_rate_file(data, file_name=name, expected=None))
        ):
            return headers_in(kind, data, file_name=name, options=upload.options)
    return []
