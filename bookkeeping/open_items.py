"""What each customer owes on a day, by how long it is overdue."""

from datetime import date

from bookkeeping.report import Report, Row, sums
from common.money import ZERO
from common.progress import batches
from common.text import Message
from customers import parties
from customers.models import ContractStart
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from receivables.account import Account
from receivables.queries import all_accounts

# Each age with the most days overdue that it holds.
_AGES = {
    "not_due": 0,
    "days_1_30": 30,
    "days_31_60": 60,
    "days_61_90": 90,
    "days_91_365": 365,
    "older": date.max.toordinal(),
}
_AMOUNTS = {
    "not_due": Message("Not overdue"),
    "days_1_30": Message("1–30 days"),
    "days_31_60": Message("31–60 days"),
    "days_61_90": Message("61–90 days"),
    "days_91_365": Message("91–365 days"),
    "older": Message("Over a year"),
    "fees": Message("Fees"),
    "interest": Message("Interest"),
    "credit": Message("Credit"),
    "total": Message("Total"),
    "instalments": Message("Of which instalments"),
}


def _amounts(account: Account) -> Row:
    amounts = dict.fromkeys(_AMOUNTS, ZERO)
    for item in account.open_items:
        days = (account.on - item.due_on).days
        amounts[next(age for age, most in _AGES.items() if days <= most)] += item.principal
        if item.claim.kind == "instalment":
            amounts["instalments"] += item.principal
    amounts["fees"], amounts["interest"] = account.fees, account.interest
    amounts["credit"], amounts["total"] = ZERO - account.credit, account.total
    return amounts


def open_items(*, on: date, known_at: int | None = None) -> Report:
    """Return a row for each account that is not settled at the end of `on`."""
    known_at = last_position() if known_at is None else known_at
    rows: list[Row] = []
    warnings: dict[Message, None] = {}
    unsettled = (
        each for each in all_accounts(on=on, known_at=known_at) if each.open_items or each.credit
    )
    for batch in batches(unsettled, BATCH_SIZE):
        starts = ContractStart.objects.known(known_at)
        starts = starts.filter(contract__in=[account.contract for account in batch])
        owners = dict(starts.values_list("contract", "customer"))
        people = parties.parties(set(owners.values()), known_at)
        for account in batch:
            if account.missing:
                raise account.missing
            warnings |= dict.fromkeys(account.warnings)
            name = people[owners[account.contract]].name
            rows.append({"contract": account.contract, "name": name, **_amounts(account)})
    return Report(
        Message("Open items on %(day)s", day=on),
        {"contract": Message("Contract"), "name": Message("Name"), **_AMOUNTS},
        rows,
        sums(rows, *_AMOUNTS),
        list(warnings),
    )
