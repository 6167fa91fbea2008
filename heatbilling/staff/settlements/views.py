"""The settlements that are not issued yet: their list, and the page of each."""

from collections.abc import Sequence
from datetime import date
from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing import history, issuing, queries
from billing.draft_closings import draft_closings
from billing.models import Draft
from billing.preferences import WAIVER_LIMIT
from billing.reckoning import Reckoning
from billing.totals import signature
from common import clock
from common.errors import MissingFact, Refusal
from common.text import Message
from customers.supplier import supplier_if_known
from heatbilling.staff.kit import lookups, timeline
from heatbilling.staff.kit.as_known import moment_of
from heatbilling.staff.kit.attention import OPEN_WORK, is_outdated
from heatbilling.staff.kit.links import Action, contract_url, invoice_url, settlement_url, url
from heatbilling.staff.kit.views import contract_crumbs
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.settlements import remedies
from heatbilling.staff.settlements.bill_figures import figures_of, state_badge, work_badge
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number, show, signed_euros
from letters.drafts import draft_pdf
from letters.missing_figures import missing_figures
from letters.paper_invoices import e_invoice_notes
from tariffs.queries import price_book
from workflows.access.permissions import May

_TAB_LABELS = {
    "": _("All"),
    "held": _("Held"),
    "warnings": _("To be checked"),
    "corrections": _("Corrections"),
    "ready": _("Ready to issue"),
}


@page(
    "settlements/",
    name="settlements",
    role=May.READ,
    menu=Menu(Section.BILLING, _("Open settlements"), 20),
)
def settlements(request: HttpRequest) -> HttpResponse:
    chosen = request.GET.get("show", "")
    chosen = chosen if chosen in OPEN_WORK else ""
    counts = Draft.objects.aggregate(
        all=Count("pk"), **{name: Count("pk", filter=each) for name, each in OPEN_WORK.items()}
    )
    tabs = [
        Link(
            f"{label} ({number(counts[name or 'all'])})",
            url("settlements", show=name or None),
            name == chosen,
        )
        for name, label in _TAB_LABELS.items()
    ]
    drafts = Draft.objects.filter(OPEN_WORK.get(chosen, Q())).order_by("contract", "start")
    context = {
        "title": _("Open settlements"),
        "tabs": tabs,
        "table": _draft_table(request, drafts),
        "outdated": is_outdated(clock.today()),
        "actions": [Action(_("Bill run"), url("bill-run"))],
    }
    return render(request, "staff/kit/list.html", context)


def _draft_table(request: HttpRequest, drafts: Any) -> Table:
    ways: dict[int, list[Action]] = {}

    def load(rows: list[Draft]) -> Sequence[Draft]:
        ways.update(remedies.ways_for_drafts(rows))
        return lookups.with_holders(rows)

    def remarks(draft: Draft) -> str:
        texts: list[object] = [draft.reason] if draft.reason else [*draft.warnings]
        if draft.difference is not None:
            moved = signed_euros(draft.difference)
            texts.insert(
                0, Message("%(by)s to %(invoice)s", by=moved, invoice=draft.corrects or "")
            )
        context = {"actions": ways.get(draft.pk, []), "size": "small", "request": request}
        return format_html(
            "{}{}",
            format_html_join("", "<div>{}</div>", ((for_pages(text),) for text in texts)),
            render_to_string("staff/kit/action_links.html", context),
        )

    def state(draft: Draft) -> str:
        held, corrects = draft.status == "held", bool(draft.corrects)
        return work_badge(held=held, corrects=corrects, has_warnings=draft.has_warnings)

    columns = [
        Col(_("Contract"), "contract", link=lambda row: contract_url(row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(
            _("Period"),
            lambda row: format_html('<span class="nowrap">{}</span>', show(row.period)),
            link=lambda row: settlement_url(row.contract, row.start),
        ),
        Col(_("State"), state),
        Col(_("Remarks"), remarks),
        Col("kWh", "kwh"),
        Col(_("Gross"), "gross", euros=True),
    ]
    return Table(request, drafts, columns, load=load, empty=_("Nothing is waiting here."))


def _state_of(number: str, start: str, *, today: date, known_at: int | None = None) -> Reckoning:
    """Return the period that begins on `start`, or else the one that holds this day."""
    try:
        day = date.fromisoformat(start)
    except ValueError:
        raise Http404 from None
    facts = queries.contract_facts([number], known_at).get(number)
    if facts is None or day.year > today.year + 1:
        raise Http404
    until = queries.due_until(facts, today)
    if period := facts.contract.period_around(day):
        until = max(until, period.end)
    states = queries.reckonings([number], until=until, today=today, known_at=known_at)
    fitting = [state for state in states if day in state.period]
    if not fitting:
        raise Http404
    return max(fitting, key=lambda state: state.period.start)


def _seal(state: Reckoning) -> str:
    """Return a text that changes with all that the approver has seen and agreed to."""
    totals = signature(state.settlement.totals) if state.settlement else ""
    seen = (state.period, totals, state.invoices, [each.to_json() for each in state.warnings])
    return sha256(repr(seen).encode()).hexdigest()


@page("settlements/<path:number>/<str:start>/", name="settlement", role=May.READ)
def settlement(request: HttpRequest, number: str, start: str) -> HttpResponse:
    moment = moment_of(request)
    state = _state_of(number, start, today=moment.today, known_at=moment.known_at)
    if state.status == "issued":
        return redirect(invoice_url(state.invoices[0].number))
    period, tariff = state.period, state.contract.tariff_on(state.period.end)
    context: dict[str, Any] = {
        "title": Message("Settlement of %(period)s", period=period),
        "crumbs": contract_crumbs(number),
        "moment": moment,
        "state": state,
        "contract": state.contract,
        "badge": state_badge(state),
        "is_running": period.end > moment.today and not state.invoices,
        "has_supplier": supplier_if_known() is not None,
        "seal": _seal(state),
    }
    if state.missing:
        held = remedies.Held(number, tariff, period, state.missing.kind)
        context["ways"] = remedies.ways_to_mend(held, price_book())
    if state.settlement:
        context["figures"] = figures_of(state.settlement)
        context["notes"] = missing_figures([(tariff, period)])
        ahead = {} if moment.is_past else draft_closings([number], today=moment.today)
        if own := ahead.get((number, period.start)):
            context |= {"closing": own.closing, "new_instalment": own.instalment}
        context["on_paper"] = e_invoice_notes([number], today=moment.today)
    if state.invoices:
        causes = [event.position for event in history.causes_of(state, moment.known_at)]
        context["entries"] = timeline.entries(causes, moment.known_at)
        context["may_waive"] = _may_waive(state)
    return render(request, "staff/settlements/settlement.html", context)


@page(
    "settlements/<path:number>/<str:start>/draft.pdf", name="settlement-pdf", role=May.FETCH_FILES
)
def pdf(request: HttpRequest, number: str, start: str) -> HttpResponse:
    today = clock.today()
    first_day = _state_of(number, start, today=today).period.start
    try:
        response = HttpResponse(draft_pdf(number, first_day, today=today), "application/pdf")
    except (Refusal, MissingFact) as refusal:
        messages.error(request, for_pages(refusal))
        return redirect(settlement_url(number, first_day))
    response["Content-Disposition"] = f'inline; filename="Entwurf-{first_day}.pdf"'
    return response


def _may_waive(state: Reckoning) -> bool:
    return (
        state.settlement is not None
        and [invoice.period for invoice in state.invoices] == [state.period]
        and state.difference is not None
        and abs(state.difference) <= WAIVER_LIMIT.get()
    )


@page(
    "settlements/<path:number>/<str:start>/issue/", name="settlement-issue", role=May.ISSUE_INVOICES
)
@require_POST
def issue(request: HttpRequest, number: str, start: str) -> HttpResponse:
    today, seal = clock.today(), request.POST.get("seal")
    seen = _state_of(number, start, today=today)
    back = settlement_url(number, seen.period.start)
    if seen.status == "issued":
        messages.info(request, _("This settlement has been issued already."))
        return redirect(back)
    if seen.waits_for or (seen.period.end > today and not seen.invoices):
        messages.error(request, _("This settlement cannot be issued yet."))
        return redirect(back)
    until = max(today, seen.period.end)
    [after] = issuing.issue([number], until=until, today=today, choose=lambda s: _seal(s) == seal)
    if issued := next((state for state in after if state.just_issued), None):
        invoice = issued.invoices[0].number
        messages.success(request, str(Message("Invoice %(number)s is issued.", number=invoice)))
        return redirect(invoice_url(invoice))
    if not any(state.period == seen.period for state in after):
        messages.success(request, _("The invoice is cancelled."))
        return redirect(invoice_url(seen.invoices[0].number))
    messages.warning(
        request, _("Nothing was issued: the settlement has changed meanwhile. Check it again.")
    )
    return redirect(back)
