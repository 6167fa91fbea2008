"""The mail server that messages leave by: the environment's, or else the one set in the browser.

The latter is a file in the data folder, so that commands and cron find it too, and its password
is in neither the journal nor a backup.
"""

import os
import secrets
from pathlib import Path
from typing import Any, Literal

from django.conf import settings
from django.core.mail.backends import smtp
from django.core.mail.backends.base import BaseEmailBackend
from pydantic import BaseModel, Field, ValidationError

from common.errors import Fault, Refusal
from common.text import Message
from documents.outbox import OutboxBackend

_AS_SET_UP = "documents.mail_server.backend"
_OUTBOX = "documents.outbox.OutboxBackend"

Security = Literal["starttls", "tls", "none"]
USUAL_PORTS: dict[Security, int] = {"starttls": 587, "tls": 465, "none": 25}


class MailServer(BaseModel, frozen=True):
    host: str
    port: int
    security: Security
    user: str = ""
    password: str = Field("", repr=False)
    sender: str = ""
    report_to: tuple[str, ...] = ()

    def connection(self, *, fail_silently: bool = False) -> smtp.EmailBackend:
        return smtp.EmailBackend(
            host=self.host,
            port=self.port,
            username=self.user,
            password=self.password,
            use_tls=self.security == "starttls",
            use_ssl=self.security == "tls",
            fail_silently=fail_silently,
        )


def _file() -> Path:
    return Path(settings.HOME) / "mail-server.json"


def stored() -> MailServer | None:
    """Return what was set in the browser. With a damaged file, mail waits as it does with none."""
    try:
        return MailServer.model_validate_json(_file().read_bytes())
    except (FileNotFoundError, ValidationError):
        return None


def refuse_unsendable_sign_in(server: MailServer) -> None:
    # smtplib signs in with ASCII alone.
    for name, text in (("user", server.user), ("password", server.password)):
        if not (text.isascii() and text.isprintable()):
            cause = Message(
                "Umlauts and signs such as § or € cannot be sent when signing in to a mail server."
                " Choose other ones at your mail provider."
            )
            raise Refusal(Fault(cause, column=name))


def store(server: MailServer) -> None:
    refuse_unsendable_sign_in(server)
    _file().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    staged = _file().with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        staged.touch(mode=0o600, exist_ok=False)
        with staged.open("wb") as file:
            file.write(server.model_dump_json(indent=1).encode())
            file.flush()
            os.fsync(file.fileno())
        staged.replace(_file())
    finally:
        staged.unlink(missing_ok=True)


def forget() -> None:
    _file().unlink(missing_ok=True)


def is_set_by_environment() -> bool:
    return settings.EMAIL_BACKEND not in (_AS_SET_UP, _OUTBOX)


def _in_force() -> MailServer | None:
    return stored() if settings.EMAIL_BACKEND == _AS_SET_UP else None


def can_send_mail() -> bool:
    """Say whether a message would go to a mail server, and not merely into the outbox folder."""
    return is_set_by_environment() or _in_force() is not None


def sender_address() -> str | None:
    """Return the address that the mail server lets us send from; None means the supplier's."""
    server = _in_force()
    return settings.MAIL_FROM or (server.sender if server else "") or None


def report_recipients() -> list[str]:
    server = _in_force()
    return list(settings.REPORT_TO or (server.report_to if server else ()))


def backend(*, fail_silently: bool = False, **_unused: Any) -> BaseEmailBackend:
    """Django's EMAIL_BACKEND. Each connection reads the file, so a change needs no restart."""
    server = stored()
    return (server.connection if server else OutboxBackend)(fail_silently=fail_silently)
