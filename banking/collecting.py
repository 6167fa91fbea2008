"""Which claims of one account are debited, on which day, and whether that must be announced."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from banking.bank_days import banking_day_from, earliest_collection
from common.money import ZERO
from receivables import dunning
from receivables.account import Account, Item


class EarlierDebit(NamedTuple):
    amount: Decimal
    claims: tuple[str, ...]
    pending: bool
    returned: bool
    position: int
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
    # Collect only what has become of these claims, whose order was taken out.
    only: frozenset[str] | None = None


@dataclass(frozen=True, slots=True)
class PlannedDebit:
    collect_on: date
    parts: tuple[tuple[str, Decimal], ...]
    in_time: tuple[str, ...]
    recurring: bool
    announce: bool
    claims: tuple[str, ...]

    @property
    def amount(self) -> Decimal:
        return sum((amount for _, amount in self.parts), ZERO)


def plan_debits(
    account_on: Callable[[date], Account],
    earlier: Sequence[EarlierDebit],
    *,
    signed_on: date,
    rules: Rules,
    withheld: Mapping[str, Decimal] = {},
) -> list[PlannedDebit]:
    """Return one debit for each collection day, and one for each rate of a payment plan.

    `earlier` ends with the latest. `withheld` is the principal that the gate keeps out.
    """
    account = account_on(rules.until)
    rates = list(_plan_rates(account, earlier, rules, withheld))
    ordered = {claim for debit in earlier if debit.pending for claim in debit.claims}
    came_back = {claim for debit in earlier if debit.returned for claim in debit.claims}
    items, troubled = [], set()
    for item in account.open_items:
        is_old = item.claim.owed_from is None and item.due_on < rules.today
        trouble = item.principal if is_old else max(item.returned, item.part_named_by(came_back))
        if is_old or trouble or item.is_named_by(came_back):
            troubled.add(item.reference)
        if item.due_on > rules.until or not _is_wanted(item, rules):
            continue
        left_out = max(dunning.deferred(item), item.part_named_by(ordered))
        left_out += withheld.get(item.reference, ZERO)
        is_asked_for = rules.again or rules.only is not None
        left_out += ZERO if is_asked_for else trouble
        if item.principal > left_out:
            # The costs of a claim stay with its part that is left out.
            part = replace(item, principal=item.principal - left_out, fees=ZERO, interest=ZERO)
            items.append(part if left_out else item)
        elif not (item.principal or item.hold or item.is_barred or item.is_named_by(ordered)):
            items += [item] if is_asked_for or item.reference not in troubled else []
    # Fees and interest alone are not worth a debit: they wait for the next one.
    if not any(item.principal for item in items) and not rules.again:
        return rates
    dunned = {claim for each in account.notices for claim in each.notice.claims}
    in_default = troubled | {
        item.reference for item in items if item.due_on < signed_on or item.is_named_by(dunned)
    }
    under_way = sum((_unclaimed(each, account) for each in earlier if each.pending), ZERO)
    announced = next((e.amount for e in earlier[-1:] if e.standing_notice), None)

    planned = []
    for day, due in sorted(_by_day(items, announced, under_way, rules).items()):
        late = in_default.intersection(item.reference for item in due)
        on_the_day = account_on(day) if late else account
        parts = []
        for item in due:
            amount = item.principal + item.fees if item.principal else item.total
            then = on_the_day.item(item.reference) if item.reference in late else None
            if then and then.principal <= item.principal:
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
            claims = tuple(reference for reference, _ in parts)
            planned.append(
                PlannedDebit(day, tuple(parts), in_time, recurring, not is_known, claims)
            )
    return rates + planned


def _is_wanted(item: Item, rules: Rules) -> bool:
    return rules.only is None or item.is_touched_by(rules.only)


def _plan_rates(
    account: Account, earlier: Sequence[EarlierDebit], rules: Rules, withheld: Mapping[str, Decimal]
) -> Iterator[PlannedDebit]:
    for plan in account.holds:
        items = [item for item in account.open_items if item.is_touched_by(plan.claims)]
        if plan.kind != "payment-plan" or not any(_is_wanted(item, rules) for item in items):
            continue
        own = [
            each
            for each in earlier
            if any(i.is_named_by(each.claims) for i in items) or each.claims == plan.claims
        ]
        came_back = any(each.returned and each.position > plan.position for each in own)
        if (came_back and not rules.again) or any(item.reference in withheld for item in items):
            continue
        under_way = sum((each.amount for each in own if each.pending), ZERO)
        amounts: dict[date, Decimal] = defaultdict(Decimal)
        for due_on, rate in account.rates_due(plan, rules.until):
            covered = min(rate, under_way)
            under_way -= covered
            if rate > covered:
                amounts[max(banking_day_from(due_on), _soonest_announced(rules))] += rate - covered
        for day, amount in amounts.items():
            parts = ((", ".join(item.reference for item in items), amount),)
            yield PlannedDebit(day, parts, (), recurring=False, announce=True, claims=plan.claims)


def _unclaimed(debit: EarlierDebit, account: Account) -> Decimal:
    """Return the part of a pending debit that its own claims no longer need."""
    needed = (
        (item.total if item.principal else item.fees)
        if item.is_named_by(debit.claims)
        else item.part_named_by(debit.claims)
        for item in account.open_items
    )
    return max(debit.amount - sum(needed, ZERO), ZERO)


def _soonest_announced(rules: Rules) -> date:
    after_notice = banking_day_from(rules.today + timedelta(days=rules.notice_days))
    return max(earliest_collection(rules.today), after_notice)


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
    soonest = _soonest_announced(rules)
    days = defaultdict(list)
    first = min((_usual_day(item) for item in items if item.principal), default=soonest)
    for item in items:
        days[max(_usual_day(item), first, soonest)].append(item)
    return days
