"""What customers have sent through the portal, to accept or decline."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.money import trimmed
from common.text import Message
from customers import queries as customers
from documents.mail_server import can_send_mail
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import tick
from heatbilling.staff.kit.links import Action, contract_url, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.views import ActionView, ChangeView
from heatbilling.staff.meters.reading_checks import rollover_field, told
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number, show
from journal.outcome import Outcome
from metering.queries import readings_of
from workflows.access.permissions import May
from workflows.self_service import customer_requests, photos
from workflows.self_service.models import CustomerRequest, Kind, State

_TITLE = _("Customers' requests")


def _request_url(sent: CustomerRequest) -> str:
    return url("portal-request", sent.id)


def _readings_with(sent: CustomerRequest) -> list[str]:
    same_day = CustomerRequest.objects.filter(
        contract=sent.contract, kind=Kind.READING, day=sent.day
    )
    return [
        f"{each.meter}: {number(each.value)} {each.unit} ({each.get_state_display()})"
        for each in same_day.order_by("id")
    ]


@concern(25)
def waiting_requests(today: date) -> Iterator[Concern]:
    waiting = customer_requests.waiting()
    for title, rows in (
        (_("Customers' readings to check"), waiting.filter(kind=Kind.READING)),
        (_("Customers' requests to decide"), waiting.exclude(kind=Kind.READING)),
    ):
        cases = [Case(e.contract, _request_url(e), e.describe()) for e in rows[:MOST_CASES]]
        yield Concern(title, rows.count(), url("portal-requests"), "warning", cases)


@page(
    "portal/requests/",
    name="portal-requests",
    role=May.READ,
    menu=Menu(Section.CUSTOMERS, _TITLE, 60),
)
def request_list(request: HttpRequest) -> HttpResponse:
    everything = request.GET.get("show") == "all"
    rows = CustomerRequest.objects.order_by("-id") if everything else customer_requests.waiting()
    columns = [
        Col(_("Received on"), "sent_on"),
        Col(_("Request"), lambda row: row.describe(), link=_request_url),
        Col(_("Contract"), "contract", link=lambda row: contract_url(row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("State"), lambda row: badge(row.get_state_display(), row.style)),
    ]
    context = {
        "title": _TITLE,
        "tabs": [
            Link(_("Waiting"), url("portal-requests"), not everything),
            Link(_("All"), url("portal-requests", show="all"), everything),
        ],
        "actions": [Action(_("Invite customers to the portal"), url("portal-invitations"))],
        "table": Table(
            request, rows, columns, load=lookups.with_holders, empty=_("No request is waiting.")
        ),
    }
    return render(request, "staff/kit/list.html", context)


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        label=_("Your decision"),
        choices=[("accept", _("Accept and record it")), ("decline", _("Decline it"))],
        widget=forms.RadioSelect,
    )
    answer = forms.CharField(
        label=_("Answer to the customer"),
        required=False,
        max_length=customer_requests.LONGEST_NOTE,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("It is mailed, and shown in the portal. To decline, give a reason."),
    )

    def __init__(self, *args: Any, kind: str, **options: Any) -> None:
        super().__init__(*args, **options)
        if kind == Kind.READING:
            self.fields["rollover_at"] = rollover_field()
        if kind == Kind.MOVE:
            self.fields["use_new_address"] = tick(
                _("Send all post to the new address from now on"), initial=True
            )


@page("portal/requests/<int:key>/", name="portal-request", role=May.READ)
class Decide(ChangeView, ActionView):
    form_class = DecisionForm
    template_name = "staff/portal/request.html"
    button = _("Save the decision")

    @cached_property
    def sent(self) -> CustomerRequest:
        return get_object_or_404(CustomerRequest, id=self.kwargs["key"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "kind": self.sent.kind}

    def crumbs(self) -> list[Action]:
        return [Action(_TITLE, url("portal-requests"))]

    def facts(self) -> Sequence[tuple[object, object]]:
        sent = self.sent
        holder = lookups.names_of([sent.contract]).get(sent.contract)
        facts = [
            (_("Customer"), f"{holder.name} · {holder.address}" if holder else sent.customer),
            (_("Received on"), show(sent.sent_on)),
            (_("State"), badge(sent.get_state_display(), sent.style)),
            (_("Meter"), sent.meter),
            (_("Why it was queried"), sent.doubt),
            *self._known(),
            (_("New address"), sent.address),
            (_("The customer writes"), sent.note),
            (_("Decided"), " · ".join(filter(None, [show(sent.decided_on), sent.decided_by]))),
            (_("Answer to the customer"), sent.answer),
        ]
        return [(label, value) for label, value in facts if value]

    def _known(self) -> Iterator[tuple[object, object]]:
        sent = self.sent
        if sent.kind == Kind.READING:
            known = readings_of([sent.meter]).get(sent.meter, [])
            nearby = [each for each in known if each.day <= sent.day][-2:]
            nearby += [each for each in known if each.day > sent.day][:1]
            yield _("Readings around that day"), "; ".join(map(told, nearby))
        if sent.kind in (Kind.MOVE, Kind.INTERIM_BILL):
            yield _("Readings of that day"), "; ".join(_readings_with(sent))
        for contract in customers.contracts([sent.contract]).values():
            if sent.kind == Kind.CAPACITY and sent.is_pending:
                kw = contract.terms_on(sent.day).capacity_kw
                yield _("Capacity until then"), f"{number(trimmed(kw))} kW"
                if sent.value is not None and sent.value * 2 < kw:
                    proof = Message(
                        "More than half is given up: ask for proof of renewable energy "
                        "(§ 3 (2) AVBFernwärmeV)."
                    )
                    yield _("Take note"), proof

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        sent = self.sent
        contract = Message("Open contract %(contract)s", contract=sent.contract)
        return super().get_context_data(
            title=sent.describe(),
            sent=sent,
            actions=[Action(contract, contract_url(sent.contract))],
            **context,
        )

    def perform(self, form: DecisionForm) -> Outcome | None:
        data = dict(form.cleaned_data)
        # A copy of its own, as a rehearsal would leave `self.sent` decided.
        sent = CustomerRequest.objects.get(id=self.sent.id)
        by, today = self.request.user.get_username(), clock.today()
        if data.pop("decision") == "accept":
            return customer_requests.accept(sent, by=by, today=today, **data)
        customer_requests.decline(sent, answer=data["answer"], by=by, today=today)
        return None

    def act(self, form: DecisionForm) -> HttpResponse:
        self.done = (
            _("The decision is saved, and the customer is told.")
            if can_send_mail()
            else _(
                "The decision is saved, and shows in the portal. Its mail waits for a mail server."
            )
        )
        response = super().act(form)
        self.sent.refresh_from_db()
        if self.sent.state != State.OPEN:
            customer_requests.tell_customer(self.sent)
        return response


@page("portal/requests/<int:key>/photo/", name="portal-photo", role=May.READ)
def photo(request: HttpRequest, key: int) -> HttpResponse:
    if not (jpeg := photos.read(get_object_or_404(CustomerRequest, id=key).photo)):
        raise Http404
    return HttpResponse(jpeg, content_type="image/jpeg")
