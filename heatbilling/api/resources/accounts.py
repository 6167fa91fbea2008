"""What each contract owes."""

from typing import Any

from rest_framework import serializers

from common import clock
from customers import queries as customers
from customers.models import ContractStart
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import AsKnown, Endpoint, reads
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Day, Figure, Said, Shape, Text, texts
from heatbilling.api.paging import ByNumber, matching, page, page_of
from receivables import queries, statement
from workflows.access.permissions import May


class InterestStep(Shape):
    start = Day()
    end = Day()
    days = serializers.IntegerField()
    days_in_year = serializers.IntegerField()
    principal = Figure()
    rate = Figure()
    amount = Figure()


class Item(Shape):
    reference = Said()
    kind = Said()
    due_on = Day()
    amount = Figure()
    principal = Figure()
    fees = Figure()
    interest = Figure()
    total = Figure()
    hold = Said(allow_null=True)
    held = Figure(help_text="The principal in dispute, under a plan or in a pending debit.")
    barred_on = Day(allow_null=True, help_text="The first day on which it is time-barred.")
    interest_steps = InterestStep(many=True)


class Notice(Shape):
    number = Said()
    date = Day()
    level = serializers.IntegerField()
    fee = Figure()
    justified = serializers.BooleanField()


class PlanRate(Shape):
    due_on = Day()
    amount = Figure()


class Upcoming(PlanRate):
    reference = Said()


class Hold(Shape):
    key = Said()
    kind = Said()
    claims = texts()
    broken = serializers.BooleanField()
    rates = PlanRate(many=True)


class Movement(Shape):
    date = Day()
    kind = Said()
    text = Said()
    reference = Said()
    amount = Figure()
    balance = Figure()
    event = serializers.IntegerField()


class Account(Shape):
    contract = Said()
    on = Day()
    principal = Figure(help_text="Negative for a customer in credit.")
    fees = Figure()
    interest = Figure()
    total = Figure()
    overdue = Figure()
    credit = Figure()
    items = Item(many=True)
    refund_due = Figure(help_text="The credit that no instalment or bill will use up.")
    upcoming = Upcoming(many=True, help_text="Instalments that fall due within three weeks.")
    notices = Notice(many=True)
    holds = Hold(many=True)
    warnings = texts()


class AccountWithHistory(Account):
    history = Movement(many=True)


class OnDay(AsKnown):
    on = Day(default=clock.today, help_text="Today, if left out.")


class AccountQuery(ByNumber, OnDay):
    customer = Text(required=False)


@allow(May.READ)
class Accounts(Endpoint):
    @reads(page_of(Account), AccountQuery, name="listAccounts")
    def get(self, query: dict[str, Any]) -> Any:
        """List what each contract owes on a day"""

        def load(starts: list[ContractStart]) -> list[dict[str, Any]]:
            numbers = [each.contract for each in starts]
            found = queries.accounts(numbers, on=query["on"], known_at=query["known_at"])
            if missing := next((each.missing for each in found.values() if each.missing), None):
                raise missing
            return [statement.account_data(found[number]) for number in numbers]

        rows = matching(ContractStart.objects.known(query["known_at"]), query, customer="customer")
        return page(self.request, rows, query, key="contract", load=load)


@allow(May.READ)
class OneAccount(Endpoint):
    @reads(AccountWithHistory, OnDay, name="getAccount")
    def get(self, query: dict[str, Any], contract: str) -> Any:
        """Read an account with every movement"""
        if not customers.contracts([contract], query["known_at"]):
            raise not_found(contract)
        found = queries.account(contract, on=query["on"], known_at=query["known_at"])
        return statement.account_data(found) | {"history": statement.history(found)}


ROUTES: dict[str, type[Endpoint]] = {
    "accounts/": Accounts,
    "accounts/<path:contract>/": OneAccount,
}
