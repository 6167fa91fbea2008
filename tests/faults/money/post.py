"""Takes what the product has sent out to the model and to the customers."""

from datetime import date

from banking.events import OrderPlaced, RunCreated
from billing.events import InvoiceCancelled, InvoiceIssued
from billing.instalments.events import PlanSet
from journal.models import Event
from journal.queries import last_position, read
from receivables.events import InvoiceClaimed, NoticeIssued
from tests.faults.money import invariants
from tests.faults.money.debts import Debt, Invoice


class Post:
    def __init__(self, households, payers, seen):
        self.households, self.payers, self.seen = households, payers, seen
        self.unfetched, self.orders = [], {}
        # The invoices that a clerk has not looked at yet, and each claim's day of supply.
        self.fresh, self.supply_days = [], {}
        self._issued, self._position = {}, 0
        self._readers = {
            PlanSet: self._plan,
            InvoiceIssued: self._issue,
            InvoiceClaimed: self._invoice,
            InvoiceCancelled: self._cancellation,
            NoticeIssued: self._notice,
            RunCreated: self._run,
            OrderPlaced: self._order,
        }

    def deliver(self):
        types = [each.event_type for each in self._readers]
        events = Event.objects.filter(position__gt=self._position, type__in=types)
        self._position = last_position()
        for event in read(events.order_by("position")):
            self._readers[type(event.payload)](event.payload)

    def days_named(self, household, claims):
        return tuple(self.supply_days.get((household, each), date.min) for each in claims)

    def _issue(self, invoice):
        self._issued[invoice.number] = invoice

    def _run(self, run):
        self.unfetched.append(run)

    def _order(self, order):
        self.orders[order.key] = order

    def _plan(self, plan):
        household = self.households[plan.contract]
        asked, due_before = household.debts.instalments, household.debts.instalments_due(plan.day)
        for day in list(asked):
            if plan.supply_days[0] <= day <= plan.end:
                del asked[day]
                self.payers.drop_instalments(household, day, day)
        for each in plan.instalments:
            asked[each.supply_day] = each.due_on, each.amount
            self.supply_days[household, each.reference] = each.supply_day
            text = f"Abschlag Vertrag {household.number}"
            self.payers.ask(
                household, each.supply_day, each.due_on, each.amount, today=plan.day, text=text
            )
        lowered = due_before - household.debts.instalments_due(plan.day)
        household.debts.lowered_on[plan.day] += max(lowered, 0)

    def _invoice(self, claim):
        issued, household = self._issued.pop(claim.reference), self.households[claim.contract]
        totals = tuple(sorted((each.rate, each.net, each.vat) for each in issued.totals))
        invariants.bill_is_the_models(household, issued, totals)
        deducted = sum(each.gross for each in claim.deductions)
        left = claim.amount - deducted - claim.carried_over - claim.written_off
        debt = household.debts.debts.setdefault(issued.start, Debt(issued.start))
        self._count(household, debt)
        debt.invoices.append(
            Invoice(issued.number, issued.end, totals, claim.day, claim.due_on, left)
        )
        self.supply_days[household, issued.number] = issued.start
        self.fresh.append((household, debt))
        self.payers.drop_instalments(household, date.min, issued.end)
        self.payers.ask(
            *(household, issued.number, claim.due_on, left - claim.held),
            today=claim.day,
            text=f"{issued.number} Vertrag {household.number}",
            names=(issued.start,),
        )

    def _count(self, household, debt):
        supply = household.supply
        self.seen["correction" if debt.invoices else f"{supply.interval} bill"] += 1
        self.seen["bill with water and a minimum take"] += supply.tariff == "water-and-take"
        self.seen["bill less a sub-meter"] += bool(supply.sub_meter)
        self.seen["correction under a hold"] += bool(debt.hold)

    def _cancellation(self, cancellation):
        household = self.households[cancellation.contract]
        household.debts.debts[cancellation.start].invoice.cancelled_on = cancellation.issued_on
        self.payers.drop(household, lambda key: key == cancellation.cancels)

    def _notice(self, notice):
        household = self.households[notice.contract]
        self.seen["threat" if notice.threatens_disconnection else "notice"] += 1
        invariants.notice_is_deserved(household, notice)
        household.debts.notices += 1
        self.payers.on_notice(household, notice)
