"""Staff users and API tokens."""

import sys
from datetime import date

import click

from common.text import Message
from heatbilling.commands.base import DAY, cli
from heatbilling.commands.output import note, show, show_rows
from workflows.access import tokens, users
from workflows.access.locked_names import folded, locked_names
from workflows.access.models import Token
from workflows.access.roles import STAFF_ROLES, Role

_STAFF_ROLE = click.Choice([role.value for role in STAFF_ROLES])


def _ask_password() -> str:
    # Never an option: other users of the machine could read it in the list of processes.
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@cli.group("users")
def users_group() -> None:
    """Manage the staff who sign in at /admin/."""


@users_group.command("add")
@click.argument("name")
@click.option("--role", type=_STAFF_ROLE, required=True)
def add_user(name: str, role: str) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    users.add_user(name, role=Role(role), password=_ask_password())
    show({"name": name, "role": role}, Message("User %(name)s is saved.", name=name))


@users_group.command("change")
@click.argument("name")
@click.option("--role", type=_STAFF_ROLE)
@click.option("--active/--inactive", default=None, help="Allow or forbid signing in.")
@click.option("--password", is_flag=True, help="Ask for a new password.")
@click.option("--reset-totp", is_flag=True, help="Forget the user's authenticator app.")
def change_user(
    name: str, role: str | None, active: bool | None, password: bool, reset_totp: bool
) -> None:
    """Change a user, and lift a lock-out."""
    users.change_user(
        name,
        role=Role(role) if role else None,
        active=active,
        password=_ask_password() if password else None,
        reset_totp=reset_totp,
    )
    show({"name": name}, Message("User %(name)s is saved.", name=name))


@users_group.command("list")
def list_users() -> None:
    """List the users."""
    fields = ["user__username", "role", "user__is_active", "has_totp"]
    locked = locked_names()
    rows = (
        {
            "name": name,
            "role": role,
            "active": active,
            "totp": totp,
            "locked": folded(name) in locked,
        }
        for name, role, active, totp in users.staff_members().values_list(*fields)
    )
    columns = ["name", "role", "active", "totp", "locked"]
    show_rows(rows, columns, empty=Message("There are no users."))


@cli.group("tokens")
def tokens_group() -> None:
    """Manage the tokens that open /api/v1/."""


@tokens_group.command("add")
@click.argument("name")
@click.option("--role", type=click.Choice(Role.values), required=True)
@click.option("--expires", type=DAY, help="The last day on which it is valid.")
def add_token(name: str, role: str, expires: date | None) -> None:
    """Create a token and print it."""
    secret = tokens.issue_token(
        name, role=Role(role), created_by="command line", expires_on=expires
    )
    note(Message("Copy the token now. It is not shown again."))
    show({"name": name, "role": role, "token": secret}, secret)


@tokens_group.command("revoke")
@click.argument("name")
def revoke_token(name: str) -> None:
    """Make a token invalid at once."""
    tokens.revoke_token(name)
    show({"name": name}, Message("Token %(name)s is revoked.", name=name))


@tokens_group.command("list")
def list_tokens() -> None:
    """List the tokens that are not revoked."""
    columns = ["name", "role", "created_by", "expires_on"]
    rows = Token.objects.filter(revoked_at=None).order_by("name").values(*columns)
    show_rows(rows, columns, empty=Message("There are no tokens."))
