"""Which claims of one account are debited, on which day, and whether that must be announced."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from banking.bank_days import banking_day_from, earliest_collection
from common.money import ZERO
from receivables.account import Account, Item


class EarlierDebit(NamedTuple):
    amount: Decimal
    claims: tuple[str, ...]
    pending: bool
    returned: bool
    # It announced further instalments of its amount, under the mandate and account of today.
    standing_notice: bool


@dataclass(frozen=True, slots=True)
class Rules:
    today: date
    # The last due date to collect.
    until: date
    notice_days: int
    # Also collect what has come back once, and arrears from an earlier system.
    again: bool = False


@dataclass(frozen=True, slots=True)
class PlannedDebit:
    collect_on: date
    parts: tuple[tuple[str, Decimal], ...]
    in_time: tuple[str, ...]
    recurring: bool
    announce: bool

    @property
    def amount(self) -> Decimal:
        return sum((amount for _, amount in self.parts), ZERO)


def plan_debits(
    account_on: Callable[[date], Account],
    earlier: Sequence[EarlierDebit],
    *,
    signed_on: date,
    rules: Rules,
) -> list[PlannedDebit]:
    """Return one debit for each collection day. `earlier` ends with the latest."""
    account = account_on(rules.until)
    troubled = {claim for debit in earlier if debit.returned for claim in debit.claims}
    troubled |= {
        item.reference
        for item in account.open_items
        if item.claim.kind == "opening" and item.due_on < rules.today
    }
    ordered = {claim for debit in earlier if debit.pending for claim in debit.claims}
    items = [
        item
        for item in account.open_items
        if item.due_on <= rules.until
        and not item.hold
        and item.reference not in ordered
        and (rules.again or item.reference not in troubled)
    ]
    # Fees and interest alone are not worth a debit: they wait for the next one.
    if not any(item.principal for item in items) and not rules.again:
        return []
    in_default = troubled | {claim for each in account.notices for claim in each.notice.claims}
    in_default |= {item.reference for item in items if item.due_on < signed_on}
    under_way = sum((_unclaimed(each, account) for each in earlier if each.pending), ZERO)
    announced = earlier[-1].amount if earlier and earlier[-1].standing_notice else None

    planned = []
    for day, due in sorted(_by_day(items, announced, under_way, rules).items()):
        late = in_default.intersection(item.reference for item in due)
        on_the_day = account_on(day) if late else account
        parts = []
        for item in due:
            amount = item.principal + item.fees if item.principal else item.total
            if item.reference in late and (then := on_the_day.item(item.reference)):
                amount = then.total
            covered = min(amount, under_way)
            under_way -= covered
            if amount > covered:
                parts.append((item.reference, amount - covered))
        if parts:
            in_time = tuple(
                item.reference for item in due if item.principal and item.reference not in late
            )
            recurring = _is_one_instalment(due) and not late
            is_known = recurring and parts[0][1] == announced and day == _usual_day(due[0])
            planned.append(PlannedDebit(day, tuple(parts), in_time, recurring, not is_known))
    return planned


def _unclaimed(debit: EarlierDebit, account: Account) -> Decimal:
    """Return the part of a pending debit that its own claims no longer need.

    An invoice can close an instalment whose debit is under way, and then claims it too.
    """
    items = filter(None, map(account.item, debit.claims))
    return max(
        debit.amount - sum(item.total if item.principal else item.fees for item in items), ZERO
    )


def _is_one_instalment(items: Sequence[Item]) -> bool:
    return len(items) == 1 and items[0].claim.kind == "instalment"


def _usual_day(item: Item) -> date:
    return banking_day_from(item.due_on)


def _by_day(
    items: Sequence[Item], announced: Decimal | None, under_way: Decimal, rules: Rules
) -> dict[date, list[Item]]:
    soonest = earliest_collection(rules.today)
    is_announced = (
        _is_one_instalment(items)
        and items[0].principal + items[0].fees == announced
        and not under_way
    )
    if is_announced and _usual_day(items[0]) >= soonest:
        return {_usual_day(items[0]): list(items)}
    soonest = max(soonest, banking_day_from(rules.today + timedelta(days=rules.notice_days)))
    days = defaultdict(list)
    first = min((_usual_day(item) for item in items if item.principal), default=soonest)
    for item in items:
        days[max(_usual_day(item), first, soonest)].append(item)
    return days
