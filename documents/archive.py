"""A document is rendered once, stored with its hash in the journal, and never changed."""

import logging
import os
import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from django.utils import translation

from common.errors import MissingFact, Refusal
from common.progress import batches
from common.text import Message
from documents import queries, storage
from documents.content import Document
from documents.events import DocumentArchived, DocumentsErased
from documents.kinds import KINDS, Kind
from documents.models import ArchivedDocument, Delivery, Erasure
from documents.rendering import Rendered, render
from journal.models import Event
from journal.processes import for_each_batch, process_count
from journal.store import append
from journal.transactions import writing

BATCH_SIZE = 50
_MOST_THREADS = 4

logger = logging.getLogger(__name__)


@dataclass
class RenderOutcome:
    rendered: int = 0
    # Why a document could not be rendered, by its id. It stays due.
    failures: dict[int, Message] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class _Staged:
    event: DocumentArchived
    # Each temporary file, by the place that it is meant for.
    files: dict[Path, Path]


_Started: TypeAlias = tuple[Kind, Any, Future[_Staged]]


def render_documents(ids: Sequence[int]) -> RenderOutcome:
    """Archive those of `ids` that are not yet rendered. One that fails stops no other."""
    # Once typst has started threads of its own, a fork would wait for them for ever.
    if "typst" in sys.modules or process_count(len(ids) // BATCH_SIZE) < 2:
        # typst lets go of Python's lock, so threads use the cores too, if less fully.
        return _render(ids, threads=min(os.cpu_count() or 1, _MOST_THREADS, len(ids)))
    outcome, work = RenderOutcome(), Message("Rendering documents")
    for part in for_each_batch(partial(_render, threads=1), ids, BATCH_SIZE, work=work):
        outcome.rendered += part.rendered
        outcome.failures |= part.failures
    return outcome


def _render(ids: Sequence[int], *, threads: int) -> RenderOutcome:
    outcome = RenderOutcome()
    with ThreadPoolExecutor(threads) if threads > 1 else _InThisThread() as executor:
        earlier: list[_Started] = []
        for batch in batches(ids, BATCH_SIZE, work=Message("Rendering documents")):
            # Each batch is read from the database while the one before it is being set.
            started = [
                (kind, row, executor.submit(_render_and_stage, kind, row, document))
                for kind, row, document in _built(set(batch) - _archived_among(batch), outcome)
            ]
            _store(earlier, outcome)
            earlier = started
        _store(earlier, outcome)
    return outcome


def render_due() -> RenderOutcome:
    return render_documents(queries.document_ids(unrendered=True))


class _InThisThread(Executor):
    """Spares a single download the start of a thread and its compiler."""

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def _store(started: Sequence[_Started], outcome: RenderOutcome) -> None:
    staged = []
    for kind, row, future in started:
        try:
            staged.append(future.result())
        except Exception as error:
            outcome.failures[row.position] = _failure(kind, row, error)
    if not staged:
        return
    try:
        with writing():
            # Another process may have been quicker; its file stands.
            done = _archived_among([each.event.document for each in staged])
            new = [each for each in staged if each.event.document not in done]
            for each in new:
                for target, temporary in each.files.items():
                    temporary.replace(target)
            append(each.event for each in new)
        outcome.rendered += len(new)
    finally:
        for each in staged:
            for temporary in each.files.values():
                temporary.unlink(missing_ok=True)


def _archived_among(ids: Collection[int]) -> set[int]:
    rows = ArchivedDocument.objects.filter(document__in=list(ids))
    return set(rows.values_list("document", flat=True))


def _built(ids: Collection[int], outcome: RenderOutcome) -> Iterator[tuple[Kind, Any, Document]]:
    if not ids:
        return
    times = dict(
        Event.objects.filter(position__in=list(ids)).values_list("position", "recorded_at")
    )
    for kind in KINDS.values():
        recorded_together = defaultdict(list)
        for row in kind.rows().filter(position__in=list(ids)).order_by("position"):
            recorded_together[times[row.position]].append(row)
        for rows in recorded_together.values():
            yield from _built_together(kind, rows, outcome)


def _built_together(
    kind: Kind, rows: list[Any], outcome: RenderOutcome
) -> list[tuple[Kind, Any, Document]]:
    try:
        with translation.override("de"):
            built = kind.build(rows, rows[-1].position)
        return [(kind, row, built[row.position]) for row in rows]
    except Exception as error:
        if len(rows) == 1:
            outcome.failures[rows[0].position] = _failure(kind, rows[0], error)
            return []
    return [each for row in rows for each in _built_together(kind, [row], outcome)]


def _failure(kind: Kind, row: Any, error: Exception) -> Message:
    name = kind.label(row).name
    if not isinstance(error, Refusal | MissingFact | OSError):
        logger.error("Rendering %s failed.", name, exc_info=error)
    return Message("%(name)s could not be rendered: %(cause)s", name=name, cause=str(error))


def _files(path: str, rendered: Rendered) -> dict[Path, bytes]:
    pdf = storage.archive_folder() / path
    xrechnung = {pdf.with_suffix(".xml"): rendered.xrechnung} if rendered.xrechnung else {}
    return {pdf: rendered.pdf} | xrechnung


def _render_and_stage(kind: Kind, row: Any, document: Document) -> _Staged:
    label, rendered = kind.label(row), render(document)
    event = DocumentArchived(
        document=row.position,
        name=label.name,
        contract=row.contract,
        title=label.title,
        path=f"{label.dated:%Y-%m}/{label.name}.pdf",
        sha256=storage.sha256(rendered.pdf),
        xrechnung_sha256=storage.sha256(rendered.xrechnung) if rendered.xrechnung else None,
    )
    files = _files(event.path, rendered)
    return _Staged(event, {path: storage.stage(path, content) for path, content in files.items()})


def customers_written_to(ids: Collection[int]) -> dict[int, str]:
    """Return whom each document is for. This words them all anew, so ask for few."""
    return {row.position: each.customer for _, row, each in _built(ids, RenderOutcome())}


def files_of(document_id: int) -> Rendered:
    """Return a document's PDF and XRechnung, and render them first if no one has."""
    queries.document(document_id)
    if failure := render_documents([document_id]).failures.get(document_id):
        raise Refusal(failure)
    return read(ArchivedDocument.objects.get(document=document_id))


def read_if_intact(stored: ArchivedDocument) -> Rendered | None:
    path = storage.archive_folder() / stored.path
    pdf = storage.read_if_intact(path, stored.sha256)
    if not pdf or not stored.xrechnung_sha256:
        return Rendered(pdf) if pdf else None
    xrechnung = storage.read_if_intact(path.with_suffix(".xml"), stored.xrechnung_sha256)
    return Rendered(pdf, xrechnung) if xrechnung else None


def read(stored: ArchivedDocument) -> Rendered:
    """Return the archived files. Lost ones are restored if rendering gives the same bytes."""
    if intact := read_if_intact(stored):
        return intact
    for _, _, document in _built([stored.document], RenderOutcome()):
        rendered = render(document)
        if storage.sha256(rendered.pdf) == stored.sha256:
            for path, content in _files(stored.path, rendered).items():
                storage.write(path, content)
            return rendered
    raise Refusal(damaged(stored))


def read_each(stored: Sequence[ArchivedDocument]) -> tuple[dict[int, Rendered], list[Message]]:
    """Return the files by document, and why the others could not be read."""
    files, failures = {}, []
    for each in stored:
        try:
            files[each.document] = read(each)
        except Refusal as refusal:
            failures += [fault.cause for fault in refusal.faults]
    return files, failures


def damaged(stored: ArchivedDocument) -> Message:
    return Message(
        "The archived file %(path)s is missing or was changed; restore it from a backup.",
        path=str(storage.archive_folder() / stored.path),
    )


def erase_documents(contracts: Collection[str]) -> int:
    """Delete the documents of `contracts` and the print files that hold them; count the former.

    The caller has made sure that they need not be kept any longer. Their hashes stay.
    """
    these = {"contract__in": list(contracts)}
    with writing():
        erased = set(Erasure.objects.filter(**these).values_list("contract", flat=True))
        append(DocumentsErased(contract=each) for each in sorted(set(contracts) - erased))
    stored = ArchivedDocument.objects.filter(**these)
    for path in stored.values_list("path", flat=True):
        for suffix in (".pdf", ".xml"):
            (storage.archive_folder() / path).with_suffix(suffix).unlink(missing_ok=True)
    printed = Delivery.objects.filter(document__in=stored.values("document"))
    for name in set(printed.values_list("print_file", flat=True)):
        if name:
            (storage.print_folder() / name).unlink(missing_ok=True)
    return stored.count()
