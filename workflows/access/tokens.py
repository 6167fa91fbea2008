"""API tokens: shown once, revocable, each with a role."""

import secrets
from datetime import date
from hashlib import sha256

from django.db.models import Q
from django.utils import timezone

from common.clock import calendar_today
from common.errors import Fault, Refusal
from common.text import Message
from journal.lock import locked
from workflows.access.models import Token
from workflows.access.roles import Role

LONGEST_NAME = 60


def _digest(secret: str) -> str:
    # A fast hash is enough: the secret is 256 random bits, not a password.
    return sha256(secret.encode(errors="replace")).hexdigest()


def issue_token(name: str, *, role: Role, created_by: str, expires_on: date | None = None) -> str:
    """Create a token, and return its secret, which cannot be had again."""
    name = name.strip()
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        cause = Message("A token needs a name of at most %(count)s characters.", count=LONGEST_NAME)
        raise Refusal(Fault(cause, column="name"))
    if expires_on and expires_on < calendar_today():
        raise Refusal(Fault(Message("That day has passed."), column="expires_on"))
    secret = f"hb_{secrets.token_urlsafe(32)}"
    with locked():
        if Token.objects.filter(name=name, revoked_at=None).exists():
            raise Refusal(Fault(Message("The name %(name)s is taken.", name=name), column="name"))
        Token.objects.create(
            name=name,
            role=role,
            digest=_digest(secret),
            created_by=created_by,
            expires_on=expires_on,
        )
    return secret


def revoke_token(name: str) -> None:
    if not Token.objects.filter(name=name, revoked_at=None).update(revoked_at=timezone.now()):
        raise Refusal(Message("There is no token %(name)s.", name=name))


def valid_token(secret: str) -> Token | None:
    unexpired = Q(expires_on=None) | Q(expires_on__gte=calendar_today())
    return Token.objects.filter(unexpired, digest=_digest(secret), revoked_at=None).first()
