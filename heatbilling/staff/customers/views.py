"""A customer's page, and the forms for details, bank account and mandate."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common.countries import GERMANY
from customers import details, parties
from customers import queries as customers
from customers.parties import Address, Party, Recipient
from heatbilling.staff.contracts.fields import BANK, POSTAL_ADDRESS, contract_fields, country_field
from heatbilling.staff.kit import listings, lookups
from heatbilling.staff.kit.forms import SectionedForm, text_field
from heatbilling.staff.kit.links import Action, contract_url, url
from heatbilling.staff.kit.views import ActionView, ContractForm
from heatbilling.staff.site import page
from workflows.access.permissions import May


def _party_or_404(number: str) -> Party:
    if found := parties.parties([number]):
        return found[number]
    raise Http404


@page("customers/<path:number>/", name="customer", role=May.READ)
def customer(request: HttpRequest, number: str) -> HttpResponse:
    party = _party_or_404(number)
    actions = [
        Action(_("Change name or address"), url("customer-change", number)),
        Action(_("Add a contract"), url("move-in", customer=number)),
        Action(_("Portal access"), url("portal-access", number)),
        Action(_("Export or erase personal data"), url("customer-data", number)),
    ]
    context = {
        "title": f"{lookups.name_of(party)} · {number}",
        "crumbs": [Action(_("Customers"), url("customers"))],
        "party": party,
        "delivery": listings.DELIVERIES[party.delivery],
        "table": listings.contract_table(request, customers.contract_numbers(customer=number)),
        "actions": [] if party.erased else actions,
    }
    return render(request, "staff/customers/customer.html", context)


class CustomerForm(SectionedForm):
    name = text_field(_("Name"))
    street = text_field(_("Street and number"))
    postcode = text_field(_("Postcode"))
    city = text_field(_("Town"))
    email = text_field(_("E-mail"), required=False)
    phone = text_field(_("Telephone"), required=False)
    delivery = forms.ChoiceField(label=_("Delivery"), choices=list(listings.DELIVERIES.items()))
    invoice_format = forms.ChoiceField(
        label=_("Form of the invoice"),
        choices=[("zugferd", "PDF (ZUGFeRD)"), ("xrechnung", "XRechnung")],
    )
    buyer_reference = text_field(
        "Leitweg-ID", required=False, help_text=_("Public bodies need it on an XRechnung.")
    )
    sections = (
        (
            _("Postal address"),
            _("The place of supply stays as it is."),
            ("name", *POSTAL_ADDRESS, "email", "phone"),
        ),
        (_("Documents"), "", ("delivery", "invoice_format", "buyer_reference")),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["country"] = country_field()


@page("customers/<path:number>/change/", name="customer-change", role=May.RECORD_FACTS)
class ChangeCustomer(ActionView):
    form_class = CustomerForm
    title = _("Change name or address")

    @cached_property
    def party(self) -> Party:
        party = _party_or_404(self.kwargs["number"])
        if party.erased:
            raise Http404
        return party

    def crumbs(self) -> list[Action]:
        own = Action(self.party.name, url("customer", self.party.number))
        return [Action(_("Customers"), url("customers")), own]

    def get_initial(self) -> dict[str, Any]:
        return asdict(self.party) | asdict(self.party.address)

    def perform(self, form: CustomerForm) -> None:
        data = dict(form.cleaned_data)
        street, postcode, city, country = (data.pop(part) for part in POSTAL_ADDRESS)
        address = Address(street, postcode, city, country or self.party.address.country)
        details.change_customer(self.party.number, address=address, **data)


class RecipientForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields = contract_fields(("name", *POSTAL_ADDRESS, "email"))
        self.fields |= {f"recipient_{part}": field for part, field in fields.items()}

    def recipient(self) -> Recipient | None:
        name, street, postcode, city, country, email = (
            self.cleaned_data[field] or "" for field in self.fields
        )
        if not (name or street or postcode or city or email):
            return None
        return Recipient(name, Address(street, postcode, city, country or GERMANY), email)


@page("contracts/<path:number>/recipient/", name="recipient", role=May.RECORD_FACTS)
class ChangeRecipient(ContractForm):
    form_class = RecipientForm
    title = _("Another recipient of the post")
    intro = _(
        "Such as a property manager. The customer stays the debtor. Empty all fields to write to"
        " the customer again."
    )

    def get_initial(self) -> dict[str, Any]:
        known = parties.recipients([self.contract.number]).get(self.contract.number)
        parts = {"name": known.name, "email": known.email, **asdict(known.address)} if known else {}
        return {f"recipient_{part}": text for part, text in parts.items()}

    def perform(self, form: RecipientForm) -> None:
        details.set_recipient(self.contract.number, form.recipient())


class MandateForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= contract_fields(BANK)
        self.fields["iban"].required = True


@page("contracts/<path:number>/mandate/", name="mandate", role=May.RECORD_FACTS)
class Mandate(ContractForm):
    form_class = MandateForm
    template_name = "staff/customers/mandate.html"
    title = _("Bank account and mandate")
    intro = _("Without a mandate nothing is debited. The account then serves for refunds.")

    @cached_property
    def account(self) -> parties.BankAccount | None:
        return parties.bank_accounts([self.contract.number]).get(self.contract.number)

    def get_initial(self) -> dict[str, Any]:
        known = self.account
        return asdict(known) | {"account_holder": known.holder} if known else {}

    def perform(self, form: MandateForm) -> None:
        data = dict(form.cleaned_data)
        holder, bic = data.pop("account_holder") or "", data.pop("bic") or ""
        details.set_bank_account(self.contract.number, holder=holder, bic=bic, **data)


@page("contracts/<path:number>/mandate/revoke/", name="mandate-revoke", role=May.RECORD_FACTS)
@require_POST
def revoke_mandate(request: HttpRequest, number: str) -> HttpResponse:
    details.revoke_mandate(number)
    messages.success(request, _("The mandate is revoked."))
    return redirect(contract_url(number))
