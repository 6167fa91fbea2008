"""The bookings of bank statements: those that wait for a clerk, and all others."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from banking import inbox, models
from banking.bookings import with_details
from banking.inbox import waiting_rows
from common.errors import Refusal
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import Filters, text_field
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import tabs
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField, EuroField
from heatbilling.web.tables import Table
from heatbilling.web.templatetags.figures import euros, show
from workflows.access.permissions import May

_INBOX = (_("Bank inbox"), "bank-inbox")
_USUAL_SHARES = 6


def _frame(request: HttpRequest) -> dict[str, Any]:
    return {
        "title": _INBOX[0],
        "tabs": tabs(request, (_("To be assigned"), "bank-inbox"), (_("All bookings"), "bookings")),
        "actions": [Action(_("Upload a statement"), url("import", "bank"))],
    }


class Decision(forms.Form):
    key = forms.CharField()
    contract = forms.CharField(required=False)
    run = forms.CharField(required=False)


def _decide(request: HttpRequest) -> HttpResponse:
    form = Decision(request.POST)
    data = form.cleaned_data if form.is_valid() else {}
    try:
        if data and "reopen" in request.POST:
            inbox.reopen(data["key"])
            messages.success(request, _("The booking is in the inbox again."))
        elif data and "aside" in request.POST:
            inbox.set_aside(data["key"])
            messages.success(request, _("The booking is set aside."))
        elif data.get("run"):
            inbox.assign_to_run(data["key"], data["run"])
            messages.success(request, _("The booking is assigned."))
        elif data.get("contract"):
            if warning := inbox.assign(data["key"], data["contract"]):
                messages.warning(request, str(warning))
            messages.success(request, _("The booking is assigned."))
        else:
            messages.error(request, _("Enter the number of a contract."))
    except Refusal as refusal:
        for fault in refusal.faults:
            messages.error(request, str(fault.cause))
    return redirect(request.get_full_path())


@page("bank/", name="bank-inbox", role=May.READ, menu=Menu(Section.MONEY, _INBOX[0], 10))
def bank_inbox(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _decide(request)

    def load(rows: list[models.Booking]) -> list[Any]:
        found = inbox.waiting(rows)
        holders = lookups.names_of({number for each in found for number in each.suggestions})
        return [(each, [(n, holders.get(n)) for n in each.suggestions[:5]]) for each in found]

    context = {
        "table": Table(request, inbox.waiting_rows(), [], load=load, per_page=20),
        "latest": models.Booking.objects.known().aggregate(day=Max("day"))["day"],
    }
    return render(request, "staff/bank/inbox.html", _frame(request) | context)


class Days(Filters):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))


@page("bank/bookings/", name="bookings", role=May.READ)
def bookings(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _decide(request)
    days, rows = Days(request.GET), models.Booking.objects.known().order_by("-day", "-position")
    if first := days.value("first"):
        rows = rows.filter(day__gte=first)
    if last := days.value("last"):
        rows = rows.filter(day__lte=last)

    def load(shown: list[models.Booking]) -> list[Any]:
        found = models.Resolution.objects.known().filter(key__in=[row.key for row in shown])
        resolved = {each.key: (each, models.lines(each.contracts)) for each in found}
        return [
            (row, text, *resolved.get(row.key, (None, ()))) for row, text in with_details(shown)
        ]

    context = {"filters": days, "table": Table(request, rows, [], load=load)}
    return render(request, "staff/bank/bookings.html", _frame(request) | context)


class SplitForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.shares: dict[str, Decimal] = {}
        suggested = sum(name.startswith("amount-") for name in self.initial)
        self.rows = max(_USUAL_SHARES, suggested)
        for count in range(self.rows):
            self.fields[f"contract-{count}"] = text_field(_("Contract"), required=count < 2)
            self.fields[f"amount-{count}"] = EuroField(label=_("Amount"), required=count < 2)

    def clean(self) -> None:
        for count in range(0 if self.errors else self.rows):
            names = f"contract-{count}", f"amount-{count}"
            contract, amount = (self.cleaned_data[name] for name in names)
            if contract and amount is not None:
                self.shares[contract] = self.shares.get(contract, 0) + amount
            elif contract or amount is not None:
                empty = names[1] if contract else names[0]
                self.add_error(empty, self.fields[empty].error_messages["required"])


@page("bank/split/<path:key>/", name="bank-split", role=May.BOOK_PAYMENTS)
class Split(ActionView):
    above, form_class = _INBOX, SplitForm
    template_name = "staff/bank/split.html"
    title = _("Split a payment")
    done = _("The booking is assigned.")

    @cached_property
    def booking(self) -> inbox.Waiting:
        if rows := list(inbox.waiting_rows().filter(key=self.kwargs["key"])):
            return inbox.waiting(rows)[0]
        raise Http404

    def get_initial(self) -> dict[str, Any]:
        shares = self.booking.shares or [{"contract": each} for each in self.booking.suggestions]
        return {
            f"{name}-{count}": value
            for count, share in enumerate(shares)
            for name, value in share.items()
        }

    def facts(self) -> list[tuple[object, object]]:
        booking = self.booking
        return [
            (_("Amount"), euros(booking.amount)),
            (_("Date"), show(booking.date)),
            (_("Name"), booking.name),
            (_("Payment reference"), booking.reference),
        ]

    def perform(self, form: SplitForm) -> None:
        inbox.split(self.booking.key, form.shares)


@concern(30)
def _unmatched_payments(today: date) -> Iterator[Concern]:
    waiting, inbox = waiting_rows(), url("bank-inbox")
    cases = [Case(show(row.day), inbox, euros(row.amount)) for row in waiting[:MOST_CASES]]
    yield Concern(_("Unmatched payments"), waiting.count(), inbox, "warning", cases)
