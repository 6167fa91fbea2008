"""The forms that book on one contract's account."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.credits import grant_credit
from billing.instalments.operations import change_plan
from billing.instalments.queries import open_proposals, upcoming
from common import clock
from common.money import ZERO
from common.periods import add_months
from common.text import Message
from customers.queries import contract_numbers
from heatbilling.staff.kit.forms import reason_field, tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.views import ContractForm
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, EuroField
from heatbilling.web.templatetags.figures import euros, show
from journal.outcome import Outcome
from receivables import operations
from receivables.account import Account, Item
from receivables.payments.repeats import counted_once, way_of
from receivables.queries import accounts_of
from receivables.statement import CLAIM_KINDS
from workflows.access.permissions import May


def _claims_field(label: Any, help_text: Any = "", *, required: bool = False) -> forms.Field:
    return forms.MultipleChoiceField(
        label=label, help_text=help_text, required=required, widget=forms.CheckboxSelectMultiple
    )


class AccountForm(ContractForm):
    """Shows the balance, and offers the open items in a field called `claims`."""

    @cached_property
    def account(self) -> Account:
        number = self.contract.number
        return accounts_of({number: self.contract}, on=clock.today())[number]

    def crumbs(self) -> list[Action]:
        account = Action(_("Customer account"), url("contract-account", self.contract.number))
        return [*super().crumbs(), account]

    def facts(self) -> Sequence[tuple[object, object]]:
        total = self.account.total
        return [
            (_("In credit") if total < 0 else _("Owed"), euros(abs(total))),
            (_("Overdue"), euros(self.account.overdue)),
        ]

    def offered(self) -> list[tuple[Item, Decimal]]:
        return [(item, item.total) for item in self.account.open_items]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if field := form.fields.get("claims"):
            field.choices = [
                (
                    item.reference,
                    Message(
                        "%(kind)s %(reference)s, due on %(day)s: %(amount)s",
                        kind=CLAIM_KINDS[item.claim.kind],
                        reference=item.reference,
                        day=item.due_on,
                        amount=euros(amount),
                    ),
                )
                for item, amount in self.offered()
            ]
            if not field.choices and not field.required:
                del form.fields["claims"]
            elif not field.choices:
                field.help_text = _("Nothing is open.")
        return form


class PastDayField(DayField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value > clock.today():
            raise forms.ValidationError(_("This day is still to come."))


class PaymentForm(forms.Form):
    amount = EuroField(label=_("Amount"))
    day = PastDayField(label=_("Received on"), initial=clock.today)
    method = forms.ChoiceField(
        label=_("Paid"), choices=[("transfer", _("by transfer")), ("cash", _("in cash"))]
    )
    claims = _claims_field(_("It is for"), _("If you tick nothing, it pays the oldest claim."))


@page("contracts/<path:number>/payment/", name="payment", role=May.BOOK_PAYMENTS)
class Payment(AccountForm):
    form_class = PaymentForm
    title = _("Record a payment")
    intro = _("For money that no imported bank statement will show.")
    done = _("The payment is booked.")

    def perform(self, form: PaymentForm) -> Outcome:
        number, data = self.contract.number, form.cleaned_data
        if way_of(operations.record_payment(number, **data)) == "hand":
            return Outcome(recorded=1)
        warning = counted_once(number, day=data["day"], amount=data["amount"])
        return Outcome(skipped=1, warnings=[warning])


class ReturnForm(forms.Form):
    key = forms.ChoiceField(label=_("Payment"))
    day = PastDayField(label=_("Came back on"), initial=clock.today)
    reason = reason_field()
    fee = EuroField(label=_("The bank's fee, to be passed on"), required=False)


@page("contracts/<path:number>/returned/", name="payment-returned", role=May.BOOK_PAYMENTS)
class PaymentReturned(AccountForm):
    form_class = ReturnForm
    title = _("Record a returned payment")
    intro = _("A payment that you have entered by mistake is retracted in the history instead.")

    def get_form(self, form_class: Any = None) -> Any:
        form, facts = super().get_form(form_class), self.account.facts
        returned = {each.key for each in facts.reversals}
        form.fields["key"].choices = [
            (each.key, f"{show(each.day)}: {euros(each.amount)}")
            for each in sorted(facts.payments, key=lambda each: each.day, reverse=True)
            if each.key not in returned and each.method != "moved"
        ]
        return form

    def perform(self, form: ReturnForm) -> None:
        operations.reverse(**form.cleaned_data | {"fee": form.cleaned_data["fee"] or ZERO})


class InstalmentForm(forms.Form):
    amount = EuroField(
        label=_("New instalment"),
        required=False,
        help_text=_("Empty: it is computed afresh from the expected cost. 0: it is paused."),
    )
    valid_from = DayField(label=_("Valid from"), initial=clock.today)


@page("contracts/<path:number>/instalment/", name="instalment", role=May.CHANGE_INSTALMENTS)
class Instalment(ContractForm):
    form_class = InstalmentForm
    title = _("Change the instalment")
    done = _("The instalment is changed.")

    def facts(self) -> list[tuple[object, object]]:
        coming = upcoming(self.contract.number, today=clock.today())
        told = [f"{euros(each.amount)} ({show(each.due_on)})" for each in coming]
        proposed = [(_("Proposed instalment"), euros(self.proposed))] if self.proposed else []
        return [(_("Next instalment"), next(iter(told), "–")), *proposed]

    @cached_property
    def proposed(self) -> Decimal | None:
        proposal = open_proposals(clock.today()).filter(contract=self.contract.number).last()
        return proposal.amount if proposal else None

    def get_initial(self) -> dict[str, Any]:
        return {"amount": self.proposed}

    def perform(self, form: InstalmentForm) -> None:
        change_plan(self.contract.number, today=clock.today(), **form.cleaned_data)


class CreditForm(forms.Form):
    amount = EuroField(label=_("Amount with VAT"))
    reason = reason_field()
    vat_category = forms.ChoiceField(
        label=_("VAT"),
        choices=[
            ("heat", _("as for heat")),
            ("standard", _("standard rate")),
            ("reduced", _("reduced rate")),
            ("none", _("none")),
        ],
    )
    claims = _claims_field(
        _("It is for"), _("It takes the VAT rates of an invoice that you tick, paid or not.")
    )


@page("contracts/<path:number>/credit/", name="credit", role=May.GIVE_UP_MONEY)
class Credit(AccountForm):
    form_class = CreditForm
    title = _("Grant a credit")
    intro = _("For goodwill, a rebate or a state relief. The customer gets a credit note.")

    def offered(self) -> list[tuple[Item, Decimal]]:
        invoices = [
            item
            for item in self.account.items
            if item.claim.kind in ("invoice", "charge") and not item.closed_on
        ]
        others = [item for item in self.account.open_items if item not in invoices]
        return [(item, item.claim.amount) for item in (*reversed(invoices), *others)]

    def perform(self, form: CreditForm) -> None:
        note = grant_credit(self.contract.number, today=clock.today(), **form.cleaned_data)
        self.done = Message("Credit note %(number)s is issued.", number=note.number)


class MoveForm(forms.Form):
    to = forms.ChoiceField(label=_("To contract"))
    amount = EuroField(label=_("Amount"))


@page("contracts/<path:number>/move-credit/", name="credit-move", role=May.BOOK_PAYMENTS)
class MoveCredit(AccountForm):
    form_class = MoveForm
    title = _("Move credit")
    intro = _("Credit moves only to another contract of the same customer.")
    done = _("The credit is moved.")

    def get_initial(self) -> dict[str, Any]:
        return {"amount": self.account.free_credit or None}

    def get_form(self, form_class: Any = None) -> Any:
        form, own = super().get_form(form_class), self.contract
        others = [each for each in contract_numbers(customer=own.customer) if each != own.number]
        form.fields["to"].choices = [(number, number) for number in others]
        if not others:
            form.fields["to"].help_text = _("This customer has no other contract.")
        return form

    def perform(self, form: MoveForm) -> None:
        operations.move_credit(self.contract.number, today=clock.today(), **form.cleaned_data)


class RefundForm(forms.Form):
    amount = EuroField(label=_("Amount"))


@page("contracts/<path:number>/refund/", name="refund", role=May.GIVE_UP_MONEY)
class Refund(AccountForm):
    form_class = RefundForm
    title = _("Record a refund")
    intro = _("For credit that you have paid out by hand today. This form sends no money.")

    def get_initial(self) -> dict[str, Any]:
        return {"amount": self.account.free_credit or None}

    def perform(self, form: RefundForm) -> None:
        operations.refund(self.contract.number, today=clock.today(), **form.cleaned_data)


class WriteOffForm(forms.Form):
    claims = _claims_field(_("Claims"), _("If you tick nothing, all that is overdue."))
    costs_only = tick(_("Only fees and interest"))
    amount = EuroField(label=_("At most"), required=False)
    reason = reason_field()


@page("contracts/<path:number>/write-off/", name="write-off", role=May.GIVE_UP_MONEY)
class WriteOff(AccountForm):
    form_class = WriteOffForm
    title = button = _("Write off")

    def perform(self, form: WriteOffForm) -> None:
        lost = operations.write_off(self.contract.number, today=clock.today(), **form.cleaned_data)
        self.done = Message("%(amount)s is written off.", amount=euros(lost))


class DisputeForm(forms.Form):
    claims = _claims_field(_("Claims"), required=True)
    reason = reason_field()


@page("contracts/<path:number>/dispute/", name="dispute", role=May.HOLD_CLAIMS)
class Dispute(AccountForm):
    form_class = DisputeForm
    title = _("Record a dispute")
    intro = _("These claims are neither dunned nor debited until you end the dispute.")

    def perform(self, form: DisputeForm) -> None:
        operations.open_dispute(self.contract.number, today=clock.today(), **form.cleaned_data)


class PlanForm(forms.Form):
    claims = _claims_field(_("Claims"), _("If you tick nothing, all that is overdue."))
    rates = forms.IntegerField(
        label=_("Number of monthly rates"), min_value=1, max_value=operations.MOST_RATES, initial=6
    )
    first_on = DayField(
        label=_("The first is due on"), initial=lambda: add_months(clock.today(), 1).replace(day=1)
    )


@page("contracts/<path:number>/payment-plan/", name="payment-plan", role=May.HOLD_CLAIMS)
class PaymentPlan(AccountForm):
    form_class = PlanForm
    title = _("Agree a payment plan")
    intro = _("While the rates are paid, these claims are not dunned. Interest keeps running.")

    def perform(self, form: PlanForm) -> None:
        number = self.contract.number
        operations.agree_payment_plan(number, today=clock.today(), **form.cleaned_data)


class SuspensionForm(forms.Form):
    claims = _claims_field(_("Claims"), required=True)
    since = PastDayField(label=_("Suspended from"), initial=clock.today)
    until = DayField(
        label=_("Suspended until"),
        required=False,
        help_text=_("Empty while it lasts. To end it, record it again with the same first day."),
    )
    reason = reason_field()


@page("contracts/<path:number>/suspend-time-bar/", name="time-bar-suspend", role=May.HOLD_CLAIMS)
class SuspendTimeBar(AccountForm):
    form_class = SuspensionForm
    title = _("Suspend the time bar")
    intro = _("Talks about a claim or a court's payment order suspend it. A notice does not.")
    done = _("The suspension is recorded.")

    def perform(self, form: SuspensionForm) -> None:
        operations.suspend_time_bar(self.contract.number, today=clock.today(), **form.cleaned_data)


@page("contracts/<path:number>/end-hold/", name="hold-lift", role=May.HOLD_CLAIMS)
@require_POST
def lift_hold(request: HttpRequest, number: str) -> HttpResponse:
    operations.lift_hold(number, request.POST.get("key", ""), today=clock.today())
    messages.success(request, _("Saved."))
    return redirect(url("contract-account", number))
