"""The print file: a run's letters for the post in one PDF, ready for printing on both sides."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.db.models import Count, Max

from common.errors import Refusal
from common.text import Message
from documents import archive, covers, storage
from documents.dispatches import Dispatch
from documents.events import DocumentDelivered
from documents.models import ArchivedDocument, Delivery
from journal.store import append

if TYPE_CHECKING:
    from pypdf import PdfWriter

# More would outgrow the memory, and a printer's tray.
MOST_LETTERS = 500


@dataclass
class PrintFile:
    name: str
    day: date
    letters: int = 0
    envelopes: int = 0
    failures: list[Message] = field(default_factory=list)


def make_print_files(envelopes: Sequence[Dispatch], *, today: date) -> Iterator[PrintFile]:
    """Join the envelopes' documents, and record them as delivered. The caller runs alone."""
    in_one_file: list[Dispatch] = []
    letters = 0
    for envelope in sorted(envelopes, key=lambda each: (each.reader.customer, each.reader.name)):
        if letters + len(envelope.documents) > MOST_LETTERS and in_one_file:
            yield _make_print_file(in_one_file, today)
            in_one_file, letters = [], 0
        in_one_file.append(envelope)
        letters += len(envelope.documents)
    if in_one_file:
        yield _make_print_file(in_one_file, today)


def _make_print_file(envelopes: Sequence[Dispatch], today: date) -> PrintFile:
    from pypdf import PdfWriter

    earlier = Delivery.objects.filter(day=today, channel="post").values("print_file").distinct()
    made = PrintFile(f"Druck-{today}-{earlier.count() + 1}.pdf", today)
    ids = [document for envelope in envelopes for document in envelope.documents]
    stored = {each.document: each for each in ArchivedDocument.objects.filter(document__in=ids)}
    writer, printed = PdfWriter(), []
    for envelope in envelopes:
        files, failures = archive.read_each([stored[each] for each in envelope.documents])
        made.failures += failures
        if not (letters := sorted(map(stored.__getitem__, files), key=_by_contract)):
            continue
        first = len(writer.pages)
        if cover := covers.cover_for(envelope, letters, today=today):
            _add_sheets(writer, [cover.pdf])
        # A property manager files by contract, so no sheet serves two.
        for _, own in groupby(letters, key=lambda each: each.contract):
            _add_sheets(writer, [files[each.document].pdf for each in own])
        made.envelopes += 1
        sheets = (len(writer.pages) - first) // 2
        _mark(writer, first, f"Umschlag {made.envelopes}: {sheets} Blatt")
        printed += letters
    if printed:
        writer.write(content := io.BytesIO())
        storage.write(storage.print_folder() / made.name, content.getvalue())
        append(
            DocumentDelivered(
                document=each.document,
                name=each.name,
                channel="post",
                day=today,
                print_file=made.name,
            )
            for each in printed
        )
        made.letters = len(printed)
    return made


def _by_contract(stored: ArchivedDocument) -> tuple[str, int]:
    return stored.contract, stored.document


def _add_sheets(writer: "PdfWriter", pdfs: Sequence[bytes]) -> None:
    """Add the pages of `pdfs`, and fill the last sheet."""
    from pypdf import PdfReader

    for pdf in pdfs:
        for page in PdfReader(io.BytesIO(pdf)).pages:
            writer.add_page(page)
    if len(writer.pages) % 2:
        writer.add_blank_page()


def _mark(writer: "PdfWriter", index: int, words: str) -> None:
    """Write ASCII `words` into a page's top margin, for whoever fills the envelopes."""
    from pypdf.generic import ContentStream, DictionaryObject, NameObject

    page = writer.pages[index]
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    resources: Any = page["/Resources"]
    resources["/Font"][NameObject("/Mark")] = DictionaryObject(
        {NameObject(key): NameObject(value) for key, value in font.items()}
    )
    own, marked = page.get_contents(), ContentStream(None, writer)
    assert own is not None
    mark = f"q 0.4 g BT /Mark 7 Tf 71 815 Td ({words}) Tj ET Q\n".encode("ascii")
    marked.set_data(mark + own.get_data())
    page.replace_contents(marked)
    page.compress_content_streams()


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
