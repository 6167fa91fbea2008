"""Customers' sign-ins, and the one-time codes that open them."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db.models import F, QuerySet
from django.utils.crypto import salted_hmac

from common.errors import Fault, Refusal
from common.progress import batches
from common.text import Message
from customers import parties, personal
from journal.lock import locked
from workflows.access.locked_names import folded, unlock
from workflows.self_service import preferences
from workflows.self_service.models import Access, ActivationCode

# Codes that were handed out rest on this text, so it never changes.
_SALT = "heatbilling.portal.accounts"

# Without the letters that look like digits. Twelve of these are 60 bits: too many to guess.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")
_MOST_FAILURES = 5


@dataclass(frozen=True, slots=True)
class Code:
    customer: str
    text: str
    valid_until: date


def _digest(code: str) -> str:
    typed = "".join(filter(str.isalnum, code.upper())).translate(_LOOKALIKES)
    return salted_hmac(_SALT, typed, algorithm="sha256").hexdigest()


def new_codes(customers: Collection[str], *, today: date) -> list[Code]:
    """Return a fresh code for each customer. None is valid before `keep_codes`."""
    for batch in batches(customers, 2000):
        known = parties.parties(batch)
        for customer in batch:
            if (known.get(customer) or parties.party(customer)).erased:
                cause = Message("The data of customer %(customer)s is erased.", customer=customer)
                raise Refusal(cause)
    valid_until = today + timedelta(days=preferences.CODE_DAYS.get())

    def text() -> str:
        return "-".join("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(3))

    return [Code(customer, text(), valid_until) for customer in dict.fromkeys(customers)]


def keep_codes(codes: Collection[Code]) -> None:
    """Make `codes` valid, in place of these customers' earlier ones."""
    with locked():
        ActivationCode.objects.bulk_create(
            [ActivationCode(each.customer, _digest(each.text), each.valid_until) for each in codes],
            batch_size=2000,
            update_conflicts=True,
            update_fields=["digest", "valid_until", "failures"],
            unique_fields=["customer"],
        )


def _valid(code: str, today: date) -> QuerySet[ActivationCode]:
    return ActivationCode.objects.filter(
        digest=_digest(code), valid_until__gte=today, failures__lt=_MOST_FAILURES
    )


def _holder_of(customer: str, code: str, today: date) -> str:
    # People type k-1001 for K-1001. The code alone tells such twins apart.
    if found := _valid(code, today).filter(customer__iexact=customer).first():
        return found.customer
    # One answer for an unknown customer and for a wrong, used or expired code.
    raise Refusal(
        Message(
            "The customer number and the code do not fit, or the code is used up or has expired. "
            "We will gladly send you a new one."
        )
    )


def portal_user(email: str) -> User | None:
    users = User.objects.filter(username=folded(email), staff_member=None, is_active=True)
    return users.filter(accesses__isnull=False).first()


def customers_of(user: User) -> list[str]:
    return sorted(Access.objects.filter(user=user).values_list("customer", flat=True))


def sign_in_of(customer: str) -> str | None:
    return Access.objects.filter(customer=customer).values_list("user__username", flat=True).first()


def activate(
    customer: str, code: str, *, email: str, password: str, today: date
) -> tuple[User, str | None]:
    """Use up `code`. Return the user, and the address that had access until now, if another.

    An address that has a sign-in already gains this customer too, given its password.
    """
    name = folded(email)
    with locked():
        customer = _holder_of(customer, code, today)
        earlier = sign_in_of(customer)
        known = User.objects.filter(username__iexact=name).first()
        user = portal_user(name)
        if known is None:
            user = User.objects.create_user(name, password=password)
        elif user and customers_of(user) == [customer]:
            # The code alone would do to take this access over, so it also sets a new password.
            user.set_password(password)
            user.save()
        elif user and not user.check_password(password):
            user = None
        if user:
            grant(customer, user, today=today)
            unlock(name)
            return user, earlier if earlier != name else None
        _valid(code, today).update(failures=F("failures") + 1)
    cause = Message(
        "No access can be set up with this address and password. If you have a sign-in already, "
        "give its password; otherwise use another address."
    )
    raise Refusal(Fault(cause, column="email"))


def grant(customer: str, user: User, *, today: date) -> None:
    """Let `user`, and nobody else, see `customer`."""
    with locked():
        if sign_in_of(customer) != user.username:
            revoke(customer)
            Access.objects.create(customer=customer, user=user, since=today)
            _note_address(customer, user.username)
        ActivationCode.objects.filter(customer=customer).delete()


def revoke(customer: str) -> None:
    """End the customer's access and code. A sign-in that opens nothing else is deleted."""
    with locked():
        ActivationCode.objects.filter(customer=customer).delete()
        if access := Access.objects.filter(customer=customer).first():
            user = access.user
            access.delete()
            if not customers_of(user):
                unlock(user.username)
                user.delete()


def change_address(user: User, email: str) -> None:
    name = folded(email)
    with locked():
        if User.objects.filter(username__iexact=name).exclude(pk=user.pk).exists():
            raise Refusal(Message("This address has a sign-in of its own already."))
        unlock(user.username)
        user.username = name
        user.save()
        for customer in customers_of(user):
            _note_address(customer, name)


def _note_address(customer: str, email: str) -> None:
    # So that the staff's search finds it, and erasure finds the mails that went to it.
    personal.keep(customer, {"email": email}, searchable=True)
