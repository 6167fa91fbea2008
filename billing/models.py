from django.db import models

from common.periods import Period
from common.text import Message
from journal.fields import EuroField, ExactField
from journal.models import Fact


class IssuedDocument(Fact):
    """Each numbered document. Its event holds the lines."""

    number = models.TextField(unique=True)
    counter = models.BigIntegerField(unique=True)
    # "invoice" or "cancellation"
    kind = models.TextField()
    # False for a one-off charge and its cancellation.
    is_settlement = models.BooleanField()
    contract = models.TextField(db_index=True)
    start = models.DateField()
    end = models.DateField()
    issued_on = models.DateField()
    kwh = ExactField(null=True)
    net = EuroField()
    vat = EuroField()
    gross = EuroField()
    totals_signature = models.TextField()
    is_estimated = models.BooleanField()
    cancels = models.TextField(null=True)
    # Each as `name=value`, with blanks between: see InvoiceIssued.yearly_figures.
    figures = models.TextField(default="")
    assumed = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["cancels"],
                condition=models.Q(cancels__isnull=False),
                name="invoice_cancelled_once",
            )
        ]

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)


class Waiver(Fact):
    contract = models.TextField(db_index=True)
    invoice = models.TextField()
    totals_signature = models.TextField()


class Draft(models.Model):
    """Open work: a period that has ended and is held, unissued or in need of a correction.

    Tasks keep these rows current. Issuing never trusts them, and computes afresh.
    """

    contract = models.TextField(db_index=True)
    tariff = models.TextField()
    start = models.DateField()
    end = models.DateField()
    # "draft" or "held"
    status = models.TextField()
    reason_json = models.JSONField(null=True)
    # Which form mends a held period; see MissingFact.
    missing = models.TextField(null=True)
    warnings_json = models.JSONField()
    has_warnings = models.BooleanField()
    kwh = ExactField(null=True)
    gross = EuroField(null=True)
    # The numbers of the invoices that it corrects, joined by commas, and by how much.
    corrects = models.TextField(null=True)
    difference = EuroField(null=True)
    previous_kwh = ExactField(null=True)
    previous_gross = EuroField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["status", "end"], name="draft_status"),
            # The start page counts from this alone.
            models.Index(fields=["status", "corrects", "has_warnings"], name="draft_open_work"),
        ]

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def reason(self) -> Message | None:
        return Message.from_json(self.reason_json) if self.reason_json else None

    @property
    def warnings(self) -> list[Message]:
        return [Message.from_json(each) for each in self.warnings_json]
