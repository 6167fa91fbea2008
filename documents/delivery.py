"""Each archived document leaves once: by e-mail, to the portal, or in a print file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from email.utils import formataddr
from smtplib import SMTPRecipientsRefused, SMTPResponseException

from django.conf import settings
from django.core import mail
from django.core.files import locks
from django.core.mail.backends.base import BaseEmailBackend

from common.errors import Refusal
from common.progress import batches
from common.text import Message
from customers.models import ContractStart
from customers.parties import Party, parties
from customers.supplier import Supplier, supplier
from documents import archive, printing, queries, storage
from documents.events import DeliveryFailed, DocumentDelivered
from documents.models import ArchivedDocument, FailedDelivery
from journal.store import append

# A bill falls due two weeks after it arrives, so it must not wait long for a mail server.
DAYS_OF_TRYING = 3


@dataclass
class DeliveryOutcome:
    emailed: int = 0
    in_portal: int = 0
    printed: int = 0
    print_files: list[str] = field(default_factory=list)
    # What could not be delivered this time; the next run tries again.
    failures: list[Message] = field(default_factory=list)

    @property
    def summary(self) -> Message:
        return Message(
            "%(emailed)s sent by e-mail, %(portal)s in the portal, %(printed)s to be printed.",
            emailed=self.emailed,
            portal=self.in_portal,
            printed=self.printed,
        )


def deliver_due(*, today: date) -> DeliveryOutcome:
    """Deliver all that is archived and has not left, as each customer has agreed by now."""
    outcome = DeliveryOutcome()
    with _one_run_at_a_time(), _Mailer() as mailer:
        by_post = []
        for ids in batches(queries.undelivered_ids(), 500, work=Message("Delivering documents")):
            stored = list(ArchivedDocument.objects.filter(document__in=ids).order_by("document"))
            recipients = _recipients(stored)
            days_failed = _days_failed(ids, before=today)
            for each in stored:
                party = recipients.get(each.contract)
                if (
                    party
                    and party.delivery != "post"
                    and days_failed[each.document] < DAYS_OF_TRYING
                ):
                    _send(each, party, mailer, outcome, today=today)
                else:
                    by_post.append(each.document)
        for ids in batches(by_post, printing.MOST_LETTERS):
            made = printing.make_print_file(ids, today=today)
            outcome.printed += made.letters
            outcome.print_files += [made.name] if made.letters else []
            outcome.failures += made.failures
    return outcome


@contextmanager
def _one_run_at_a_time() -> Iterator[None]:
    # Not the journal's lock: no writer may have to wait for a mail server.
    storage.archive_folder().mkdir(parents=True, exist_ok=True)
    with (storage.archive_folder() / ".delivery.lock").open("wb") as file:
        locks.lock(file, locks.LOCK_EX)
        yield


def _recipients(stored: Sequence[ArchivedDocument]) -> dict[str, Party]:
    starts = ContractStart.objects.known().filter(contract__in=[each.contract for each in stored])
    customers = dict(starts.values_list("contract", "customer"))
    known = parties(set(customers.values()))
    return {contract: known[customer] for contract, customer in customers.items()}


def _days_failed(ids: Sequence[int], *, before: date) -> Counter[int]:
    failed = FailedDelivery.objects.filter(document__in=ids, day__lt=before)
    return Counter(document for document, _ in set(failed.values_list("document", "day")))


class _Mailer:
    """One connection for a whole run, opened when it is first needed."""

    def __init__(self) -> None:
        self._connection: BaseEmailBackend | None = None
        self._unreachable: OSError | None = None
        self._supplier: Supplier | None = None

    def __enter__(self) -> "_Mailer":
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def supplier(self) -> Supplier:
        self._supplier = self._supplier or supplier()
        return self._supplier

    def send(self, message: mail.EmailMessage) -> None:
        # A server that is down is waited for once, not once for each letter.
        if self._unreachable:
            raise self._unreachable.with_traceback(None)
        if not self._connection:
            self._connection = mail.get_connection()
            try:
                self._connection.open()
            except OSError as error:
                self._unreachable = error
                raise
        try:
            self._connection.send_messages([message])
        except OSError:
            self._close()
            raise

    def _close(self) -> None:
        if self._connection:
            with suppress(OSError):
                self._connection.close()
        self._connection = None


def _send(
    stored: ArchivedDocument,
    party: Party,
    mailer: _Mailer,
    outcome: DeliveryOutcome,
    *,
    today: date,
) -> None:
    to_portal = party.delivery == "portal"
    try:
        if party.email:
            mailer.send(_message(stored, party, mailer.supplier, attached=not to_portal))
        elif not to_portal:
            raise ValueError("no address")
    except Refusal as refusal:
        outcome.failures += [fault.cause for fault in refusal.faults]
        return
    except (OSError, ValueError) as error:
        failure = DeliveryFailed(
            document=stored.document, name=stored.name, day=today, cause=_cause(error)
        )
        append([failure])
        outcome.failures.append(failure.describe())
        return
    # Recorded one by one, so that a crash can repeat one message at most.
    append(
        [
            DocumentDelivered(
                document=stored.document,
                name=stored.name,
                channel="portal" if to_portal else "email",
                day=today,
            )
        ]
    )
    outcome.in_portal += to_portal
    outcome.emailed += not to_portal


def _cause(error: Exception) -> str:
    match error:
        case SMTPRecipientsRefused():
            return f"SMTP {next(iter(error.recipients.values()))[0]}"
        case SMTPResponseException():
            return f"SMTP {error.smtp_code}"
    return type(error).__name__


def _message(
    stored: ArchivedDocument, party: Party, sender: Supplier, *, attached: bool
) -> mail.EmailMessage:
    place = "im Anhang" if attached else "in unserem Kundenportal"
    contact = filter(None, [f"{sender.street}, {sender.postcode} {sender.city}", sender.phone])
    own_address = formataddr((sender.name, sender.email)) if sender.email else None
    message = mail.EmailMessage(
        subject=" ".join(f"{stored.title} – {sender.name}".split()),
        body=(
            f"Guten Tag {party.name},\n\n"
            f"{place} finden Sie ein neues Schreiben zu Ihrem Wärmevertrag {stored.contract}:\n\n"
            f"{stored.title}\n\nFreundliche Grüße\n{sender.name}\n" + "\n".join(contact) + "\n"
        ),
        from_email=settings.MAIL_FROM or own_address,
        to=[party.email],
        reply_to=[own_address] if own_address and settings.MAIL_FROM else None,
    )
    if attached:
        files = archive.read(stored)
        message.attach(f"{stored.name}.pdf", files.pdf, "application/pdf")
        if files.xrechnung:
            message.attach(f"{stored.name}.xml", files.xrechnung, "application/xml")
    return message
