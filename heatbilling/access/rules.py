"""The one way to say who may open a route. A view without a rule opens for nobody."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final, Literal, TypeVar

from workflows.access.roles import Role

V = TypeVar("V")

PUBLIC: Final = "public"
# Someone who is signed in and is not staff. The view still checks whose data it shows.
CUSTOMER: Final = "customer"


@dataclass(frozen=True, slots=True)
class Rule:
    audience: Literal["public", "customer", "staff"]
    read: Role = Role.ADMINISTRATOR
    write: Role = Role.ADMINISTRATOR
    # True for the pages that ask for the second factor.
    password_suffices: bool = False

    def least_role(self, method: str | None) -> Role:
        return self.read if method in ("GET", "HEAD", "OPTIONS") else self.write


def allow(
    who: Role | Literal["public", "customer"],
    *,
    write: Role | None = None,
    password_suffices: bool = False,
) -> Callable[[V], V]:
    """Declare the rule of a view function or class.

    A role is the least that may read. To send anything takes `write`, which is the same role
    but at least a clerk.
    """
    if isinstance(who, Role):
        write = write or (who if who.includes(Role.CLERK) else Role.CLERK)
        rule = Rule("staff", who, write, password_suffices)
    else:
        rule = Rule(who)

    def declare(view: V) -> V:
        target: Any = view
        target.access_rule = rule
        return view

    return declare


def rule_of(view: Any) -> Rule | None:
    """Return the rule declared on `view` or on its very class: rules are not inherited."""
    declared = getattr(view, "__dict__", {}).get("access_rule")
    view_class = getattr(view, "view_class", None)
    return declared or (rule_of(view_class) if view_class else None)
