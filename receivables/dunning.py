"""When an account is due for a notice, at which level, and at what fee."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from common.money import ZERO
from common.periods import ONE_DAY
from common.workdays import working_day_from
from receivables.account import Account, Item
from receivables.facts import FeeRule, Notice

BUSINESS_FLAT_FEE = Decimal("40.00")
# Two weeks from the threat (§ 33 (2) AVBFernwärmeV), which takes four days to arrive.
THREAT_TO_DISCONNECTION = timedelta(days=14 + 4)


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
    # Only the references: a city's run would not fit into memory with the items' history.
    claims: tuple[str, ...]
    overdue: Decimal
    interest: Decimal
    fee: Decimal
    threatens_disconnection: bool
    fee_rule: FeeRule
    flat_fee: Decimal
    # All that the notice asks for, its own fee and earlier ones included.
    total: Decimal


def pay_by(issued_on: date, rules: DunningRules) -> date:
    return working_day_from(issued_on + timedelta(days=min(rules.days_between - 1, 10)))


def deferred(item: Item) -> Decimal:
    """Return the principal that a payment plan or a pending debit takes care of."""
    return item.part_named_by(
        {name for hold in item.holds if hold.kind != "dispute" for name in hold.claims}
    )


def disputed(item: Item) -> Decimal:
    return item.part_named_by(
        {name for hold in item.holds if hold.kind == "dispute" for name in hold.claims}
    )


def _parts(account: Account, principals: Mapping[str, Decimal]) -> list[Item]:
    """Return the overdue items cut down to `principals`. Costs alone go along unless held."""
    return [
        item if part == item.principal else replace(item, principal=part)
        for item in account.overdue_items
        if (part := principals[item.reference]) > 0
        or not (item.principal or item.hold or item.is_barred)
    ]


def arrears(account: Account, *, less: Mapping[str, Decimal] = {}) -> list[Item]:
    """Return what is overdue and not deferred: the gate's question. `less` is its answer."""
    return _parts(
        account,
        {
            item.reference: item.principal - deferred(item) - less.get(item.reference, ZERO)
            for item in account.overdue_items
        },
    )


def dunnable(account: Account) -> list[Item]:
    """Return the arrears against which the account itself holds nothing. Lists show these."""
    return _parts(account, {item.reference: item.dunnable for item in account.overdue_items})


def _unpaid_of(notice: Notice, items: Sequence[Item]) -> Decimal:
    return sum((item.part_named_by(notice.claims) for item in items), ZERO)


def unpaid_notice(
    account: Account, rules: DunningRules, items: Sequence[Item] | None = None
) -> Notice | None:
    """Return the last notice, if it was justified and enough of its claims is still unpaid."""
    notices = [each.notice for each in account.notices if each.justified]
    items = dunnable(account) if items is None else items
    return notices[-1] if notices and _unpaid_of(notices[-1], items) >= rules.minimum else None


def next_notice_on(
    account: Account, rules: DunningRules, items: Sequence[Item] | None = None
) -> date | None:
    """Return the day from which a notice is due if nothing is paid, or None if none will be."""
    items = dunnable(account) if items is None else items
    # Also those after the account's day: a run with an earlier business date must add none.
    earliest = max((notice.day + ONE_DAY for notice in account.facts.notices), default=date.min)
    if last := unpaid_notice(account, rules, items):
        earliest = max(earliest, last.day + timedelta(days=rules.days_between))
        if last.threatens_disconnection or last.level >= rules.levels:
            # Repeating the last notice for the same claims would only pile up fees.
            items = [item for item in items if not item.is_named_by(last.claims)]
    # A few cents left of an old claim must not hurry the notice for a new one.
    overdue = ZERO
    for item in items:
        overdue += item.principal
        if overdue >= rules.minimum:
            return max(earliest, item.due_on + timedelta(days=rules.first_notice_days))
    return None


def due_notice(
    account: Account,
    rules: DunningRules,
    *,
    fee_rule: FeeRule,
    flat_fee: Decimal = ZERO,
    may_threaten: bool = True,
    items: Sequence[Item] | None = None,
) -> DueNotice | None:
    items = dunnable(account) if items is None else items
    day = next_notice_on(account, rules, items)
    if day is None or day > account.on:
        return None
    last = unpaid_notice(account, rules, items)
    level = min(last.level + 1, rules.levels) if last else 1
    overdue = sum((item.principal for item in items), ZERO)
    oldest = next(item for item in items if item.principal)
    fee = oldest.fee_for(fee_rule, overdue, flat_fee)
    return DueNotice(
        account.contract,
        level,
        tuple(item.reference for item in items),
        overdue,
        interest=sum((item.interest for item in items), ZERO),
        fee=fee,
        threatens_disconnection=may_threaten and level == rules.levels,
        fee_rule=fee_rule,
        flat_fee=flat_fee,
        total=sum((item.total for item in items), fee),
    )


def disconnection_from(
    account: Account, rules: DunningRules, items: Sequence[Item] | None = None
) -> date | None:
    """Return the first day on which a person may order disconnection, if a threat stands."""
    items = dunnable(account) if items is None else items
    for notice, justified, _ in account.notices:
        if (
            justified
            and notice.threatens_disconnection
            and _unpaid_of(notice, items) >= rules.minimum
        ):
            return notice.day + THREAT_TO_DISCONNECTION
    return None
