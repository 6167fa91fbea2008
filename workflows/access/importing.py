"""Who may import which table: a table allows nothing that its form does not."""

from workflows.access.permissions import May
from workflows.access.roles import Role


def role_to_import(kind: str) -> Role:
    return May.GIVE_UP_MONEY if kind == "credit-notes" else May.RECORD_FACTS
