"""Staff users. They are switched off, never deleted: events name them."""

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.crypto import constant_time_compare, salted_hmac
from django_otp.plugins.otp_totp.models import TOTPDevice

from common.errors import Fault, Refusal
from common.text import Message, verbatim
from journal.lock import locked
from workflows.access.locked_names import unlock
from workflows.access.models import StaffMember
from workflows.access.roles import Role

# Codes that were handed out rest on this text, so it never changes.
_SALT = "heatbilling.access.users"


def role_of(request: HttpRequest) -> Role | None:
    """Return the role of who is signed in; None for a stranger or a customer."""
    member = getattr(request.user, "staff_member", None)
    return Role(member.role) if member else None


def has_role(request: HttpRequest, least: Role) -> bool:
    role = role_of(request)
    return role is not None and role.includes(least)


def has_staff() -> bool:
    return StaffMember.objects.exists()


def staff_members() -> QuerySet[StaffMember]:
    devices = TOTPDevice.objects.filter(user=OuterRef("user"), confirmed=True)
    members = StaffMember.objects.select_related("user").annotate(has_totp=Exists(devices))
    return members.order_by("user__username")


def find(name: str) -> StaffMember:
    if member := staff_members().filter(user__username=name).first():
        return member
    raise Refusal(Message("There is no user %(name)s.", name=name))


def _refusal(error: ValidationError, column: str) -> Refusal:
    return Refusal(*(Fault(verbatim(text), column=column) for text in error.messages))


def _set_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise _refusal(error, "password") from None
    user.set_password(password)


def add_user(name: str, *, role: Role, password: str) -> User:
    user = User(username=User.normalize_username(name), is_staff=True)
    try:
        user.clean_fields(exclude=["password"])
    except ValidationError as error:
        raise _refusal(error, "name") from None
    _set_password(user, password)
    with locked():
        if User.objects.filter(username__iexact=user.username).exists():
            raise Refusal(Fault(Message("The name %(name)s is taken.", name=name), column="name"))
        user.save()
        StaffMember.objects.create(user=user, role=role)
    return user


def change_user(
    name: str,
    *,
    role: Role | None = None,
    active: bool | None = None,
    password: str | None = None,
    reset_totp: bool = False,
) -> None:
    """Change what is given, and lift a lock-out. A new password ends the user's sessions."""
    administrators = StaffMember.objects.filter(role=Role.ADMINISTRATOR, user__is_active=True)
    with locked():
        member = find(name)
        had_administrator = administrators.exists()
        member.role = role or member.role
        if active is not None:
            member.user.is_active = active
        if password is not None:
            _set_password(member.user, password)
        member.save()
        member.user.save()
        if had_administrator and not administrators.exists():
            raise Refusal(Message("At least one active administrator must remain."))
        if reset_totp:
            TOTPDevice.objects.filter(user=member.user).delete()
        unlock(name)


def setup_key() -> str:
    """Return the key that `serve` prints while there is no user: it proves access to the server."""
    return salted_hmac(_SALT, "first administrator", algorithm="sha256").hexdigest()[:32]


def add_first_administrator(name: str, *, password: str, key: str) -> User:
    if not constant_time_compare(key, setup_key()):
        raise Refusal(Fault(Message("This is not the key that the server printed."), column="key"))
    with locked():
        if has_staff():
            raise Refusal(Message("There is a user already. Sign in instead."))
        return add_user(name, role=Role.ADMINISTRATOR, password=password)
