from django.db import models

from journal.fields import EuroField, ExactField
from journal.models import Fact


class PersonalRecord(models.Model):
    """Personal data that events refer to. It is not derived, and `rebuild` leaves it alone."""

    # The hash of `data`, which holds a salt: the journal vouches for it and reveals nothing.
    id = models.TextField(primary_key=True)
    customer = models.TextField(db_index=True)
    # None once erased.
    data = models.TextField(null=True)
    search_text = models.TextField()


class SupplierDetails(Fact):
    pass


class SupplierLogo(Fact):
    pass


class CustomerDetails(Fact):
    customer = models.TextField(db_index=True)
    details = models.TextField()
    delivery = models.TextField()
    invoice_format = models.TextField()


class ContractStart(Fact):
    contract = models.TextField(db_index=True)
    customer = models.TextField(db_index=True)
    supply_point = models.TextField(db_index=True)
    supply_address = models.TextField()
    business = models.BooleanField()
    tariff = models.TextField()
    start = models.DateField()
    capacity_kw = ExactField()
    meter_flow = ExactField(null=True)
    dwellings = models.IntegerField()
    billing_month = models.IntegerField()
    expected_kwh = ExactField(null=True)
    advance = EuroField(null=True)
    billed_until = models.DateField(null=True)
    billing_interval = models.TextField(default="yearly", db_default="yearly")


class ContractEnd(Fact):
    contract = models.TextField(db_index=True)
    end = models.DateField()


class CapacityChange(Fact):
    contract = models.TextField(db_index=True)
    valid_from = models.DateField()
    capacity_kw = ExactField()


class TariffChange(Fact):
    contract = models.TextField(db_index=True)
    valid_from = models.DateField()
    tariff = models.TextField()


class AgreedValue(Fact):
    contract = models.TextField(db_index=True)
    name = models.TextField()
    valid_from = models.DateField(null=True)
    value = ExactField()
    base_year = models.IntegerField(null=True)


class BankAccountLink(Fact):
    contract = models.TextField(db_index=True)
    account = models.TextField()
    mandate = models.TextField(null=True, db_index=True)
    mandate_date = models.DateField(null=True)


class RecipientLink(Fact):
    contract = models.TextField(db_index=True)
    details = models.TextField(null=True)


class BillingChange(Fact):
    contract = models.TextField(db_index=True)
    valid_from = models.DateField()
    billing_month = models.IntegerField(null=True)
    billing_interval = models.TextField(null=True)


class InterimBill(Fact):
    contract = models.TextField(db_index=True)
    end = models.DateField()


class AgreedTerm(Fact):
    contract = models.TextField(db_index=True)
    term_end = models.DateField()
    renewal_months = models.IntegerField()
    notice_months = models.IntegerField()


class Termination(Fact):
    contract = models.TextField(db_index=True)
    received_on = models.DateField()
    given_by = models.TextField()


class VoidContract(Fact):
    contract = models.TextField(db_index=True)
    reason = models.TextField()
