"""The businesses that would get no e-invoice, and switching many of them to e-mail at once."""

from collections.abc import Iterator
from datetime import date

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import Refusal
from common.text import Message
from customers import parties
from documents.mail_server import can_send_mail
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.links import url
from heatbilling.staff.site import page
from letters import paper_invoices
from workflows.access.permissions import May

_TITLE = _("Businesses without e-invoices")
_PER_PAGE = 100
_FIELD = "email:"


@page("dispatch/e-invoices/", name="e-invoices", role=May.READ, write=May.RECORD_FACTS)
def e_invoices(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    typed = {
        name.removeprefix(_FIELD): text.strip()
        for name, text in request.POST.dict().items()
        if name.startswith(_FIELD)
    }
    errors: dict[str | None, Message] = {}
    if request.method == "POST":
        try:
            if "all" in request.POST:
                count = paper_invoices.switch_all_with_address(today=today)
            else:
                count = paper_invoices.switch_to_email({k: v for k, v in typed.items() if v})
        except Refusal as refusal:
            errors = {fault.column: fault.cause for fault in refusal.faults}
            messages.error(request, _("Nothing is saved. Check the marked addresses."))
        else:
            messages.success(request, str(Message("Switched to e-mail: %(count)s", count=count)))
            return redirect("admin:e-invoices")
    found = paper_invoices.customers_among(paper_invoices.without_e_invoice(today))
    shown = Paginator(found, _PER_PAGE).get_page(request.GET.get("page"))
    known = parties.parties(list(shown))
    rows = [
        {
            "party": known[each],
            "email": typed.get(each, known[each].email),
            "error": errors.get(each),
        }
        for each in shown
    ]
    context = {"title": _TITLE, "rows": rows, "shown": shown, "has_server": can_send_mail()}
    return render(request, "staff/dispatch/e_invoices.html", context)


@concern(45)
def _on_paper(today: date) -> Iterator[Concern]:
    # Not sorted by the database, which would then visit every contract by its customer.
    found = set(paper_invoices.without_e_invoice(today).values_list("customer", flat=True))
    first = parties.parties(sorted(found)[:MOST_CASES])
    cases = [
        Case(
            f"{number} · {party.name}",
            url("e-invoices"),
            _("gets paper") if party.delivery == "post" else _("No mail server is set up."),
        )
        for number, party in sorted(first.items())
    ]
    yield Concern(_TITLE, len(found), url("e-invoices"), "warning", cases)
