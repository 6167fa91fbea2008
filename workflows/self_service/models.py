"""But for the terms of supply, these hold personal data, and `rebuild` leaves them alone."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.text import Message
from customers.parties import Address
from journal.fields import ExactField
from journal.models import Fact


class TermsOfSupply(Fact):
    tariff = models.TextField()
    text = models.TextField()
    pages = models.IntegerField()


class Access(models.Model):
    """Lets a user, whose name is an e-mail address, see one customer's contracts."""

    customer = models.TextField(primary_key=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="accesses")
    since = models.DateField()


class ActivationCode(models.Model):
    """A customer's one valid code. Only a digest of it is kept."""

    customer = models.TextField(primary_key=True)
    digest = models.TextField()
    valid_until = models.DateField()
    # Tries with the right code and somebody's e-mail address, but not their password.
    failures = models.IntegerField(default=0)


class Kind(models.TextChoices):
    READING = "reading", _("Meter reading")
    CAPACITY = "capacity", _("Change of capacity")
    MOVE = "move", _("Move-out")
    INTERIM_BILL = "interim-bill", _("Interim bill")


class State(models.TextChoices):
    # A doubtful reading that the customer has yet to confirm or mend.
    QUERIED = "queried", _("Please confirm")
    OPEN = "open", _("Being checked")
    ACCEPTED = "accepted", _("Accepted")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class CustomerRequest(models.Model):
    """What a customer has sent. It becomes a fact in the journal once it is accepted."""

    customer = models.TextField(db_index=True)
    contract = models.TextField(db_index=True)
    kind = models.TextField(choices=Kind)
    state = models.TextField(choices=State, db_index=True)
    sent_on = models.DateField()
    # The day of the reading, the first day of the new capacity, or the last of supply or a bill.
    day = models.DateField()
    # The reading, or the capacity in kW.
    value = ExactField(null=True)
    meter = models.TextField(default="")
    unit = models.TextField(default="")
    # The name of a file in HOME/photos.
    photo = models.TextField(default="")
    doubt_json = models.JSONField(null=True)
    # For a move: the street, postcode, city and country that the final bill goes to.
    new_address = models.JSONField(null=True)
    note = models.TextField(default="")
    answer = models.TextField(default="")
    decided_on = models.DateField(null=True)
    decided_by = models.TextField(default="")

    @property
    def doubt(self) -> Message | None:
        return Message.from_json(self.doubt_json) if self.doubt_json else None

    @property
    def address(self) -> Address | None:
        return Address(**self.new_address) if self.new_address else None

    @property
    def is_pending(self) -> bool:
        return self.state in (State.QUERIED, State.OPEN)

    @property
    def style(self) -> str:
        styles: dict[str, str] = {
            State.QUERIED: "warning",
            State.ACCEPTED: "success",
            State.DECLINED: "error",
        }
        return styles.get(self.state, "")

    def describe(self) -> Message:
        value, day = self.value or 0, self.day
        if self.kind == Kind.READING:
            return Message(
                "Reading of %(day)s: %(value)s %(unit)s", day=day, value=value, unit=self.unit
            )
        if self.kind == Kind.CAPACITY:
            return Message("Capacity of %(value)s kW from %(day)s", value=value, day=day)
        if self.kind == Kind.INTERIM_BILL:
            return Message("Interim bill up to %(day)s", day=day)
        return Message("Move-out with %(day)s as the last day", day=day)
