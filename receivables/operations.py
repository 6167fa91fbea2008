"""What a clerk or a bank file does to an account. Each operation checks, then records."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from common.errors import Fault, Refusal
from common.money import ZERO, to_cents
from common.periods import add_months
from common.text import Message
from common.workdays import working_day_from
from customers import queries as customers
from journal.store import append
from journal.transactions import writing
from receivables import events, models, queries
from receivables.facts import ClaimKind, Method
from receivables.terms import VatCategory, vat_rate
from receivables.validation import euros, next_key, open_items, stated

MOST_RATES = 60


def record_payment(
    contract: str,
    *,
    day: date,
    amount: Decimal,
    claims: Sequence[str] = (),
    method: Method = "transfer",
) -> str:
    """Record money received for `claims`, or else for the oldest, and return its key."""
    with writing():
        customers.contract(contract)
        _require_claims(contract, claims)
        key = next_key("PAY")
        payment = events.PaymentReceived(
            contract=contract,
            day=day,
            key=key,
            amount=euros(amount),
            claims=tuple(claims),
            method=method,
        )
        append([payment])
    return key


def _require_claims(contract: str, references: Sequence[str]) -> None:
    known = models.Claim.objects.known().filter(contract=contract, reference__in=references)
    if unknown := sorted(set(references).difference(known.values_list("reference", flat=True))):
        cause = Message(
            "Contract %(contract)s has no claim %(references)s.",
            contract=contract,
            references=unknown,
        )
        raise Refusal(Fault(cause, column="claim"))


def reverse(key: str, *, day: date, reason: str, fee: Decimal = ZERO) -> None:
    """Record that a payment or refund came back, and claim the bank's `fee` apart from it."""
    with writing():
        transfer = (
            models.Payment.objects.known().filter(key=key).first()
            or models.Refund.objects.known().filter(key=key).first()
        )
        if transfer is None:
            raise Refusal(Message("There is no payment or refund “%(key)s”.", key=key))
        if earlier := models.Reversal.objects.known().filter(key=key).first():
            raise Refusal(
                Message("%(key)s already came back on %(day)s.", key=key, day=earlier.day)
            )
        if day < transfer.day:
            raise Refusal(
                Message("%(key)s cannot come back before %(day)s.", key=key, day=transfer.day)
            )
        contract = transfer.contract
        append(
            [events.TransferReversed(contract=contract, day=day, key=key, reason=stated(reason))]
        )
        if fee:
            raise_claim(contract, next_key("FEE"), kind="fee", amount=fee, due_on=day, today=day)


def raise_claim(
    contract: str, reference: str, *, kind: ClaimKind, amount: Decimal, due_on: date, today: date
) -> None:
    with writing():
        customers.contract(contract)
        if models.Claim.objects.known().filter(contract=contract, reference=reference).exists():
            raise Refusal(
                Message(
                    "Contract %(contract)s already has a claim %(reference)s.",
                    contract=contract,
                    reference=reference,
                )
            )
        claim = events.ClaimRaised(
            contract=contract,
            day=due_on,
            reference=reference,
            kind=kind,
            amount=euros(amount),
            owed_from=today,
        )
        append([claim])


def refund(contract: str, *, today: date, amount: Decimal | None = None) -> events.RefundPaid:
    """Record that `amount` of the credit, or all of it, was paid back."""
    with writing():
        account = queries.account(contract, on=today)
        later = sum(each.amount for each in account.facts.refunds if each.day > today)
        credit = max(account.refundable - later, ZERO)
        wanted = account.free_credit if amount is None else euros(amount)
        if not 0 < wanted <= credit:
            cause = Message(
                "Contract %(contract)s has a credit of only %(credit)s EUR.",
                contract=contract,
                credit=min(account.free_credit, credit) if amount is None else credit,
            )
            raise Refusal(Fault(cause, column="amount"))
        paid = events.RefundPaid(contract=contract, day=today, key=next_key("REF"), amount=wanted)
        append([paid])
    return paid


def grant_credit(
    contract: str,
    *,
    amount: Decimal,
    reason: str,
    today: date,
    vat_category: VatCategory = "heat",
    claims: Sequence[str] = (),
) -> str:
    """Credit a gross amount, such as goodwill or a state relief, and return its key."""
    with writing():
        customers.contract(contract)
        _require_claims(contract, claims)
        key = next_key("CRE")
        credit = events.CreditGranted(
            contract=contract,
            day=today,
            key=key,
            amount=euros(amount),
            vat_rate=vat_rate(vat_category, today),
            reason=stated(reason),
            claims=tuple(claims),
        )
        append([credit])
    return key


def write_off(
    contract: str,
    *,
    reason: str,
    today: date,
    claims: Sequence[str] = (),
    amount: Decimal | None = None,
    costs_only: bool = False,
) -> Decimal:
    """Give up `claims`, or all that is overdue, up to `amount`. Return what was given up.

    `costs_only` waives fees and interest and leaves the principal.
    """
    with writing():
        account = queries.account(contract, on=today)
        items = open_items(account, claims) if claims else account.overdue_items
        parts = {
            item.reference: item.fees + item.interest if costs_only else item.total
            for item in items
        }
        most = sum(parts.values(), ZERO)
        left = given_up = most if amount is None else euros(amount)
        if not 0 < left <= most:
            cause = Message("Only %(amount)s EUR can be written off.", amount=most)
            raise Refusal(Fault(cause, column="amount"))
        for reference, part in parts.items():
            if taken := min(part, left):
                left -= taken
                loss = events.WrittenOff(
                    contract=contract,
                    day=today,
                    reference=reference,
                    amount=taken,
                    costs_only=costs_only,
                    reason=stated(reason),
                )
                append([loss])
    return given_up


def open_dispute(contract: str, claims: Sequence[str], *, reason: str, today: date) -> str:
    """Keep `claims` out of dunning and direct debits until the hold is lifted."""
    if not claims:
        raise Refusal(Fault(Message("Name the claims that are in dispute."), column="claim"))
    with writing():
        items = open_items(queries.account(contract, on=today), claims)
        hold = events.HoldPlaced(
            contract=contract,
            day=today,
            key=next_key("DIS"),
            kind="dispute",
            claims=tuple(item.reference for item in items),
            reason=stated(reason),
        )
        append([hold])
    return hold.key


def agree_payment_plan(
    contract: str, *, rates: int, first_on: date, today: date, claims: Sequence[str] = ()
) -> events.HoldPlaced:
    """Spread `claims`, or all that is overdue, over monthly rates. Interest keeps running."""
    if not 1 <= rates <= MOST_RATES:
        cause = Message("A payment plan has 1 to %(most)s rates.", most=MOST_RATES)
        raise Refusal(Fault(cause, column="rates"))
    if first_on < today:
        cause = Message("The first rate cannot fall due before %(day)s.", day=today)
        raise Refusal(Fault(cause, column="first_on"))
    with writing():
        account = queries.account(contract, on=today)
        items = open_items(account, claims) if claims else account.overdue_items
        owed = sum((item.total for item in items), ZERO)
        if owed < rates:
            cause = Message(
                "%(amount)s EUR is too little for %(rates)s rates.", amount=owed, rates=rates
            )
            raise Refusal(Fault(cause, column="rates"))
        rate = to_cents(owed / rates)
        amounts = [rate] * (rates - 1) + [owed - rate * (rates - 1)]
        days = [working_day_from(add_months(first_on, month)) for month in range(rates)]
        references = tuple(item.reference for item in items)
        debts = {name for item in items for name in item.references}
        # A new agreement on a claim takes the place of the old one.
        append(
            events.HoldLifted(contract=contract, day=today, key=earlier.key)
            for earlier in account.holds + account.broken_plans
            if earlier.kind == "payment-plan" and set(earlier.claims) <= debts
        )
        plan = events.HoldPlaced(
            contract=contract,
            day=today,
            key=next_key("PLAN"),
            kind="payment-plan",
            claims=references,
            schedule=tuple(zip(days, amounts, strict=True)),
        )
        append([plan])
    return plan


def lift_hold(contract: str, key: str, *, today: date) -> None:
    """End a dispute, a payment plan or a pending direct debit."""
    with writing():
        account = queries.account(contract, on=today)
        keys = [hold.key for hold in account.holds + account.broken_plans]
        if key not in keys:
            raise Refusal(
                Message(
                    "Contract %(contract)s has no hold “%(key)s”. In force are: %(known)s",
                    contract=contract,
                    key=key,
                    known=keys or "–",
                )
            )
        append([events.HoldLifted(contract=contract, day=today, key=key)])
