"""Setting up a mail server. It counts only once it has taken a message."""

import re
import smtplib
import socket
import ssl
from contextlib import suppress

from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend

from common.errors import Fault, Refusal
from common.text import Message
from customers.supplier import supplier_if_known
from documents import mail_server
from documents.mail_server import MailServer

_HOST = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:]*")


def set_up(server: MailServer, *, test_to: str) -> None:
    """Save `server` if a test gets through. Without a password, it keeps the one saved."""
    if not _HOST.fullmatch(server.host):
        cause = Message("Give only the server's name, such as smtp.example.org.")
        raise Refusal(Fault(cause, column="host"))
    if server.user and not server.password:
        server = server.model_copy(update={"password": _saved_password(server)})
    if server.password and not server.user:
        raise Refusal(Fault(Message("A password needs its user name."), column="user"))
    mail_server.refuse_unsendable_sign_in(server)
    _send(server.connection(), sender=settings.MAIL_FROM or server.sender, to=test_to)
    mail_server.store(server)


def send_test(to: str) -> None:
    """Try the mail server that is in force."""
    if not mail_server.can_send_mail():
        raise Refusal(Message("No mail server is set up, so no e-mail leaves the house."))
    supplier = supplier_if_known()
    sender = mail_server.sender_address() or (supplier.email if supplier else None)
    _send(mail.get_connection(), sender=sender or None, to=to)


def _saved_password(server: MailServer) -> str:
    saved, way = mail_server.stored(), {"host", "port", "security", "user"}
    # Otherwise whoever may open the page could have the password sent to a server of their own.
    if not saved or saved.model_dump(include=way) != server.model_dump(include=way):
        cause = Message("Enter the password for this server and user.")
        raise Refusal(Fault(cause, column="password"))
    return saved.password


def _send(connection: BaseEmailBackend, *, sender: str | None, to: str) -> None:
    subject = Message("Test message from heatbilling")
    body = Message("This message shows that heatbilling can send e-mail.")
    try:
        connection.send_messages([mail.EmailMessage(str(subject), f"{body}\n", sender, [to])])
    except (OSError, ValueError) as error:
        raise Refusal(_fault_of(error)) from None
    finally:
        with suppress(OSError):
            connection.close()


def _fault_of(error: Exception) -> Fault:
    """Say what to mend. The server's own words stay out, as they may repeat the password."""
    match error:
        case smtplib.SMTPAuthenticationError():
            cause = Message("The mail server does not accept this user name and password.")
            return Fault(cause, column="password")
        case smtplib.SMTPSenderRefused():
            cause = Message("The mail server refuses this sender, or wants a user to sign in.")
            return Fault(cause, column="sender")
        case smtplib.SMTPRecipientsRefused():
            cause = Message("The mail server refuses this recipient, or wants a user to sign in.")
            return Fault(cause, column="to")
        case ssl.SSLCertVerificationError():
            cause = Message("The mail server's certificate cannot be trusted for this name.")
            return Fault(cause, column="host")
        case ssl.SSLError() | smtplib.SMTPNotSupportedError():
            cause = Message("The mail server wants another kind of encryption on this port.")
            return Fault(cause, column="security")
        case smtplib.SMTPResponseException():
            return Fault(Message("The mail server refuses (code %(code)s).", code=error.smtp_code))
        case socket.gaierror():
            return Fault(Message("No server of this name was found."), column="host")
        case ValueError():
            return Fault(Message("One of the names or addresses cannot be used in an e-mail."))
    cause = Message("The mail server does not answer. Check its name, port and encryption.")
    return Fault(cause, column="host")
