"""What a clerk must decide about accounts: claims near their time bar, instalments too low."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from billing.instalments.events import shortfall
from billing.instalments.queries import open_proposals
from common import clock
from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.links import url
from heatbilling.staff.site import page
from heatbilling.web.tables import Col, Table
from receivables import balances
from workflows.access.permissions import May

_TIME_BAR = _("Claims near or past their time bar")
_TOO_LOW = _("Instalments that no longer cover the cost")


@page("accounts/time-bar/", name="time-bar", role=May.READ)
def time_bar(request: HttpRequest) -> HttpResponse:
    columns = [
        Col(_("Contract"), "contract", link=lambda row: url("contract-account", row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("Overdue"), "overdue", euros=True),
        Col(_("Time-barred from"), "barred_on"),
    ]
    rows = balances.near_time_bar(today=clock.today())
    table = Table(request, rows, columns, load=lookups.with_holders)
    return render(request, "staff/kit/list.html", {"title": _TIME_BAR, "table": table})


@page("accounts/instalment-proposals/", name="instalment-proposals", role=May.READ)
def instalment_proposals(request: HttpRequest) -> HttpResponse:
    columns = [
        Col(_("Contract"), "contract", link=lambda row: url("instalment", row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("Agreed instalment"), "agreed", euros=True),
        Col(_("Proposed instalment"), "amount", euros=True),
    ]
    table = Table(request, open_proposals(clock.today()), columns, load=lookups.with_holders)
    return render(request, "staff/kit/list.html", {"title": _TOO_LOW, "table": table})


@concern(42)
def _near_time_bar(today: date) -> Iterator[Concern]:
    near = balances.near_time_bar(today=today)
    cases = [
        Case(
            f"{row.contract} · {lookups.holder_name(row)}",
            url("contract-account", row.contract),
            Message("Time-barred from %(day)s", day=row.barred_on or today),
        )
        for row in lookups.with_holders(list(near[:MOST_CASES]))
    ]
    yield Concern(_TIME_BAR, near.count(), url("time-bar"), "warning", cases)


@concern(44)
def _instalments_too_low(today: date) -> Iterator[Concern]:
    proposals = open_proposals(today)
    cases = [
        Case(
            f"{row.contract} · {lookups.holder_name(row)}",
            url("instalment", row.contract),
            shortfall(row.agreed, row.amount),
        )
        for row in lookups.with_holders(list(proposals[:MOST_CASES]))
    ]
    yield Concern(_TOO_LOW, proposals.count(), url("instalment-proposals"), "", cases)
