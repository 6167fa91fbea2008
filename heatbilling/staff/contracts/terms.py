"""A contract's rhythm, term and notice, the list of those that run out, and voiding one."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from common import clock
from common.periods import add_months
from common.text import Message
from customers import termination
from customers.imports import BILLING_CHANGES, CONTRACT_TERMS, INTERIM_BILLS, TERMINATIONS
from customers.rhythm import INTERVALS
from customers.term import NOTICE_MONTHS, RENEWAL_MONTHS
from heatbilling.staff.contracts.changes import ChangeForm, ContractChange
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import Filters, reason_field
from heatbilling.staff.kit.links import contract_url, url
from heatbilling.staff.kit.pages import CONTRACT, CUSTOMER, list_page, with_customers
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ContractForm
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show
from journal.outcome import Outcome
from workflows.access.permissions import May
from workflows.voiding import void_contract

_AS_IT_IS = ("", _("as it is"))


class RhythmForm(ChangeForm):
    kind = BILLING_CHANGES
    billing_interval = forms.ChoiceField(
        label=_("Bills"), choices=[_AS_IT_IS, *INTERVALS.items()], required=False
    )
    billing_month = forms.TypedChoiceField(
        label=_("The billing year begins in"),
        choices=[_AS_IT_IS, *MONTHS.items()],
        coerce=int,
        empty_value=None,
        required=False,
        help_text=_("The year that runs when this month next begins is cut short."),
    )


@page("contracts/<path:number>/rhythm/", name="billing-change", role=May.RECORD_FACTS)
class Rhythm(ContractChange):
    form_class = RhythmForm
    title = _("Change when it is billed")

    def facts(self) -> list[tuple[object, object]]:
        day = max(clock.today(), self.contract.start)
        return [
            (_("Billing year"), show(self.contract.billing_year(day))),
            (_("Bills"), INTERVALS[self.contract.interval_on(day)]),
        ]


class InterimForm(RowForm):
    kind = INTERIM_BILLS
    correctable = False
    until = DayField(label=_("Last day of the interim bill"))


@page("contracts/<path:number>/interim-bill/", name="interim-bill", role=May.RECORD_FACTS)
class InterimBill(ContractChange):
    form_class = InterimForm
    title = _("Interim bill")
    intro = _(
        "The bill is drafted once this day has passed. Enter the reading of that day too, or it is"
        " estimated. The rest of the year is billed as usual."
    )


class TermForm(RowForm):
    kind = CONTRACT_TERMS
    columns = ("contract", "term_end", "renewal_years", "notice_months")
    correctable = False
    term_end = DayField(label=_("The term runs until"))
    renewal_years = forms.IntegerField(
        label=_("Renewal in years"), initial=RENEWAL_MONTHS // 12, help_text=_("0: none.")
    )
    notice_months = forms.IntegerField(label=_("Notice in months"), initial=NOTICE_MONTHS)

    def record(self) -> Outcome:
        return self.kind.record_rows([self.row()], correct=True)


@page("contracts/<path:number>/term/", name="contract-term", role=May.RECORD_FACTS)
class AgreeTerm(ContractChange):
    form_class = TermForm
    title = _("Term and renewal")
    intro = _(
        "Under § 32 AVBFernwärmeV a contract runs for ten years at most, and renews by five unless"
        " notice is given nine months before."
    )

    def get_initial(self) -> dict[str, Any]:
        term = termination.terms([self.contract.number]).get(self.contract.number)
        if not term:
            return {}
        return {
            "term_end": term.first_end,
            "renewal_years": term.renewal_months // 12,
            "notice_months": term.notice_months,
        }


class NoticeForm(RowForm):
    kind = TERMINATIONS
    received_on = DayField(label=_("The notice arrived on"))
    given_by = forms.ChoiceField(
        label=_("Given by"),
        choices=[
            ("customer", _("the customer")),
            ("tenant", _("a tenant whose tenancy ends (two months)")),
            ("supplier", _("the supplier")),
        ],
    )
    end = DayField(
        label=_("Last day of supply"),
        required=False,
        help_text=_("Empty: the earliest that the notice allows."),
    )


@page("contracts/<path:number>/notice/", name="contract-notice", role=May.RECORD_FACTS)
class Notice(ContractChange):
    form_class = NoticeForm
    title = _("Notice of termination")

    def facts(self) -> list[tuple[object, object]]:
        term = termination.terms([self.contract.number]).get(self.contract.number)
        if not term:
            return []
        return [(_("A notice of today ends it on"), show(term.end_after_notice(clock.today())))]


class VoidForm(forms.Form):
    reason = reason_field()


@page("contracts/<path:number>/void/", name="contract-void", role=May.CORRECT_FACTS)
class Void(ContractForm):
    form_class = VoidForm
    title = button = _("Void the contract")
    intro = _(
        "Only for a contract that was entered by mistake. Its instalments and its mandate go with"
        " it, and its number is not used again. This cannot be undone."
    )
    done = _("The contract is void.")

    def perform(self, form: VoidForm) -> Outcome:
        reason = form.cleaned_data["reason"]
        return void_contract(self.contract.number, reason=reason, today=clock.today())


class ExpiryFilters(Filters):
    until = DayField(label=_("Ending by"))


def _what_follows(row: dict[str, Any]) -> object:
    if row["notice_received_on"]:
        return Message("notice received on %(day)s", day=row["notice_received_on"])
    if row["renews_until"]:
        return Message("renews until %(day)s", day=row["renews_until"])
    return _("does not renew")


@page("expiring/", name="expiring", role=May.READ)
def expiring(request: HttpRequest) -> HttpResponse:
    filters, today = ExpiryFilters(request.GET), clock.today()
    until = filters.value("until") or add_months(today, termination.MONTHS_AHEAD)
    columns = [
        CONTRACT,
        CUSTOMER,
        Col(_("Runs until"), "end"),
        Col(_("Notice must arrive by"), "notice_by"),
        Col(_("Then"), _what_follows),
    ]
    table = Table(
        request,
        termination.expiring(today=today, until=until),
        columns,
        load=lambda rows: with_customers([asdict(each) for each in rows]),
    )
    intro = Message(
        "Terms and supplies that end by %(day)s. A contract whose term is not recorded is listed"
        " only once it has an end.",
        day=until,
    )
    return list_page(request, _("Contracts that run out"), table, filters=filters, intro=intro)


@concern(90)
def lapsing_terms(today: date) -> Iterator[Concern]:
    lapsing = termination.lapsing(until=add_months(today, 3))
    yield Concern(
        _("Contracts that run out without renewal"),
        lapsing.count(),
        url("expiring"),
        "warning",
        [
            Case(e.contract, contract_url(e.contract), show(e.term_end))
            for e in lapsing[:MOST_CASES]
        ],
    )
