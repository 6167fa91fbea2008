"""What must hold after every step. A breach names its invariant and its contract."""

from datetime import date

from bookkeeping.open_items import open_items
from bookkeeping.revenue import revenue
from common.periods import Period
from receivables import queries
from tests.bookkeeping import datev_files
from tests.faults.model import DAY
from tests.faults.money.bills import NOTICE_FEE

DEBITS = "no debit, notice or refund beyond what is due"
FAITHFUL = "no notice, fee or interest for who does as asked"
FAVOUR = "a correction in their favour raises no debt"
ORDER = "the order of the facts does not change the principal"
BOOKS = "model, accounts, open items, VAT report and DATEV agree"
CHECKPOINTS = "checkpoints change nothing"
COLLECTED = "who owes is debited or dunned"

_COSTS = ("interest", "notice-fee", "fee-taken-back")
_TIME_TO_ACT = DAY * 120


class Breach(AssertionError):
    def __init__(self, invariant, household, detail):
        self.invariant, self.household = invariant, household
        who = f" Contract {household.number} ({household.habit}):" if household else ""
        super().__init__(f"{invariant}.{who} {detail}")


def require(holds, invariant, household, detail):
    """Note a contract's first breach, so that one run can show several faults."""
    if holds:
        return
    if not household:
        raise Breach(invariant, household, detail)
    household.breach = household.breach or Breach(invariant, household, detail)


def _moved(account, *kinds):
    return sum(each.amount for each in account.movements if each.kind in kinds)


def bill_is_the_models(household, invoice, totals):
    wanted = household.supply.bill(invoice.start, invoice.end)
    require(totals == wanted, BOOKS, household, f"{invoice.number} has {totals}, not {wanted}")


def _most_to_ask(household, day, amount):
    most = household.debts.due_and_unheld(day)
    if amount > most and (household.owes_interest or household.faithful_until <= day):
        # Payments go to fees and interest first. `account_is_right` checks those.
        most += _moved(queries.account(household.number, on=day), *_COSTS)
    return most


def debit_is_due(household, order):
    is_theirs = (order.iban, order.mandate) == (household.iban, household.mandate)
    require(is_theirs, DEBITS, household, f"{order} is not under today's mandate")
    most = _most_to_ask(household, order.day, order.amount)
    require(order.amount <= most, DEBITS, household, f"{order}, but only {most} is due and unheld")


def refund_is_owed(household, order, today):
    most = household.debts.refundable(today)
    is_right = order.amount <= most and order.iban == household.iban
    require(is_right, DEBITS, household, f"refund {order}, but they are owed {most}")


def notice_is_deserved(household, notice):
    require(household.faithful_until <= notice.day, FAITHFUL, household, repr(notice))
    is_gone = household.supply.end <= notice.day
    require(not (notice.threatens_disconnection and is_gone), DEBITS, household, repr(notice))
    debts = household.debts
    # A debit under way may be for a claim that is not due yet, so it lessens no arrears.
    under_way = sum(e.amount for e in debts.money if e.kind == "debit" and not e.known_since)
    most = _most_to_ask(household, notice.day, notice.overdue - under_way) + under_way
    require(notice.overdue <= most, DEBITS, household, f"{notice!r}, but only {most} is overdue")


def correction_raises_nothing(household, before, after):
    def figures(account):
        return account.total, account.overdue, sum(each.unheld for each in account.open_items)

    is_lower = all(new <= old for old, new in zip(figures(before), figures(after), strict=True))
    detail = f"total, overdue and unheld went from {figures(before)} to {figures(after)}"
    require(is_lower, FAVOUR, household, detail)


def account_is_right(household, account):
    debts, today = household.debts, account.on
    interest, costs = _moved(account, "interest"), _moved(account, *_COSTS)
    least, most = debts.balance(today)
    detail = f"it owes {account.total} with costs of {costs}, the model {least} to {most} without"
    require(least <= account.total - costs <= most, BOOKS, household, detail)
    is_fair = 0 <= costs - interest <= NOTICE_FEE * debts.notices
    require(is_fair, BOOKS, household, f"fees of {costs - interest} for {debts.notices} notices")
    if today < household.faithful_until and debts.is_all_known(today):
        require(household.owes_interest or not costs, FAITHFUL, household, f"costs of {costs}")
    if household.habit == "never" and not (debts.money or debts.losses):
        wanted = debts.interest_if_nothing_is_paid(today)
        require(interest == wanted, BOOKS, household, f"interest {interest}, not {float(wanted)}")
    if household.habit in ("debit", "never") and not household.siblings:
        _is_collected(household, account)


def _is_collected(household, account):
    long_ago = account.on - _TIME_TO_ACT
    old = sum(item.unheld for item in account.open_items if item.due_on < long_ago)
    if household.habit == "never":
        require(old < 5 or household.debts.notices, COLLECTED, household, f"no notice for {old}")
    elif not any(debt.hold for debt in household.debts.debts.values()):
        is_recent = any(each.day > long_ago for each in account.facts.liftings)
        require(not old or is_recent, COLLECTED, household, f"nobody debits {old}")


def twins_agree(twin, account, other):
    # Whoever's payments were known sooner may have had their credit back already.
    mine, theirs = (
        (each.principal - household.debts.refunded(), each.interest)
        for each, household in ((account, twin), (other, twin.twin_of))
    )
    require(mine == theirs, ORDER, twin, f"principal and interest are {mine}, its twin's {theirs}")


def checkpoint_changes_nothing(household, whole, recent):
    def figures(account):
        items = [
            (each.reference, each.principal, each.fees, each.interest, each.dunnable, each.held)
            for each in account.open_items
        ]
        return items, account.credit, account.refund_due, account.refundable, account.upcoming

    detail = f"{figures(recent)} from its checkpoint, {figures(whole)} without"
    require(figures(whole) == figures(recent), CHECKPOINTS, household, detail)


def books_agree(households, accounts, postings, today):
    """`postings` are all that DATEV has been given up to `today`."""
    totals = {number: each.total for number, each in accounts.items() if each.total}
    listed = {row["contract"]: row["total"] for row in open_items(on=today).rows if row["total"]}
    posted = dict.fromkeys(accounts, 0)
    for amount, account, _, _, text in postings:
        posted[text.split()[1]] += amount * (account == datev_files.DEBTOR)
    for number in accounts:
        found = totals.get(number, 0), listed.get(number, 0), posted[number]
        detail = f"account, open items and DATEV have {found}"
        require(len(set(found)) == 1, BOOKS, households[number], detail)

    report = revenue(Period(date(2023, 1, 1), today))
    found = report.totals["vat"], datev_files.vat(postings)
    require(found[0] == found[1], BOOKS, None, f"the VAT report and DATEV have {found}")
    standing = [
        total
        for household in households.values()
        for debt in household.debts.debts.values()
        for total in (() if debt.invoice.cancelled_on else debt.invoice.totals)
    ]
    for rate in (7, 19):
        rows = [row for row in report.rows if row["vat_rate"] == rate]
        found = [
            sum(row["vat"] for row in rows if row["kind"] == "heat"),
            -sum(row["gross"] for row in rows if row["kind"] == "credit"),
        ]
        wanted = [
            sum(vat for its_rate, _, vat in standing if its_rate == rate),
            sum(each.debts.credited[rate] for each in households.values()),
        ]
        detail = f"at {rate} %, the VAT on heat and the credits are {found}, not {wanted}"
        require(found == wanted, BOOKS, None, detail)
