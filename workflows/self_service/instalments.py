"""Changing an instalment within the supplier's limits."""

from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from billing.instalments.events import PlanSet
from billing.instalments.operations import change_plan
from billing.instalments.schedule import Instalment, Plan
from common.errors import Fault, Refusal
from common.money import round_to
from common.text import Message
from journal.preferences import Preferences
from journal.transactions import writing
from workflows.self_service import preferences
from workflows.self_service.outlook import Outlook, outlooks


@dataclass(frozen=True, slots=True)
class Choice:
    current: Decimal
    lowest: Decimal
    highest: Decimal
    # The instalments that a new amount would replace.
    changeable: list[Instalment]
    # How many of them count towards the running period's bill.
    in_period: int
    # The amount within the limits that comes nearest to evening that bill out.
    suggested: Decimal | None


def _set_by_supplier(plan: Plan) -> bool:
    return plan.cause != "customer" and (plan.cause, plan.basis) != ("new-year", "chosen")


def choice_for(outlook: Outlook) -> Choice | None:
    """Return what the customer may choose; None if there is no instalment to change."""
    settings = Preferences()
    down, up = settings[preferences.LOWER_PERCENT], settings[preferences.RAISE_PERCENT]
    # From the supplier's own amount, or repeated changes would walk past any limit.
    anchor = next((p.amount for p in reversed(outlook.plans) if _set_by_supplier(p)), None)
    facts = outlook.account.facts
    lifted = {each.key for each in facts.liftings}
    debits = (hold for hold in facts.holds if hold.kind == "direct-debit")
    ordered = {claim for hold in debits if hold.key not in lifted for claim in hold.claims}
    changeable = [each for each in outlook.upcoming if each.reference not in ordered]
    current, forecast = outlook.plans[-1].amount if outlook.plans else None, outlook.forecast
    if not anchor or not current or not (down or up) or outlook.has_ended:
        return None
    lowest = min((anchor * (100 - down) / 100).to_integral_value(ROUND_CEILING), anchor)
    highest = max((anchor * (100 + up) / 100).to_integral_value(ROUND_FLOOR), anchor)
    left = [each for each in changeable if outlook.period and each.supply_day in outlook.period]
    suggested = None
    if forecast and left:
        even = (sum(each.amount for each in left) + forecast.to_pay) / len(left)
        suggested = min(max(round_to(even, 0), lowest), highest)
    return Choice(current, lowest, highest, changeable, len(left), suggested)


def change_instalment(contract: str, amount: Decimal, *, today: date) -> PlanSet:
    with writing():
        choice = choice_for(outlooks([contract], today=today)[0])
        if choice is None:
            raise Refusal(Message("This instalment cannot be changed here. Please contact us."))
        if not choice.lowest <= amount <= choice.highest:
            cause = Message(
                "Choose an amount from %(lowest)s to %(highest)s €. For any other, please "
                "contact us.",
                lowest=choice.lowest,
                highest=choice.highest,
            )
            raise Refusal(Fault(cause, column="amount"))
        if amount == choice.current:
            raise Refusal(Fault(Message("That is your instalment already."), column="amount"))
        return change_plan(contract, amount=amount, today=today, by="customer")
