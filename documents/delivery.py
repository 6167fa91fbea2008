"""Each archived document leaves once: by e-mail, to the portal, or in a print file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from django.core.files import locks
from django.core.mail import EmailMessage

from common.errors import Refusal
from common.progress import batches, report
from common.tables.writer import CONTENT_TYPES
from common.text import Message
from customers.supplier import Supplier, supplier, supplier_if_known
from documents import archive, covers, dispatches, mailing, printing, queries, storage
from documents.dispatches import Dispatch, Reader
from documents.events import NO_MAIL_SERVER, DeliveryFailed, DocumentDelivered
from documents.mail_server import can_send_mail
from documents.models import ArchivedDocument, FailedDelivery
from documents.rendering import Rendered
from journal.store import append

# A bill falls due two weeks after it arrives, so it must not wait long for a mail server.
DAYS_OF_TRYING = 3
# Mail servers refuse what is much over 10 MB.
_MOST_IN_ONE_MAIL = 80


@dataclass
class DeliveryOutcome:
    """It counts documents, apart from `envelopes`."""

    emailed: int = 0
    in_portal: int = 0
    printed: int = 0
    envelopes: int = 0
    # For a mail server to be set up.
    waiting: int = 0
    print_files: list[str] = field(default_factory=list)
    # What could not be delivered this time; the next run tries again.
    failures: list[Message] = field(default_factory=list)

    @property
    def summary(self) -> Message:
        return Message(
            "%(emailed)s sent by e-mail, %(portal)s in the portal, %(printed)s to be printed. "
            "Envelopes: %(envelopes)s.",
            emailed=self.emailed,
            portal=self.in_portal,
            printed=self.printed,
            envelopes=self.envelopes,
        )


def deliver_due(*, today: date, print_waiting: bool = False) -> DeliveryOutcome:
    """Deliver all that is archived and has not left, as each customer has agreed by now.

    With `print_waiting`, what would wait for a mail server is printed at once.
    """
    with _one_run_at_a_time(), mailing.Mailer() as mailer:
        run = _Run(today, mailer, print_waiting=print_waiting)
        run.deliver(queries.undelivered_ids())
        run.send_portal_mails()
    return run.outcome


@contextmanager
def _one_run_at_a_time() -> Iterator[None]:
    # Not the journal's lock: no writer may have to wait for a mail server.
    storage.archive_folder().mkdir(parents=True, exist_ok=True)
    with (storage.archive_folder() / ".delivery.lock").open("wb") as file:
        locks.lock(file, locks.LOCK_EX)
        yield


def _days_failed(ids: Sequence[int]) -> defaultdict[int, set[date]]:
    days = defaultdict(set)
    for batch in batches(ids, 2000):
        failed = FailedDelivery.objects.filter(document__in=batch)
        for document, day in failed.values_list("document", "day"):
            days[document].add(day)
    return days


class _Run:
    def __init__(self, today: date, mailer: mailing.Mailer, *, print_waiting: bool) -> None:
        self.outcome = DeliveryOutcome()
        self._today, self._mailer, self._print_waiting = today, mailer, print_waiting
        self._has_server = can_send_mail()

    @cached_property
    def _supplier(self) -> Supplier:
        return supplier()

    def deliver(self, ids: Sequence[int]) -> None:
        failed = _days_failed(ids)
        electronic: list[tuple[int, Reader]] = []
        by_post, waiting = [], []
        unsendable = 0
        for document, reader in dispatches.agreed_readers(ids):
            if not reader or reader.channel == "post":
                by_post.append(document)
            elif reader.email and self._has_waited_enough(failed[document]):
                by_post.append(document)
                unsendable += 1
            elif reader.email and not self._has_server:
                waiting.append(document)
            else:
                electronic.append((document, reader))
        mails = dispatches.bundled(electronic, most=_MOST_IN_ONE_MAIL)
        for done, dispatch in enumerate(mails, 1):
            self._send(dispatch)
            report(Message("Delivering documents"), done, len(mails))
        self._let_wait(waiting, failed)
        self._print(by_post)
        if unsendable:
            self.outcome.failures.append(
                Message("Printed, as they could not be mailed: %(count)s", count=unsendable)
            )

    def _has_waited_enough(self, failed: set[date]) -> bool:
        if self._has_server:
            # A server that has been set up since gets its tries.
            return sum(day < self._today for day in failed) >= DAYS_OF_TRYING
        since = min(failed, default=self._today)
        return self._print_waiting or self._today - since >= timedelta(days=DAYS_OF_TRYING)

    def _let_wait(self, ids: Sequence[int], failed: defaultdict[int, set[date]]) -> None:
        # Only the first day is recorded: it starts the time after which they are printed.
        for batch in batches([each for each in ids if not failed[each]], 2000):
            self._record_failure(_stored(batch), NO_MAIL_SERVER)
        self.outcome.waiting = len(ids)
        if ids:
            self.outcome.failures.append(
                Message(
                    "No mail server is set up, so documents were not sent: %(count)s. They wait, "
                    "and are printed after %(days)s days.",
                    count=len(ids),
                    days=DAYS_OF_TRYING,
                )
            )

    def _print(self, ids: Sequence[int]) -> None:
        envelopes = dispatches.bundled(dispatches.printed_readers(ids), most=printing.MOST_LETTERS)
        for made in printing.make_print_files(envelopes, today=self._today):
            self.outcome.printed += made.letters
            self.outcome.envelopes += made.envelopes
            self.outcome.print_files += [made.name] if made.letters else []
            self.outcome.failures += made.failures

    def send_portal_mails(self) -> None:
        if not (count := len(mailing.waiting())):
            return
        if self._has_server:
            self.outcome.failures += mailing.send_waiting(self._mailer, supplier_if_known())
        else:
            self.outcome.failures.append(
                Message(
                    "No mail server is set up, so mails of the portal wait: %(count)s", count=count
                )
            )

    def _send(self, dispatch: Dispatch) -> None:
        reader, stored = dispatch.reader, _stored(dispatch.documents)
        files: dict[int, Rendered] = {}
        if reader.channel == "email":
            files, failures = archive.read_each(stored)
            self.outcome.failures += failures
            stored = [each for each in stored if each.document in files]
        try:
            if stored and reader.email:
                self._mailer.send(self._message(dispatch, stored, files))
        except Refusal as refusal:
            self.outcome.failures += [fault.cause for fault in refusal.faults]
            return
        except (OSError, ValueError) as error:
            recorded = self._record_failure(stored, mailing.cause_of(error))
            self.outcome.failures += [each.describe() for each in recorded]
            return
        # Recorded mail by mail, so that a crash can repeat one at most.
        append(
            DocumentDelivered(
                document=each.document, name=each.name, channel=reader.channel, day=self._today
            )
            for each in stored
        )
        if reader.channel == "portal":
            self.outcome.in_portal += len(stored)
        else:
            self.outcome.emailed += len(stored)

    def _record_failure(
        self, stored: Sequence[ArchivedDocument], cause: str
    ) -> list[DeliveryFailed]:
        failures = [
            DeliveryFailed(document=each.document, name=each.name, day=self._today, cause=cause)
            for each in stored
        ]
        append(failures)
        return failures

    def _message(
        self, dispatch: Dispatch, stored: Sequence[ArchivedDocument], files: dict[int, Rendered]
    ) -> EmailMessage:
        reader, sender = dispatch.reader, self._supplier
        place = "im Anhang" if files else "in unserem Kundenportal"
        news = f"{len(stored)} neue Schreiben" if stored[1:] else "ein neues Schreiben"
        listed = "\n".join(f"Vertrag {each.contract}: {each.title}" for each in stored)
        contact = filter(None, [f"{sender.street}, {sender.postcode} {sender.city}", sender.phone])
        written = mailing.message(
            reader.email,
            f"{news} zu Ihrer Wärme" if stored[1:] else stored[0].title,
            f"Guten Tag {reader.name},\n\n{place} finden Sie {news}:\n\n{listed}\n\n"
            f"Freundliche Grüße\n{sender.name}\n" + "\n".join(contact) + "\n",
            sender,
        )
        if files and (cover := covers.cover_for(dispatch, stored, today=self._today)):
            written.attach(f"{covers.NAME}.pdf", cover.pdf, "application/pdf")
            written.attach(f"{covers.NAME}.xlsx", cover.xlsx, CONTENT_TYPES["xlsx"])
        for each in stored if files else ():
            written.attach(f"{each.name}.pdf", files[each.document].pdf, "application/pdf")
            if xrechnung := files[each.document].xrechnung:
                written.attach(f"{each.name}.xml", xrechnung, "application/xml")
        return written


def _stored(ids: Sequence[int]) -> list[ArchivedDocument]:
    return list(ArchivedDocument.objects.filter(document__in=ids).order_by("document"))
