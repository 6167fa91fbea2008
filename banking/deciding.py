"""Works out what a booking does to the ledger, or why a clerk must look at it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from banking.batches import OwnBatches
from banking.directory import PartyNumbers, directory_for
from banking.events import Rule
from banking.formats.statement import Booking
from banking.matching import match
from banking.mentions import mentions
from banking.models import Order, Run
from banking.orders import Tracked, collection, purpose_of, tracked
from banking.preferences import PASS_ON_RETURN_FEE
from banking.return_reasons import reason_code
from common.progress import batches
from common.spelling import folded
from common.text import Message
from journal.facts import facts_by
from journal.payloads import Payload
from receivables import queries as ledger
from receivables.events import ClaimRaised, PaymentReceived, TransferReversed
from receivables.facts import Facts, Payment, Refund, Reversal
from receivables.models import Claim
from receivables.payments.events import PaymentRepeated
from receivables.payments.repeats import Repeats

KEY_PREFIX = "BANK-"
# More than this on top of a returned debit is no fee, but a sign of a wrong match.
LARGEST_FEE = Decimal("30.00")
# A debit without a mandate can be recalled for thirteen months.
_RECALL = timedelta(days=400)
# So many days before and after its collection day, a credit may be one of our debits.
_DEBIT_EARLY, _DEBIT_LATE = 3, 14


@dataclass(frozen=True, slots=True)
class Decision:
    """Without a `rule` the booking waits in the inbox, because of `doubt`."""

    rule: Rule | None = None
    entries: Sequence[Payload] = ()
    contracts: tuple[str, ...] = ()
    run: str | None = None
    doubt: Message | None = None
    candidates: tuple[str, ...] = ()
    # As in `Match`.
    likely: tuple[str, ...] = ()
    shares: tuple[tuple[str, Decimal], ...] = ()
    # The payment on an account that it may well be.
    repeat: PaymentRepeated | None = None


def _compact(text: str) -> str:
    return text.replace(" ", "").upper()


# All accounts have the same instalments.
_folded_reference = lru_cache(maxsize=4096)(folded)


class Decider:
    """Decides on some bookings in turn; each decision sees those before it."""

    def __init__(
        self,
        bookings: Sequence[Booking],
        *,
        also: Collection[str] = (),
        parties: PartyNumbers | None = None,
    ) -> None:
        """`also` names contracts that a clerk has chosen."""
        self._pass_on_fee = PASS_ON_RETURN_FEE.get()
        ids = {_compact(booking.end_to_end_id) for booking in bookings}
        self._orders = {
            each.order.key: each
            for batch in batches(ids, 5000)
            for each in tracked(Order.objects.known().filter(key__in=batch))
        }
        self._batches = OwnBatches(bookings)
        others = [each for each in bookings if _compact(each.end_to_end_id) not in self._orders]
        directory = directory_for(others, parties or PartyNumbers())
        self._matches = {id(booking): match(booking, directory) for booking in others}
        contracts = {each.contract for each in self._matches.values() if each.contract}
        contracts.update(*(each.likely[:3] for each in self._matches.values()))
        contracts.update(also)
        since = min((booking.booked_on for booking in bookings), default=None)
        self._repeats = Repeats(contracts, since=since)
        self._references: dict[str, list[str]] = defaultdict(list)
        self._facts: dict[str, Facts] = defaultdict(Facts)
        self._by_contract: dict[str, list[Tracked]] = defaultdict(list)
        # Only money that comes back looks far into an account's past.
        returning = {self._matches[id(each)].contract for each in others if each.returned}
        in_full = contracts.intersection([*returning, *also])
        for batch in batches(in_full, 1000):
            self._facts.update(ledger.facts_of(batch, only=("payments", "refunds", "reversals")))
            self._load(batch, orders_since=date.min)
        if since:
            for batch in batches(contracts - in_full, 1000):
                self._load(batch, orders_since=since - timedelta(days=_DEBIT_LATE))

    def _load(self, contracts: Sequence[str], *, orders_since: date) -> None:
        claims = facts_by("contract", contracts, Claim, None, ("contract", "reference"))
        for contract, reference in claims:
            self._references[contract].append(reference)
        orders = Order.objects.known().filter(contract__in=contracts, execute_on__gte=orders_since)
        for each in self._track(orders):
            self._by_contract[each.order.contract].append(each)

    def _track(self, orders: Iterable[Order]) -> list[Tracked]:
        return [self._orders.setdefault(each.order.key, each) for each in tracked(orders)]

    def decide(self, key: str, booking: Booking, *, resembles: str | None = None) -> Decision:
        # Our own orders are safe from any overlap, as each is paid and returned only once.
        if order := self._orders.get(_compact(booking.end_to_end_id)):
            return self._own_order(key, booking, order, "end-to-end-id")
        found = self._matches[id(booking)]
        if run := self._batches.named_by(booking):
            return self.whole_run(booking, run)
        if not (found.contract or found.likely or resembles) and (
            run := self._batches.take_by_total(booking)
        ):
            return self.whole_run(booking, run)
        if found.contract:
            waiting = Decision(candidates=(found.contract,), likely=(found.contract,))
        else:
            waiting = Decision(
                doubt=found.doubt,
                candidates=found.candidates,
                likely=found.likely,
                shares=found.shares,
            )
        if booking.amount < 0 and not (booking.returned or waiting.likely):
            return Decision("other")
        if resembles:
            doubt = Message("It may be booking %(key)s again, from another file.", key=resembles)
            return replace(waiting, doubt=doubt)
        if not (found.contract and found.rule):
            return self._unless_known(key, booking, waiting) or waiting
        if booking.returned:
            return self.returned(key, booking, found.contract, found.rule)
        if booking.amount < 0:
            doubt = Message("Money went out. Assign it if it was a refund made by hand.")
            return replace(waiting, doubt=doubt)
        if debit := self._debit_behind(booking, found.contract):
            return self._own_order(key, booking, debit, found.rule)
        return self._unless_known(key, booking, waiting) or Decision(
            found.rule,
            [self.payment(key, booking, found.contract, booking.amount)],
            (found.contract,),
        )

    def repeat_of(self, key: str, booking: Booking, contract: str) -> PaymentRepeated | None:
        method = "direct-debit" if booking.mandate else "transfer"
        day, amount = booking.booked_on, booking.amount
        return self._repeats.take(contract, key, day=day, amount=amount, method=method)

    def _unless_known(self, key: str, booking: Booking, waiting: Decision) -> Decision | None:
        """Let a booking wait that came by hand or in a table before."""
        for contract in waiting.likely:
            if repeat := self.repeat_of(key, booking, contract):
                doubt = Message(
                    "It may be a payment that was entered earlier for %(contract)s. "
                    "If so, set it aside.",
                    contract=contract,
                )
                return replace(waiting, doubt=doubt, repeat=repeat)
        return None

    def _debit_behind(self, booking: Booking, contract: str) -> Tracked | None:
        """Return the debit that a credit without its end-to-end id stands for."""
        near = [
            each
            for each in self._by_contract[contract]
            if (each.order.kind, each.order.amount) == ("debit", booking.amount)
            and each.state != "cancelled"
            and (booking.mandate or folded(purpose_of(each.order)) in folded(booking.reference))
            and -_DEBIT_EARLY <= (booking.booked_on - each.order.execute_on).days <= _DEBIT_LATE
        ]
        return min(near, key=lambda each: each.state != "pending", default=None)

    def payment(self, key: str, booking: Booking, contract: str, amount: Decimal) -> Payload:
        references = {_folded_reference(each): each for each in self._references[contract]}
        named = [references[each.text] for each in mentions(booking.reference, references)]
        self._facts[contract].payments.append(Payment(0, key, booking.booked_on, amount))
        return PaymentReceived(
            contract=contract,
            day=booking.booked_on,
            key=key,
            amount=amount,
            claims=tuple(dict.fromkeys(named)),
            method="direct-debit" if booking.mandate else "transfer",
        )

    def whole_run(self, booking: Booking, run: Run) -> Decision:
        orders = self._track(Order.objects.known().filter(run=run.key))
        standing = [each for each in orders if each.state != "cancelled"]
        total = sum((each.order.amount for each in standing), Decimal("0.00"))
        if booking.amount != (total if run.kind == "debit" else -total):
            doubt = Message(
                "%(run)s holds %(total)s EUR. Cancel the orders that the bank left out, then "
                "assign the booking to the run.",
                run=run.key,
                total=total,
            )
            return Decision(doubt=doubt)
        pending = [each for each in standing if each.state == "pending" and run.kind == "debit"]
        entries = [collection(each, booking.booked_on) for each in pending]
        return Decision("batch", entries, run=run.key)

    def _own_order(self, key: str, booking: Booking, own: Tracked, rule: Rule) -> Decision:
        order = own.order
        contracts = (order.contract,)
        # Signed as the order is: negative where it came back.
        amount = booking.amount if order.kind == "debit" else -booking.amount
        fee = -amount - order.amount
        fits = amount == order.amount or (0 <= fee <= LARGEST_FEE and order.kind == "debit")
        if own.state == "cancelled" or not (fits or fee == 0):
            doubt = Message(
                "It names order %(key)s of %(amount)s EUR, which is cancelled or does not fit.",
                key=order.key,
                amount=order.amount,
            )
            return Decision(doubt=doubt, candidates=contracts, likely=contracts)
        entries: list[Payload] = []
        if own.state == "pending" and order.kind == "debit":
            # A return can be read before the statement with the credit that it undoes.
            day = booking.booked_on if amount > 0 else min(order.execute_on, booking.booked_on)
            entries.append(collection(own, day))
        if amount < 0 and own.state != "returned":
            entries += self._reversal(key, booking, order.contract, order.key, fee)
            own.state, own.since = "returned", booking.booked_on
        if order.kind == "refund" and amount > 0:
            # The ledger has had it since it was ordered; this shows that the file was carried out.
            return Decision(rule, contracts=contracts, run=order.run)
        return Decision(rule if entries else "repeat", entries, contracts)

    def returned(self, key: str, booking: Booking, contract: str, rule: Rule) -> Decision:
        """Undo the latest debit, payment or refund of `contract` that the booking fits."""
        size, day = abs(booking.amount), booking.booked_on
        original = booking.original_amount or size
        # Not every bank says how much of a return is its fee.
        may_hold_a_fee = rule == "clerk" or (rule == "mandate" and not booking.original_amount)
        slack = LARGEST_FEE if may_hold_a_fee and booking.amount < 0 else 0
        facts, orders = self._facts[contract], self._by_contract[contract]
        gone = {each.key for each in facts.reversals}
        gone |= {each.order.key for each in orders if each.state in ("returned", "cancelled")}
        transfers: Sequence[Payment | Refund] = facts.refunds
        if booking.amount < 0:
            debits = [each.order for each in orders if each.order.kind == "debit"]
            transfers = [
                *facts.payments,
                *(
                    Payment(each.position, each.key, each.execute_on, each.amount)
                    for each in debits
                ),
            ]
        fitting = [
            each
            for each in transfers
            if each.key not in gone
            and day - _RECALL <= each.day <= day
            and each.amount <= size
            and 0 <= original - each.amount <= slack
        ]
        # Only a clerk may choose between amounts that each leave a plausible fee.
        amounts = {each.amount for each in fitting}
        if not fitting or (rule != "clerk" and original not in amounts and len(amounts) > 1):
            doubt = Message(
                "Money came back, but contract %(contract)s has no payment or refund of "
                "%(amount)s EUR that it could undo.",
                contract=contract,
                amount=original,
            )
            contracts = (contract,)
            return Decision(
                None, (), contracts, doubt=doubt, candidates=contracts, likely=contracts
            )
        undone = max(fitting, key=lambda each: (each.amount, each.day, each.position))
        if own := self._orders.get(undone.key):
            return self._own_order(key, booking, own, rule)
        entries = self._reversal(key, booking, contract, undone.key, size - undone.amount)
        return Decision(rule, entries, (contract,))

    def _reversal(
        self, key: str, booking: Booking, contract: str, undone: str, fee: Decimal
    ) -> list[Payload]:
        day, reason = booking.booked_on, reason_code(booking.return_reason)
        self._facts[contract].reversals.append(Reversal(0, undone, day))
        entries: list[Payload] = [
            TransferReversed(contract=contract, day=day, key=undone, reason=reason)
        ]
        if fee and self._pass_on_fee:
            entries.append(
                ClaimRaised(
                    contract=contract, day=day, reference=key, kind="fee", amount=fee, owed_from=day
                )
            )
        return entries
