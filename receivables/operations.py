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
from journal.store import Entry, append
from journal.transactions import writing
from receivables import credit_notes, events, models, queries, time_bar
from receivables.account import Account, total_of
from receivables.facts import ClaimKind, Method
from receivables.gate.cases import Case
from receivables.gate.checking import require
from receivables.ledger import is_coming_instalment
from receivables.payments.repeats import Repeats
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
    """Record money received for `claims`, or else for the oldest, and return its key.

    If a statement or a table has shown it already, it counts once, and keeps the key that it has.
    """
    with writing():
        customers.contract(contract)
        _require_claims(contract, claims, day)
        key = next_key("PAY")
        if repeat := Repeats([contract]).take(
            contract, key, day=day, amount=euros(amount), method=method, claims=claims
        ):
            append([repeat])
            return repeat.same_as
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


def _require_claims(contract: str, references: Sequence[str], paid_on: date) -> None:
    known = models.Claim.objects.known().filter(contract=contract, reference__in=references)
    unknown = sorted(set(references).difference(known.values_list("reference", flat=True)))
    if unknown := [each for each in unknown if not is_coming_instalment(each, paid_on)]:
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
        if transfer is None or transfer.method == "moved":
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
        wanted = _within_credit(account, amount)
        require(Case("refund", customers.contract(contract), account, {}, wanted), today=today)
        paid = events.RefundPaid(contract=contract, day=today, key=next_key("REF"), amount=wanted)
        append([paid])
    return paid


def _within_credit(account: Account, amount: Decimal | None) -> Decimal:
    """Return `amount`, or all the free credit; refuse what the credit does not cover."""
    contract = account.contract
    later = sum(each.amount for each in account.facts.refunds if each.day > account.on)
    credit = max(account.refundable - later, ZERO)
    wanted = account.free_credit if amount is None else euros(amount)
    if 0 < wanted <= credit:
        return wanted
    causes = [
        Message(
            "Contract %(contract)s has a credit of only %(credit)s EUR.",
            contract=contract,
            credit=min(account.free_credit, credit) if amount is None else credit,
        )
    ]
    if waiting := total_of(account.returned_to_period):
        causes.append(
            Message(
                "%(amount)s EUR were paid for a cancelled invoice, and wait for the new one.",
                amount=waiting,
            )
        )
    raise Refusal(*(Fault(cause, column="amount") for cause in causes))


def grant_credit(
    contract: str,
    *,
    amount: Decimal,
    reason: str,
    today: date,
    vat_category: VatCategory = "heat",
    claims: Sequence[str] = (),
    invoiced: Sequence[tuple[Decimal, Decimal]] = (),
) -> events.CreditNoteIssued:
    """Credit a gross amount on a credit note. `billing.credits` finds what was `invoiced`."""
    with writing():
        _require_claims(contract, claims, today)
        note = credit_notes.note(
            customers.contract(contract),
            key=next_key("CRE"),
            number=next(credit_notes.next_numbers()),
            amount=amount,
            reason=reason,
            today=today,
            claims=claims,
            rates=credit_notes.rates_for(invoiced, vat_category, lambda c: vat_rate(c, today)),
        )
        append([note])
    return note


def move_credit(
    contract: str,
    to: str,
    *,
    today: date,
    amount: Decimal | None = None,
    claims: Sequence[str] = (),
) -> events.CreditMovedOut:
    """Move `amount` of the credit, or all of it, to another contract of the same customer."""
    with writing():
        source, target = customers.contract(contract), customers.contract(to)
        if contract == to or source.customer != target.customer or target.voided:
            cause = Message("Credit moves only to another contract of the same customer.")
            raise Refusal(Fault(cause, column="to"))
        _require_claims(to, claims, today)
        amount = _within_credit(queries.account(contract, on=today), amount)
        key = next_key("MOV")
        out = events.CreditMovedOut(contract=contract, other=to, day=today, key=key, amount=amount)
        arrived = events.CreditMovedIn(
            contract=to, other=contract, day=today, key=key, amount=amount, claims=tuple(claims)
        )
        append([out, arrived])
    return out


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
        account = queries.account(contract, on=today)
        announced = [claim.reference for claim, _ in account.upcoming if claim.reference in claims]
        items = open_items(account, [each for each in claims if each not in announced])
        hold = events.HoldPlaced(
            contract=contract,
            day=today,
            key=next_key("DIS"),
            kind="dispute",
            claims=(*(item.reference for item in items), *announced),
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


def suspend_time_bar(
    contract: str,
    claims: Sequence[str],
    *,
    since: date,
    until: date | None,
    reason: str,
    today: date,
) -> None:
    """Record that the days from `since` do not count towards the time bar of `claims`.

    Recording the same first day again replaces the earlier record, and so gives it its end.
    """
    if not claims:
        raise Refusal(Fault(Message("Name the claims that are meant."), column="claim"))
    if since > today:
        raise Refusal(Fault(Message("This day is still to come."), column="since"))
    if until and until < since:
        raise Refusal(Fault(Message("It cannot end before it begins."), column="until"))
    with writing():
        account = queries.account(contract, on=today)
        items = open_items(account, claims)
        for item in items:
            before = [each for each in account.facts.suspensions if each.day != since]
            if (barred := time_bar.barred_on(item, before, today)) and barred <= since:
                cause = Message(
                    "%(reference)s was already time-barred on %(day)s.",
                    reference=item.reference,
                    day=barred,
                )
                raise Refusal(Fault(cause, column="since"))
            same = [
                each.position
                for each in account.facts.suspensions
                if each.day == since and item.is_named_by(each.claims)
            ]
            suspension = events.TimeBarSuspended(
                contract=contract,
                day=since,
                until=until,
                claims=(item.reference,),
                reason=stated(reason),
            )
            append([Entry(suspension, supersedes=next(iter(same), None))])


def void_account(contract: str, *, today: date) -> None:
    """Withdraw the instalments of a mistaken contract; refuse if anything else is on its account.

    Its plans end with the contract's days, which the caller takes back under the same lock.
    """
    with writing():
        facts = queries.facts_of([contract])[contract]
        came_back = {each.key for each in facts.reversals}
        if facts.credits or any(each.key not in came_back for each in facts.payments):
            raise Refusal(
                Message(
                    "Contract %(contract)s has received money. Retract those bookings and book"
                    " them on the right contract, or end this one with a move-out.",
                    contract=contract,
                )
            )
        withdrawn = {each.reference for each in facts.withdrawals}
        standing = [claim for claim in sorted(facts.claims) if claim.reference not in withdrawn]
        if others := [claim.reference for claim in standing if not claim.is_planned]:
            raise Refusal(
                Message(
                    "Contract %(contract)s has the claims %(references)s. Cancel or retract them"
                    " first.",
                    contract=contract,
                    references=others,
                )
            )
        account = queries.accounts([contract], on=today)[contract]
        holds = account.holds + account.broken_plans
        append(
            events.HoldLifted(contract=contract, day=today, key=hold.key)
            for hold in holds
            if hold.kind != "direct-debit"
        )
        append(
            events.ClaimWithdrawn(contract=contract, day=today, reference=claim.reference)
            for claim in standing
        )
