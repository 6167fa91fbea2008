"""What moves an account: payments, credits, write-offs and holds."""

from dataclasses import replace
from typing import Any, get_args

from rest_framework import serializers

from billing.credits import grant_credit
from common import clock
from common.errors import Faults, Refusal
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, outcome_of, records, row_origin
from heatbilling.api.fields import Day, Exact, Figure, Input, Said, Shape, Text, Whole, texts
from journal.outcome import Outcome
from receivables import operations
from receivables.facts import Method
from receivables.terms import VatCategory
from workflows.access.permissions import May


class OnClaims(Input):
    contract = Text()
    claims = serializers.ListField(
        child=Text(), default=list, max_length=100, help_text="The references of the claims meant."
    )


class Payment(OnClaims):
    date = Day()
    amount = Exact()
    method = serializers.ChoiceField(get_args(Method), default="transfer")


class Keys(Shape):
    keys = texts(help_text="The key of each payment, in order.")


@allow(May.BOOK_PAYMENTS)
class Payments(Endpoint):
    @records(Payment, Keys, name="recordPayments", rows=True)
    def post(self, items: list[dict[str, Any]], options: dict[str, Any]) -> Any:
        """Record payments

        Each is new, even if an equal one was sent: send an Idempotency-Key to retry safely.
        One that a statement or a table has shown already counts once, and gets its known key.
        """
        keys, faults = [], Faults()
        for number, item in enumerate(items, 1):
            try:
                keys.append(operations.record_payment(day=item.pop("date"), **item))
            except Refusal as refusal:
                faults.extend(replace(each, origin=row_origin(number)) for each in refusal.faults)
        faults.refuse_if_any()
        return {"keys": keys}


class Key(Shape):
    key = Said()


class Reversal(Input):
    key = Text(help_text="The key of the payment or refund.")
    date = Day()
    reason = Text()
    fee = Exact(required=False, help_text="What the bank charged.")


@allow(May.BOOK_PAYMENTS)
class Reversals(Endpoint):
    @records(Reversal, name="reverse")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Record that a payment or a refund came back"""
        return outcome_of(lambda: operations.reverse(day=data.pop("date"), **data))


class Credit(OnClaims):
    amount = Exact(help_text="Gross.")
    reason = Text()
    vat_category = serializers.ChoiceField(get_args(VatCategory), default="heat")


class CreditNote(Key):
    number = Said()


@allow(May.GIVE_UP_MONEY)
class Credits(Endpoint):
    @records(Credit, CreditNote, name="grantCredit")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Grant a credit, such as goodwill"""
        return grant_credit(today=clock.today(), **data)


class Refund(Input):
    contract = Text()
    amount = Exact(required=False, help_text="The whole credit, if left out.")


class Paid(Key):
    amount = Figure()


@allow(May.GIVE_UP_MONEY)
class Refunds(Endpoint):
    @records(Refund, Paid, name="refund")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Record that credit was paid back"""
        return operations.refund(today=clock.today(), **data)


class CreditMove(OnClaims):
    to = Text(help_text="Another contract of the same customer. The claims are its claims.")
    amount = Exact(required=False, help_text="The whole credit, if left out.")


@allow(May.BOOK_PAYMENTS)
class CreditMoves(Endpoint):
    @records(CreditMove, Paid, name="moveCredit")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Move credit between one customer's contracts"""
        return operations.move_credit(today=clock.today(), **data)


class WriteOff(OnClaims):
    reason = Text()
    amount = Exact(required=False)
    costs_only = serializers.BooleanField(default=False, help_text="Only fees and interest.")


class WrittenOff(Shape):
    amount = Figure()


@allow(May.GIVE_UP_MONEY)
class WriteOffs(Endpoint):
    @records(WriteOff, WrittenOff, name="writeOff")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Give up claims, or all that is overdue"""
        return {"amount": operations.write_off(today=clock.today(), **data)}


class Dispute(OnClaims):
    reason = Text()


@allow(May.HOLD_CLAIMS)
class Disputes(Endpoint):
    @records(Dispute, Key, name="openDispute")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Keep claims out of dunning and direct debits"""
        return {"key": operations.open_dispute(today=clock.today(), **data)}


class PaymentPlan(OnClaims):
    rates = Whole()
    first_on = Day()


@allow(May.HOLD_CLAIMS)
class PaymentPlans(Endpoint):
    @records(PaymentPlan, Key, name="agreePaymentPlan")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Spread claims over monthly rates"""
        return operations.agree_payment_plan(today=clock.today(), **data)


class LiftedHold(Input):
    contract = Text()
    key = Text()


@allow(May.HOLD_CLAIMS)
class LiftedHolds(Endpoint):
    @records(LiftedHold, name="liftHold")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """End a dispute or a payment plan"""
        return outcome_of(lambda: operations.lift_hold(today=clock.today(), **data))


class Suspension(OnClaims):
    since = Day()
    until = Day(default=None, help_text="Leave it out while the suspension lasts.")
    reason = Text()


@allow(May.HOLD_CLAIMS)
class Suspensions(Endpoint):
    @records(Suspension, name="suspendTimeBar")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Record that the time bar of claims is suspended"""
        return outcome_of(lambda: operations.suspend_time_bar(today=clock.today(), **data))


ROUTES: dict[str, type[Endpoint]] = {
    "payments/": Payments,
    "reversals/": Reversals,
    "credits/": Credits,
    "credit-moves/": CreditMoves,
    "refunds/": Refunds,
    "write-offs/": WriteOffs,
    "disputes/": Disputes,
    "payment-plans/": PaymentPlans,
    "lifted-holds/": LiftedHolds,
    "time-bar-suspensions/": Suspensions,
}
