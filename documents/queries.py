"""Which documents there are, rendered or not, and what became of them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from common.errors import Refusal
from common.progress import batches
from common.text import Message
from customers.models import VoidContract
from documents.events import NO_MAIL_SERVER
from documents.kinds import KINDS, Kind
from documents.models import ArchivedDocument, Delivery, Erasure, FailedDelivery


@dataclass(frozen=True, slots=True)
class Listed:
    """`id` is the position of the event that called for the document."""

    id: int
    kind: str
    name: str
    title: str
    dated: date
    contract: str
    # None until it is rendered.
    sha256: str | None
    has_xrechnung: bool
    # None until it is delivered; then email, portal or post.
    channel: str | None
    delivered_on: date | None
    print_file: str | None
    # The day and the cause of each attempt to send it that failed.
    failures: tuple[tuple[date, str], ...]


def documents_of(contracts: Collection[str], known_at: int | None = None) -> list[Listed]:
    """Return the documents of `contracts`, newest first."""
    wanted: dict[str, Any] = {"contract__in": list(contracts)}
    if known_at is not None:
        wanted["position__lte"] = known_at
    return _listed(wanted, known_at)[::-1]


def documents(ids: Collection[int]) -> list[Listed]:
    """Return those of `ids` that are documents, oldest first."""
    return _listed({"position__in": list(ids)}, None)


def document(document_id: int) -> Listed:
    if 0 < document_id < 2**63 and (found := documents([document_id])):
        return found[0]
    raise Refusal(Message("There is no document %(document)s.", document=document_id))


def _listed(wanted: dict[str, Any], known_at: int | None) -> list[Listed]:
    rows = {
        row.position: (kind, row) for kind in KINDS.values() for row in kind.rows().filter(**wanted)
    }
    these = {"document__in": list(rows)}
    archived = {
        row.document: row for row in ArchivedDocument.objects.known(known_at).filter(**these)
    }
    delivered = {row.document: row for row in Delivery.objects.known(known_at).filter(**these)}
    failures = defaultdict(list)
    for failure in FailedDelivery.objects.known(known_at).filter(**these).order_by("position"):
        failures[failure.document].append((failure.day, failure.cause))
    listed = []
    for position, (kind, row) in sorted(rows.items()):
        label, stored, sent = kind.label(row), archived.get(position), delivered.get(position)
        listed.append(
            Listed(
                id=position,
                kind=kind.name,
                name=label.name,
                title=label.title,
                dated=label.dated,
                contract=row.contract,
                sha256=stored.sha256 if stored else None,
                has_xrechnung=bool(stored and stored.xrechnung_sha256),
                channel=sent.channel if sent else None,
                delivered_on=sent.day if sent else None,
                print_file=sent.print_file if sent else None,
                failures=tuple(failures[position]),
            )
        )
    return listed


def document_ids(
    kinds: Iterable[Kind] | None = None, *, contract: str | None = None, unrendered: bool = False
) -> list[int]:
    """Return the ids of the documents of `kinds`, or of all kinds, oldest first."""
    ids: list[int] = []
    for kind in KINDS.values() if kinds is None else kinds:
        rows = kind.rows() if contract is None else kind.rows().filter(contract=contract)
        if unrendered:
            rows = rows.filter(~Exists(ArchivedDocument.objects.filter(document=OuterRef("pk"))))
        ids += rows.values_list("position", flat=True)
    return sorted(ids)


def kept() -> QuerySet[ArchivedDocument]:
    """Return the archived documents that are not erased."""
    return ArchivedDocument.objects.exclude(contract__in=Erasure.objects.values("contract"))


def waiting_for_mail_server() -> int:
    """Count the documents that were to be mailed when there was no server, and have not left."""
    failed = FailedDelivery.objects.filter(cause=NO_MAIL_SERVER).values("document")
    return len(_still_to_leave(kept().filter(document__in=failed)))


def undelivered_ids() -> list[int]:
    """Return the documents that are rendered and wait to be delivered, oldest first."""
    return sorted(_still_to_leave(kept()))


def _still_to_leave(archived: QuerySet[ArchivedDocument]) -> set[int]:
    """An overtaken letter never leaves, nor does one of a void contract. Invoices always do."""
    waiting = archived.filter(~Exists(Delivery.objects.filter(document=OuterRef("document"))))
    ids = set(waiting.values_list("document", flat=True))
    for kind in KINDS.values() if ids else ():
        if kind.numbered:
            continue
        letters = kind.facts().filter(position__in=waiting.values("document"))
        void = letters.filter(contract__in=VoidContract.objects.known().values("contract"))
        ids.difference_update(void.values_list("position", flat=True))
        if kind.overtaken:
            for batch in batches(list(letters), 2000):
                ids.difference_update(kind.overtaken(batch))
    return ids
