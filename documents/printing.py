"""The print file: a run's letters for the post in one PDF, ready for printing on both sides."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from django.db.models import Count, Max

from common.errors import Refusal
from common.text import Message
from documents import archive, storage
from documents.events import DocumentDelivered
from documents.models import ArchivedDocument, Delivery
from journal.store import append

# More would outgrow the memory, and a printer's tray.
MOST_LETTERS = 500


@dataclass
class PrintFile:
    name: str
    day: date
    letters: int = 0
    failures: list[Message] = field(default_factory=list)


def make_print_file(ids: Sequence[int], *, today: date) -> PrintFile:
    """Join the documents `ids` and record them as delivered. The caller runs alone."""
    from pypdf import PdfReader, PdfWriter

    earlier = Delivery.objects.filter(day=today, channel="post").values("print_file").distinct()
    made = PrintFile(f"Druck-{today}-{earlier.count() + 1}.pdf", today)
    writer, events = PdfWriter(), []
    stored = ArchivedDocument.objects.filter(document__in=ids)
    # A contract's letters follow each other, so that they can share an envelope.
    for each in sorted(stored, key=lambda row: (row.contract, row.document)):
        try:
            pages = PdfReader(io.BytesIO(archive.read(each).pdf)).pages
        except Refusal as refusal:
            made.failures += [fault.cause for fault in refusal.faults]
            continue
        for page in pages:
            writer.add_page(page)
        if len(pages) % 2:
            writer.add_blank_page()
        events.append(
            DocumentDelivered(
                document=each.document,
                name=each.name,
                channel="post",
                day=today,
                print_file=made.name,
            )
        )
    if events:
        writer.write(content := io.BytesIO())
        storage.write(storage.print_folder() / made.name, content.getvalue())
        made.letters = len(append(events))
    return made


def print_files() -> list[PrintFile]:
    """Return the print files that are still on the disk, newest first."""
    printed = Delivery.objects.filter(channel="post").values_list("print_file", "day")
    rows = printed.annotate(letters=Count("pk"), last=Max("position")).order_by("-last")
    return [
        PrintFile(name, day, letters)
        for name, day, letters, _ in rows
        if name and (storage.print_folder() / name).is_file()
    ]


def print_file_path(name: str) -> Path:
    path = storage.print_folder() / name
    if "\0" in name or not Delivery.objects.filter(print_file=name).exists() or not path.is_file():
        raise Refusal(Message("There is no print file “%(name)s”.", name=name))
    return path
