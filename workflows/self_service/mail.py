"""Short mails to customers."""

from collections.abc import Iterable
from threading import Thread

from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp

from common.text import Message
from customers.supplier import supplier_if_known
from documents import mailing
from documents.mail_server import can_send_mail


def letter(to: str, subject: Message, *paragraphs: Message | str) -> EmailMessage:
    sender = supplier_if_known()
    signature = [sender.name, sender.phone] if sender else []
    closing = "\n".join(filter(None, [str(Message("Kind regards")), *signature]))
    body = [Message("Hello!"), *filter(None, paragraphs), closing]
    return mailing.message(to, str(subject), "\n\n".join(map(str, body)) + "\n", sender)


def notify(addresses: Iterable[str | None], subject: Message, *paragraphs: Message | str) -> None:
    """Tell of something that is done already. A mail that cannot leave waits for delivery."""
    for address in sorted({each.lower() for each in addresses if each}):
        message = letter(address, subject, *paragraphs)
        if not can_send_mail():
            mailing.keep_waiting(message)
        elif isinstance(get_connection(), smtp.EmailBackend):
            # The time that a page takes must not tell whether an address is a customer's.
            Thread(target=_send, args=[message]).start()
        else:
            _send(message)


def _send(message: EmailMessage) -> None:
    try:
        message.send()
    except (OSError, ValueError):
        mailing.keep_waiting(message)
