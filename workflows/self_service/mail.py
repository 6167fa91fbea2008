"""Short mails to customers."""

import logging
from collections.abc import Iterable
from email.utils import formataddr
from threading import Thread

from django.conf import settings
from django.core.mail import EmailMessage

from common.text import Message
from customers.supplier import supplier_if_known

logger = logging.getLogger(__name__)


def letter(to: str, subject: Message, *paragraphs: Message | str) -> EmailMessage:
    sender = supplier_if_known()
    name = sender.name if sender else ""
    own_address = formataddr((name, sender.email)) if sender and sender.email else None
    phone = sender.phone if sender else ""
    closing = "\n".join(filter(None, [str(Message("Kind regards")), name, phone]))
    body = [Message("Hello!"), *filter(None, paragraphs), closing]
    return EmailMessage(
        subject=" ".join(" – ".join(filter(None, [str(subject), name])).split()),
        body="\n\n".join(map(str, body)) + "\n",
        from_email=settings.MAIL_FROM or own_address,
        to=[to],
        reply_to=[own_address] if own_address and settings.MAIL_FROM else None,
    )


def notify(addresses: Iterable[str | None], subject: Message, *paragraphs: Message | str) -> None:
    """Tell of something that is done already, so a mail server's failure is only logged."""
    for address in sorted({each.lower() for each in addresses if each}):
        message = letter(address, subject, *paragraphs)
        if settings.EMAIL_BACKEND.endswith("smtp.EmailBackend"):
            # The time that a page takes must not tell whether an address is a customer's.
            Thread(target=_send, args=[message]).start()
        else:
            _send(message)


def _send(message: EmailMessage) -> None:
    try:
        message.send()
    except (OSError, ValueError) as error:
        logger.error("A mail of the portal was not sent: %s", type(error).__name__)
