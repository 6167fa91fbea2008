"""Taking a fact back needs the role that recording it needs."""

from common.errors import Refusal
from common.text import Message
from heatbilling.access.roles import Role
from journal.models import Event
from journal.operations import retract

HIGHER_ROLES = {
    "journal.preference-set": Role.ADMINISTRATOR,
    "customers.supplier-recorded": Role.ADMINISTRATOR,
    "customers.logo-set": Role.ADMINISTRATOR,
    "billing.difference-waived": Role.APPROVER,
    "billing.supply-switched": Role.APPROVER,
    "banking.run-created": Role.APPROVER,
    "banking.order-placed": Role.APPROVER,
    "banking.order-cancelled": Role.APPROVER,
    "receivables.notice-issued": Role.APPROVER,
    "billing.books-handed-over": Role.APPROVER,
    "tariffs.late-publication-confirmed": Role.APPROVER,
    "tariffs.price-set": Role.APPROVER,
    "tariffs.series-linked": Role.APPROVER,
    "tariffs.tariff-published": Role.APPROVER,
    "receivables.credit-granted": Role.APPROVER,
    "receivables.refund-paid": Role.APPROVER,
    "receivables.written-off": Role.APPROVER,
}


def role_to_retract(event_type: str) -> Role:
    return HIGHER_ROLES.get(event_type, Role.CLERK)


def retract_as(role: Role, position: int, *, reason: str) -> None:
    event_type = Event.objects.filter(position=position).values_list("type", flat=True).first()
    needed = role_to_retract(event_type or "")
    if not role.includes(needed):
        raise Refusal(Message("This takes the role “%(role)s”.", role=str(needed.label)))
    retract(position, reason=reason)
