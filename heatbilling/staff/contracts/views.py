"""A contract's page with its tabs. Each can be read as it was known on an earlier day."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views import View

from billing import history
from billing import queries as billing
from billing.charges.queries import disconnected_since
from billing.instalments.queries import upcoming
from billing.models import IssuedDocument
from billing.reckoning import ContractFacts, Reckoning, reckon
from customers import parties, termination
from customers.rhythm import INTERVALS
from documents.queries import documents_of
from heatbilling.staff.contracts import contract_actions
from heatbilling.staff.contracts.consumption_chart import consumption_chart
from heatbilling.staff.kit import lookups, timeline
from heatbilling.staff.kit.as_known import moment_of
from heatbilling.staff.kit.links import Action, invoice_url, url
from heatbilling.staff.kit.listings import DELIVERIES, badge, delivery_of, document_kind
from heatbilling.staff.kit.payment_states import payment_states
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.meters.reading_table import reading_table
from heatbilling.staff.settlements.bill_figures import state_badge
from heatbilling.staff.site import Link, page
from heatbilling.web.tables import Col, Table
from journal.queries import last_position
from receivables import statement
from receivables.account import Account
from receivables.queries import accounts_of
from tariffs.queries import price_book
from workflows.access.permissions import May
from workflows.meters import meters_in_use

_TABS = {
    "contract": _("Overview"),
    "contract-meters": _("Meters and readings"),
    "contract-account": _("Customer account"),
    "contract-documents": _("Documents"),
    "contract-history": _("History"),
}
_LATEST_EVENTS = 5


class ContractTab(View):
    name: str
    facts: ContractFacts

    def content(self) -> dict[str, Any]:
        raise NotImplementedError

    def get(self, request: HttpRequest, number: str) -> HttpResponse:
        self.moment = moment = moment_of(request)
        self.number, self.known_at, self.today = number, moment.known_at, moment.today
        context = {
            "title": number,
            "moment": moment,
            "crumbs": [Action(_("Contracts"), url("contracts"))],
        }
        settled = billing.checkpoints([number], self.known_at)
        found = billing.contract_facts([number], self.known_at, settled=settled)
        if not found:
            lookups.contract_or_404(number)
            return render(request, "staff/contracts/contract.html", context)
        self.facts = found[number]
        contract = self.facts.contract
        holder = lookups.names_of([number], self.known_at)[number]
        disconnected = disconnected_since(number, self.known_at)
        context |= {
            "title": f"{holder.name} · {number}",
            "contract": contract,
            "holder": holder,
            "disconnected": disconnected,
            "menus": []
            if moment.is_past
            else contract_actions.menus(request, self.facts, disconnected=bool(disconnected)),
            "tabs": [
                Link(label, url(name, number, **moment.query), name == self.name)
                for name, label in _TABS.items()
            ],
        }
        template = f"staff/contracts/{self.name.partition('-')[2] or 'overview'}_tab.html"
        return render(request, template, context | self.content())

    @cached_property
    def account(self) -> Account:
        contracts = {self.number: self.facts.contract}
        # Only the account's own tab shows its past.
        recent = self.name != "contract-account"
        found = accounts_of(contracts, on=self.today, known_at=self.known_at, recent=recent)
        return found[self.number]


@page("contracts/<path:number>/", name="contract", role=May.READ)
class Overview(ContractTab):
    name = "contract"

    def content(self) -> dict[str, Any]:
        facts, known_at, today = self.facts, self.known_at, self.today
        contract, book = facts.contract, price_book(known_at)
        day = min(today, contract.supply.end)
        tariff = contract.tariff_on(day)
        position = last_position() if known_at is None else known_at
        states = billing.reckonings_of(
            {self.number: facts}, until=None, today=today, known_at=position
        )
        events = history.events_of(self.number, known_at).order_by("-position")
        latest = list(events.values_list("position", flat=True)[:_LATEST_EVENTS])
        party = parties.parties([contract.customer], known_at).get(contract.customer)
        last_readings = [facts.gauge.supply.readings[m][-1] for m in meters_in_use(facts.gauge)]
        term = termination.terms([self.number], known_at).get(self.number)
        return {
            "party": party,
            "recipient": parties.recipients([self.number], known_at).get(self.number),
            "interval": INTERVALS[contract.interval_on(day)],
            "expiry": term and termination.expiry_of(self.number, term, today=today),
            "delivery": party and DELIVERIES[party.delivery],
            "bank": parties.bank_accounts([self.number], known_at).get(self.number),
            "tariff": tariff,
            "tariff_name": book.sheet(tariff, day).name if tariff in book.tariff_ids else tariff,
            "terms": contract.terms_on(day),
            "billing_year": contract.billing_year(max(day, contract.start)),
            "running": contract.period_around(today),
            "other_tenants": [
                each for each in facts.gauge.supply.tenants if each.number != self.number
            ],
            "last_readings": last_readings,
            "chart": consumption_chart(facts, book),
            "open_work": self._open_work([each for each in states if each.status != "issued"]),
            "last_invoice": facts.invoices[-1] if facts.invoices else None,
            "invoices": self._invoices(),
            "instalments": upcoming(self.number, today=today, known_at=known_at),
            "account": self.account,
            "entries": timeline.entries(latest, known_at),
        }

    def _open_work(self, states: Sequence[Reckoning]) -> list[tuple[Reckoning, str, str]]:
        query = self.moment.query
        return [
            (state, state_badge(state), url("settlement", self.number, state.period.start, **query))
            for state in states
        ]

    def _invoices(self) -> Table:
        known = IssuedDocument.objects.known(self.known_at).filter(contract=self.number)
        documents = list(known.order_by("-counter"))
        states = payment_states(documents, today=self.account.on, known_at=self.known_at)
        columns = [
            Col(_("Number"), "number", link=lambda row: invoice_url(row.number)),
            Col(_("Kind"), document_kind),
            Col(_("Period"), lambda row: row.period if row.is_settlement else row.start),
            Col("kWh", "kwh"),
            Col(_("Gross"), "gross", euros=True),
            Col(_("State"), lambda row: badge(*states[row.number]) if row.number in states else ""),
        ]
        empty = _("No invoice has been issued yet.")
        return Table(self.request, documents, columns, empty=empty, per_page=10)


@page("contracts/<path:number>/meters/", name="contract-meters", role=May.READ)
class Meters(ContractTab):
    name = "contract-meters"

    def content(self) -> dict[str, Any]:
        facts = self.facts
        readings = facts.gauge.supply.readings
        in_use = meters_in_use(facts.gauge)
        states = reckon(
            facts,
            price_book(self.known_at),
            until=billing.due_until(facts, self.today),
            today=self.today,
        )
        held = [each.missing for each in states if each.missing and each.missing.kind == "reading"]
        actions = [] if self.moment.is_past else contract_actions.meter_actions(self.number, in_use)
        return {
            "reasons": list(dict.fromkeys(each.reason for each in held)),
            "meter_actions": actions,
            "table": reading_table(
                self.request,
                list(readings),
                known_at=self.known_at,
                contract=self.number,
                editable=not self.moment.is_past,
            ),
        }


@page("contracts/<path:number>/account/", name="contract-account", role=May.READ)
class AccountTab(ContractTab):
    name = "contract-account"

    def content(self) -> dict[str, Any]:
        account = self.account
        columns = [
            Col(_("Date"), "date"),
            Col(_("Booking"), "text"),
            Col(_("Reference"), lambda row: for_pages(row["reference"])),
            Col(_("Amount"), "amount", euros=True),
            Col(_("Balance"), "balance", euros=True),
        ]
        items: list[dict[str, Any]] = [
            {
                "item": item,
                "kind": statement.CLAIM_KINDS[item.claim.kind],
                "hold": item.hold and statement.HOLD_KINDS[item.hold.kind],
                "is_overdue": item.due_on < account.on,
                "interest": item.interest_steps and statement.interest_derivation(item),
            }
            for item in account.items
        ]
        return {
            "account": account,
            "open_items": [each for each in items if each["item"].total],
            "settled_interest": [
                each["interest"] for each in items if each["interest"] and not each["item"].total
            ],
            "holds": [
                (hold, statement.HOLD_KINDS[hold.kind], hold in account.broken_plans)
                for hold in account.holds + account.broken_plans
            ],
            "movements": Table(self.request, statement.history(account)[::-1], columns),
        }


@page("contracts/<path:number>/documents/", name="contract-documents", role=May.READ)
class Documents(ContractTab):
    name = "contract-documents"

    def content(self) -> dict[str, Any]:
        columns = [
            Col(_("Date"), "dated"),
            Col(_("Document"), "title", link=lambda row: url("document", row.id)),
            Col(_("Number"), "name"),
            Col(_("Delivery"), delivery_of),
        ]
        return {"table": Table(self.request, documents_of([self.number], self.known_at), columns)}


@page("contracts/<path:number>/history/", name="contract-history", role=May.READ)
class History(ContractTab):
    name = "contract-history"

    def content(self) -> dict[str, Any]:
        events = history.events_of(self.number, self.known_at).order_by("-position")
        table = Table(
            self.request,
            events.values_list("position", flat=True),
            [],
            load=lambda positions: timeline.entries(positions, self.known_at),
        )
        return {"entries": table.rows, "page": table.page}
