"""Writing a mail in the supplier's name, sending it, and keeping one that cannot leave yet."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from email import message_from_bytes, policy
from email.utils import formataddr
from pathlib import Path
from smtplib import SMTPRecipientsRefused, SMTPResponseException

import idna
from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

from common.text import Message
from customers.supplier import Supplier
from documents import storage
from documents.mail_server import sender_address

# Other files in the outbox were never meant to be sent later.
_WAITING = "waiting-"


def _in_ascii(address: str) -> str:
    """Spell a domain with umlauts as mail servers do. Django would turn its ß into ss."""
    local, _, domain = address.rpartition("@")
    if domain.isascii():
        return address
    try:
        return f"{local}@{idna.encode(domain, uts46=True).decode()}"
    except idna.IDNAError:
        return address


def message(to: str, subject: str, body: str, sender: Supplier | None) -> mail.EmailMessage:
    name, own = (sender.name, _in_ascii(sender.email)) if sender else ("", "")
    named = formataddr((name, own)) if own and own.isascii() else None
    allowed = sender_address()
    return mail.EmailMessage(
        subject=" ".join(" – ".join(filter(None, [subject, name])).split()),
        body=body,
        from_email=allowed or named,
        to=[_in_ascii(to)],
        reply_to=[named] if named and allowed else None,
    )


def cause_of(error: Exception) -> str:
    """Return the kind of error alone, as a server's own words may quote the address."""
    match error:
        case SMTPRecipientsRefused():
            return f"SMTP {next(iter(error.recipients.values()))[0]}"
        case SMTPResponseException():
            return f"SMTP {error.smtp_code}"
    return type(error).__name__


class Mailer:
    """One connection for a whole run, opened when it is first needed."""

    def __init__(self) -> None:
        self._connection: BaseEmailBackend | None = None
        self._unreachable: OSError | None = None

    def __enter__(self) -> "Mailer":
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def send(self, written: mail.EmailMessage) -> None:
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
            self._connection.send_messages([written])
        except OSError:
            self._close()
            raise

    def _close(self) -> None:
        if self._connection:
            with suppress(OSError):
                self._connection.close()
        self._connection = None


def keep_waiting(written: mail.EmailMessage) -> None:
    """Keep a plain-text mail, which has no document behind it, for the next delivery."""
    folder = Path(settings.HOME) / "outbox"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    name = f"{_WAITING}{timezone.localtime():%Y%m%d-%H%M%S}-{secrets.token_hex(6)}.eml"
    storage.write(folder / name, written.message().as_bytes(linesep="\r\n"))


def waiting() -> list[Path]:
    return sorted((Path(settings.HOME) / "outbox").glob(f"{_WAITING}*.eml"))


def send_waiting(mailer: Mailer, sender: Supplier | None) -> Iterator[Message]:
    """Send the mails that were kept, and yield why one could not be."""
    for path in waiting():
        kept = message_from_bytes(path.read_bytes(), policy=policy.default)
        try:
            # Written anew, as the server may allow another sender than was known then.
            written = message(str(kept["To"]), "", kept.get_content(), sender)
            written.subject = str(kept["Subject"])
            mailer.send(written)
        except (OSError, ValueError, KeyError) as error:
            cause = cause_of(error)
            if isinstance(error, SMTPRecipientsRefused) and cause.startswith("SMTP 5"):
                path.rename(path.with_name(path.name.replace(_WAITING, "refused-")))
                yield Message("The server refuses a mail of the portal: %(cause)s", cause=cause)
            else:
                yield Message("A mail of the portal still waits: %(cause)s", cause=cause)
        else:
            path.unlink(missing_ok=True)
