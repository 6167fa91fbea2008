"""Taking a fact back needs the role that recording it needs."""

from common.errors import Refusal
from common.text import Message
from journal.models import Event
from journal.operations import retract
from workflows.access.permissions import role_to_retract
from workflows.access.roles import Role


def retract_as(role: Role, position: int, *, reason: str) -> None:
    event_type = Event.objects.filter(position=position).values_list("type", flat=True).first()
    needed = role_to_retract(event_type or "")
    if not role.includes(needed):
        raise Refusal(Message("This takes the role “%(role)s”.", role=str(needed.label)))
    retract(position, reason=reason)
