"""When an account is due for a notice, at which level, and at what fee."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from common.money import ZERO
from common.periods import ONE_DAY
from receivables.account import Account, Item
from receivables.facts import FeeRule, Notice

BUSINESS_FLAT_FEE = Decimal("40.00")
# Two weeks from the threat (§ 33 (2) AVBFernwärmeV), which takes four days to arrive.
_THREAT_TO_DISCONNECTION = timedelta(days=14 + 4)


@dataclass(frozen=True, slots=True)
class DunningRules:
    first_notice_days: int = 7
    days_between: int = 14
    minimum: Decimal = Decimal("5.00")
    levels: int = 3


@dataclass(frozen=True, slots=True)
class DueNotice:
    contract: str
    level: int
    items: tuple[Item, ...]
    overdue: Decimal
    interest: Decimal
    fee: Decimal
    threatens_disconnection: bool
    fee_rule: FeeRule
    flat_fee: Decimal

    @property
    def total(self) -> Decimal:
        """All that the notice asks for, its own fee and earlier ones included."""
        return sum((item.total for item in self.items), self.fee)


def dunnable(account: Account) -> list[Item]:
    """Return the overdue items that no debit, dispute or payment plan holds back."""
    return [item for item in account.overdue_items if not item.hold]


def unpaid_notice(account: Account, rules: DunningRules) -> Notice | None:
    """Return the last notice, if it was justified and enough of its claims is still unpaid."""
    notices = [each.notice for each in account.notices if each.justified]
    if not notices:
        return None
    last = notices[-1]
    unpaid = sum(item.principal for item in dunnable(account) if item.reference in last.claims)
    return last if unpaid >= rules.minimum else None


def next_notice_on(account: Account, rules: DunningRules) -> date | None:
    """Return the day from which a notice is due if nothing is paid, or None if none will be."""
    items = dunnable(account)
    # Also those after the account's day: a run with an earlier business date must add none.
    earliest = max((notice.day + ONE_DAY for notice in account.facts.notices), default=date.min)
    if last := unpaid_notice(account, rules):
        earliest = max(earliest, last.day + timedelta(days=rules.days_between))
        if last.threatens_disconnection:
            # Repeating the threat for the same claims would only pile up fees.
            items = [item for item in items if item.reference not in last.claims]
    # A few cents left of an old claim must not hurry the notice for a new one.
    overdue = ZERO
    for item in items:
        overdue += item.principal
        if overdue >= rules.minimum:
            return max(earliest, item.due_on + timedelta(days=rules.first_notice_days))
    return None


def due_notice(
    account: Account, rules: DunningRules, *, fee_rule: FeeRule, flat_fee: Decimal = ZERO
) -> DueNotice | None:
    day = next_notice_on(account, rules)
    if day is None or day > account.on:
        return None
    last = unpaid_notice(account, rules)
    level = min(last.level + 1, rules.levels) if last else 1
    items = dunnable(account)
    overdue = sum((item.principal for item in items), ZERO)
    oldest = next(item for item in items if item.principal)
    return DueNotice(
        account.contract,
        level,
        tuple(items),
        overdue,
        interest=sum((item.interest for item in items), ZERO),
        fee=oldest.fee_for(fee_rule, overdue, flat_fee),
        threatens_disconnection=level == rules.levels,
        fee_rule=fee_rule,
        flat_fee=flat_fee,
    )


def disconnection_from(account: Account, rules: DunningRules) -> date | None:
    """Return the first day on which a person may order disconnection, if a threat stands."""
    unpaid = {item.reference: item.principal for item in dunnable(account)}
    for notice, justified, _ in account.notices:
        still_open = sum(unpaid.get(reference, ZERO) for reference in notice.claims)
        if justified and notice.threatens_disconnection and still_open >= rules.minimum:
            return notice.day + _THREAT_TO_DISCONNECTION
    return None
