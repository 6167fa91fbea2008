"""Copying documents out of the archive."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from common.errors import Refusal
from common.progress import batches
from common.text import Message
from documents import archive
from documents.models import ArchivedDocument


@dataclass
class ExportOutcome:
    files: list[str] = field(default_factory=list)
    failures: list[Message] = field(default_factory=list)


def export_documents(ids: Sequence[int], folder: Path) -> ExportOutcome:
    """Write each document as NAME.pdf, an XRechnung as NAME.xml, and render what is still due."""
    folder.mkdir(parents=True, exist_ok=True)
    outcome = ExportOutcome(failures=list(archive.render_documents(ids).failures.values()))
    for batch in batches(ids, 500, work=Message("Copying documents")):
        for stored in ArchivedDocument.objects.filter(document__in=batch).order_by("document"):
            try:
                files = archive.read(stored)
            except Refusal as refusal:
                outcome.failures += [fault.cause for fault in refusal.faults]
                continue
            for suffix, content in (("pdf", files.pdf), ("xml", files.xrechnung)):
                if content:
                    outcome.files.append(f"{stored.name}.{suffix}")
                    (folder / outcome.files[-1]).write_bytes(content)
    return outcome
