"""What the gate holds back, and a clerk's word against it."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import Filters, reason_field, text_field
from heatbilling.staff.kit.links import contract_url, url
from heatbilling.staff.kit.pages import with_customers
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Table
from receivables.gate.cases import ACTS, Stop
from receivables.gate.models import LastStop
from workflows import held_back
from workflows.access.permissions import May

_TITLE = _("Held back")


class Choice(Filters):
    contract = text_field(_("Contract"))


class Overruling(forms.Form):
    reason = reason_field()


def _way_on(stop: Stop) -> str:
    """Return the page on which the cause is mended."""
    pages = {"inbox": "bank-inbox", "statement": "bank-inbox", "not-debited": "debits"}
    if stop.reason in pages:
        return url(pages[stop.reason])
    if stop.reason in ("correction", "unbilled"):
        return contract_url(stop.contract)
    is_elsewhere = stop.reason == "credit" and " " not in stop.subject
    return url("contract-account", stop.subject if is_elsewhere else stop.contract)


def _rows(stops: list[Stop]) -> list[dict[str, Any]]:
    rows = []
    for (contract, act), group in groupby(stops, key=lambda stop: (stop.contract, stop.act)):
        own = list(group)
        rows.append(
            {
                "contract": contract,
                "act": ACTS[act],
                "value": f"{act} {contract}",
                "stops": [(stop, _way_on(stop)) for stop in own],
                "may_overrule": held_back.may_overrule(own),
            }
        )
    return rows


def _overrule(request: HttpRequest, form: Overruling) -> bool:
    acts = {str(act): act for act in held_back.ALL_ACTS}
    ticked = (value.partition(" ") for value in request.POST.getlist("chosen"))
    chosen = [(contract, acts[act]) for act, _blank, contract in ticked if act in acts]
    if not chosen:
        messages.error(request, _("Tick what is to go ahead."))
    elif form.is_valid():
        try:
            held_back.overrule(chosen, reason=form.cleaned_data["reason"], today=clock.today())
        except Refusal as refusal:
            for fault in refusal.faults:
                messages.error(request, str(fault.cause))
        else:
            messages.success(request, _("Released. The next run takes it along."))
            return True
    return False


@page(
    "held-back/",
    name="held-back",
    role=May.READ,
    write=May.HOLD_CLAIMS,
    menu=Menu(Section.MONEY, _TITLE, 35),
)
def held_back_page(request: HttpRequest) -> HttpResponse:
    form = Overruling(request.POST if request.method == "POST" else None)
    if form.is_bound and _overrule(request, form):
        return redirect(request.get_full_path())
    choice = Choice(request.GET)
    contract = choice.value("contract")
    try:
        stops = held_back.held_back(today=clock.today(), contracts=[contract] if contract else [])
    except Refusal as refusal:
        choice.add_error("contract", str(refusal))
        stops = []
    context = {
        "title": _TITLE,
        "filters": choice,
        "form": form,
        "table": Table(request, _rows(stops), [], load=with_customers, per_page=200),
    }
    return render(request, "staff/dunning/held_back.html", context)


@concern(35)
def _held_back(today: date) -> Iterator[Concern]:
    noted = LastStop.objects.order_by("-amount", "id")
    cases = [
        Case(
            f"{row.contract} · {lookups.holder_name(row)} · {ACTS[row.act]}",
            url("held-back", contract=row.contract),
            Message.from_json(row.text),
        )
        for row in lookups.with_holders(list(noted[:MOST_CASES]))
    ]
    yield Concern(_("Held back in the last run"), noted.count(), url("held-back"), "warning", cases)
