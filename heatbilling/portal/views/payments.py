"""The account, the instalment and the direct debit."""

import secrets
from typing import Any
from urllib.parse import quote

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import clock
from common.money import trimmed
from common.text import Message
from common.workdays import working_day_from
from customers import details
from customers.contract import Contract
from customers.parties import bank_accounts, party
from customers.supplier import Supplier, supplier_if_known
from documents import girocode
from documents.german import masked_iban
from heatbilling.portal.forms import PasswordAgainForm, text_field
from heatbilling.portal.views import statement
from heatbilling.portal.views.base import contract_page, form_page, link, page, posted, user_of
from heatbilling.portal.views.signing_in import not_you
from heatbilling.web.forms import EuroField, refusals_shown_in
from heatbilling.web.templatetags.figures import euros
from workflows.self_service import mail
from workflows.self_service.dues import Transfer
from workflows.self_service.instalments import change_instalment, choice_for
from workflows.self_service.outlook import outlooks

_MOVEMENTS_A_PAGE = 12


@contract_page
def payments(request: HttpRequest, contract: Contract) -> HttpResponse:
    [outlook] = outlooks([contract.number], today=clock.today())
    account, bank = outlook.account, outlook.bank_account
    balance, supplier = account.total + outlook.kept_for_new_bill, supplier_if_known()
    bookings = Paginator(statement.bookings(account), _MOVEMENTS_A_PAGE)
    is_debited = account.has_mandate or bool(bank and bank.mandate)
    return page(
        request,
        "payments",
        _("Your payments"),
        contract=contract,
        tab="payments",
        outlook=outlook,
        balance=balance,
        disputed=statement.held(account, "dispute"),
        items=statement.open_items(account),
        girocode=None if is_debited else _girocode(outlook.transfer, supplier),
        iban=masked_iban(bank.iban) if bank else None,
        can_change=bool(choice_for(outlook)),
        listed=bookings.get_page(request.GET.get("page")),
    )


def _girocode(transfer: Transfer | None, supplier: Supplier | None) -> str | None:
    """Return the picture's address, which holds the picture."""
    if not transfer or not supplier:
        return None
    content = girocode.payload(
        name=supplier.name,
        iban=supplier.iban,
        bic=supplier.bic,
        amount=transfer.amount,
        reference=transfer.reference,
    )
    return f"data:image/svg+xml,{quote(girocode.as_svg(content))}" if content else None


class InstalmentForm(forms.Form):
    amount = EuroField(label=gettext_lazy("New instalment"))


@contract_page
def instalment(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = clock.today()
    [outlook] = outlooks([contract.number], today=today)
    choice = choice_for(outlook)
    initial = {"amount": trimmed(choice.suggested or choice.current)} if choice else {}
    form = InstalmentForm(initial=initial, **posted(request))
    if choice:
        form.fields["amount"].help_text = _("From %(lowest)s to %(highest)s.") % {
            "lowest": euros(choice.lowest),
            "highest": euros(choice.highest),
        }
    if form.is_valid():
        with refusals_shown_in(form):
            plan = change_instalment(contract.number, form.cleaned_data["amount"], today=today)
            done = Message(
                "From %(day)s your instalment is %(amount)s.",
                day=working_day_from(plan.supply_days[0]),
                amount=euros(plan.amount),
            )
            messages.success(request, str(done))
            subject = Message("Your instalment for contract %(contract)s", contract=contract.number)
            mail.notify([user_of(request).username], subject, done)
            return redirect("portal:contract-overview", contract.number)
    return page(
        request,
        "instalment",
        _("Change your instalment"),
        contract=contract,
        tab="payments",
        outlook=outlook,
        choice=choice,
        form=form,
    )


class BankForm(PasswordAgainForm):
    holder = text_field(gettext_lazy("Account holder"), "name")
    iban = text_field("IBAN")

    def __init__(self, *, with_mandate: bool, **options: Any) -> None:
        super().__init__(**options)
        if with_mandate:
            self.fields["mandate"] = forms.BooleanField(
                label=_("I give this SEPA direct debit mandate."),
                required=False,
                help_text=_("Without a mandate we use the account only to refund a credit."),
            )
            self.fields["password"] = self.fields.pop("password")


@contract_page
def bank(request: HttpRequest, contract: Contract) -> HttpResponse:
    supplier, customer = supplier_if_known(), party(contract.customer)
    known = bank_accounts([contract.number]).get(contract.number)
    form = BankForm(
        request=request,
        with_mandate=bool(supplier and supplier.creditor_id),
        initial={"holder": (known and known.holder) or customer.name},
        **posted(request),
    )
    if form.is_valid():
        with refusals_shown_in(form):
            _tell(request, contract, _set_account(contract, form.cleaned_data, customer.name))
            return redirect("portal:payments", contract.number)
    return form_page(
        request,
        _("Bank account and direct debit"),
        form,
        button=_("Save the account"),
        template="bank",
        contract=contract,
        tab="payments",
        has_mandate=bool(known and known.mandate),
        back=link("payments", contract.number),
    )


def _set_account(contract: Contract, data: dict[str, Any], customer_name: str) -> Message:
    today = clock.today()
    mandate = f"KP-{today:%Y%m%d}-{secrets.token_hex(5).upper()}" if data.get("mandate") else None
    details.set_bank_account(
        contract.number,
        iban=data["iban"],
        holder="" if data["holder"] == customer_name else data["holder"],
        mandate=mandate,
        mandate_date=today if mandate else None,
    )
    iban, supplier = bank_accounts([contract.number])[contract.number].iban, supplier_if_known()
    if not (mandate and supplier):
        return Message(
            "We have noted the account %(iban)s for refunds. We will not debit it.",
            iban=masked_iban(iban),
        )
    return Message(
        "From now on we debit the account %(iban)s. The mandate's reference is %(mandate)s, and "
        "our creditor id is %(creditor)s.",
        iban=masked_iban(iban),
        mandate=mandate,
        creditor=supplier.creditor_id,
    )


@contract_page
def revoke(request: HttpRequest, contract: Contract) -> HttpResponse:
    known = bank_accounts([contract.number]).get(contract.number)
    if not known or not known.mandate:
        return redirect("portal:payments", contract.number)
    form = PasswordAgainForm(request=request, **posted(request))
    if form.is_valid():
        with refusals_shown_in(form):
            details.revoke_mandate(contract.number)
            done = Message("Your mandate is revoked. From now on, please transfer what is due.")
            _tell(request, contract, done)
            return redirect("portal:payments", contract.number)
    return form_page(
        request,
        _("Revoke the mandate"),
        form,
        button=_("Revoke the mandate"),
        intro=_(
            "You will then transfer what is due yourself. A debit that we have already handed "
            "to the bank may still be made."
        ),
        contract=contract,
        tab="payments",
        back=link("payments", contract.number),
    )


def _tell(request: HttpRequest, contract: Contract, done: Message) -> None:
    messages.success(request, str(done))
    mail.notify(
        [user_of(request).username, party(contract.customer).email],
        Message("Your bank details for contract %(contract)s", contract=contract.number),
        done,
        not_you(),
    )
