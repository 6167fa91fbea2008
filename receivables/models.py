"""The ledger's tables. A column of several references holds one on each line."""

from django.db import models

from journal.fields import EuroField, ExactField
from journal.models import Fact


class AccountRow(Fact):
    contract = models.TextField(db_index=True)

    class Meta:
        abstract = True


def _by_contract(day: str, *, name: str) -> models.Index:
    """For a table that grows each month: it tells by itself which rows a checkpoint covers."""
    return models.Index(fields=["contract", day, "position", "superseded_by"], name=name)


class Claim(AccountRow):
    # The large tables name their indexes. `db_index` adds a second one on PostgreSQL, for LIKE,
    # and a city's import would keep both up for millions of rows.
    contract = models.TextField()
    reference = models.TextField()
    kind = models.TextField()
    amount = EuroField()
    due_on = models.DateField()
    owed_from = models.DateField(null=True)
    supply_day = models.DateField(null=True)
    closes = models.TextField()
    replaces = models.TextField()
    supply_from = models.DateField(null=True)
    spared = EuroField(default=0)
    # What a payer's text is looked up by. Instalments have none, as all accounts share theirs.
    loose_number = models.TextField(null=True)

    class Meta:
        indexes = [
            _by_contract("owed_from", name="claim_contract_day"),
            models.Index(fields=["reference"], name="claim_reference"),
            models.Index(
                fields=["contract", "owed_from"],
                condition=models.Q(kind="invoice"),
                name="claim_of_invoice",
            ),
            models.Index(
                fields=["loose_number"],
                condition=models.Q(loose_number__isnull=False),
                name="claim_loose_number",
            ),
        ]


class Withdrawal(AccountRow):
    reference = models.TextField()
    day = models.DateField()


class Payment(AccountRow):
    contract = models.TextField()
    key = models.TextField()
    day = models.DateField()
    amount = EuroField()
    claims = models.TextField()
    method = models.TextField()
    debit = models.TextField(null=True)
    in_time = models.TextField()

    class Meta:
        indexes = [
            _by_contract("day", name="payment_contract_day"),
            models.Index(fields=["key"], name="payment_key"),
        ]


class Credit(AccountRow):
    key = models.TextField()
    day = models.DateField()
    amount = EuroField()
    claims = models.TextField()
    # Of a credit with several rates, the first.
    vat_rate = ExactField()
    reason = models.TextField()
    number = models.TextField(null=True, db_index=True)
    shares = models.JSONField(default=list)


class Refund(AccountRow):
    key = models.TextField(db_index=True)
    day = models.DateField()
    amount = EuroField()
    method = models.TextField(default="transfer")


class Reversal(AccountRow):
    key = models.TextField(db_index=True)
    day = models.DateField()
    reason = models.TextField()


class WriteOff(AccountRow):
    reference = models.TextField()
    day = models.DateField()
    amount = EuroField()
    costs_only = models.BooleanField()
    reason = models.TextField()


class Notice(AccountRow):
    number = models.TextField(db_index=True)
    day = models.DateField()
    level = models.IntegerField()
    claims = models.TextField()
    overdue = EuroField()
    interest = EuroField()
    fee = EuroField()
    pay_by = models.DateField()
    threatens_disconnection = models.BooleanField()
    fee_rule = models.JSONField()
    flat_fee = EuroField()
    minimum = EuroField()
    loose_number = models.TextField(null=True, db_index=True)


class Hold(AccountRow):
    contract = models.TextField()
    key = models.TextField()
    kind = models.TextField()
    day = models.DateField()
    until = models.DateField(null=True)
    claims = models.TextField()
    schedule = models.JSONField()
    reason = models.TextField()

    class Meta:
        indexes = [_by_contract("day", name="hold_contract_day")]


class Lifting(AccountRow):
    key = models.TextField()
    day = models.DateField()


class Suspension(AccountRow):
    day = models.DateField()
    until = models.DateField(null=True)
    claims = models.TextField()
    reason = models.TextField()


class Balance(models.Model):
    """An account that is not settled, for lists. It leaves out interest, which moves daily."""

    contract = models.TextField(unique=True)
    principal = EuroField()
    fees = EuroField()
    overdue = EuroField(db_index=True)
    oldest_due_on = models.DateField(null=True)
    # The level of the last notice that is still unpaid, or 0.
    level = models.IntegerField()
    next_notice_on = models.DateField(null=True)
    disconnection_from = models.DateField(null=True)
    # The kinds of hold on overdue claims, joined by commas.
    holds = models.TextField()
    refund_due = EuroField()
    # The first day on which one of its open claims is time-barred.
    barred_on = models.DateField(null=True, db_index=True)


class Checkpoint(models.Model):
    """Where the replay of an account may start. See `checkpoints`."""

    contract = models.TextField(unique=True)
    known_at = models.BigIntegerField()
    # None if the account has had no quiet day lately.
    day = models.DateField(null=True)
    # What the replay took from the contract, and the `facts.Opening`, both as JSON.
    terms = models.TextField()
    state = models.TextField()
    renew_on = models.DateField()
