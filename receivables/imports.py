"""Tables of open items, of payments, and of instalments paid to an earlier system."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from hashlib import sha256

from common import clock
from common.errors import Fault, Refusal
from common.money import to_cents
from common.progress import batches
from common.tables.columns import Column, Row
from common.text import Message
from customers import formats
from customers import queries as customers
from customers.contract import Contract
from journal.facts import facts_by
from journal.imports import ImportKind
from journal.recording import CHUNK_SIZE, Recording
from receivables import events, models
from receivables.earlier_instalments import (
    amounts_paid,
    looks_like_an_instalment,
    with_instalments_of_ours,
    withdraw_those_asked_twice,
)
from receivables.facts import BROUGHT_OVER
from receivables.payments import mending
from receivables.payments.repeats import Repeats, counted_once
from receivables.references import claims_named_in
from receivables.validation import amount_fault


def _contract_of(row: Row, contracts: Mapping[str, Contract]) -> Contract:
    if row["contract"] not in contracts:
        raise Refusal(Fault(customers.no_such_contract(row["contract"]), column="contract"))
    return contracts[row["contract"]]


def _amount_of(row: Row, *, signed: bool = False) -> Decimal:
    if fault := amount_fault(abs(row["amount"]) if signed else row["amount"]):
        raise Refusal(Fault(fault, column="amount"))
    return to_cents(row["amount"])


def record_claims(rows: Iterable[Row], work: Recording) -> None:
    """Record open items. A negative one is a credit that the customer had."""

    def take(row: Row) -> None:
        contract = _contract_of(row, contracts)
        number = contract.number
        reference = formats.checked_text(row["reference"], "reference")
        amount, due_on = _amount_of(row, signed=True), row["due_on"]
        position, kind, owed_from, *old = known.get((number, reference), (None, None, None))
        if owed_from:
            cause = Message("%(reference)s is a claim of this system.", reference=reference)
            raise Refusal(Fault(cause, column="reference"))
        is_instalment = _is_instalment(row, contract, paid[number], known_as=kind)
        new = [amount, due_on, is_instalment]
        if position:
            old.append(kind == "instalment")
            if old == new:
                return
            what = Message("Claim %(reference)s", reference=reference)
            for column, was, now in zip(("amount", "due_on", "instalment"), old, new, strict=True):
                if was != now:
                    work.replace(position, what, column, was, now)
        elif is_instalment and row["instalment"] is None:
            work.warn(
                Message(
                    "%(reference)s of contract %(contract)s is taken for an unpaid instalment,"
                    " which the bill for its period will close.",
                    reference=reference,
                    contract=number,
                )
            )
        claim = events.ClaimRaised(
            contract=number,
            day=due_on,
            reference=reference,
            kind="instalment" if is_instalment else "opening",
            amount=amount,
            supply_day=due_on if is_instalment else None,
        )
        position = work.add(claim, row.origin, supersedes=position)
        known[number, reference] = (position, claim.kind, None, amount, due_on)

    for batch in batches(rows, CHUNK_SIZE, work=Message("Importing")):
        contracts = customers.contracts({row["contract"] for row in batch})
        claims = models.Claim.objects.known().filter(contract__in=list(contracts))
        columns = ("contract", "reference", "position", "kind", "owed_from", "amount", "due_on")
        known = {stored[:2]: stored[2:] for stored in claims.values_list(*columns)}
        paid = amounts_paid(contracts)
        for row in batch:
            work.take_row(row.origin, take, row)
        work.flush()
        withdraw_those_asked_twice(contracts, work)


def _is_instalment(
    row: Row, contract: Contract, paid: set[Decimal], *, known_as: str | None
) -> bool:
    """Say whether a bill of ours is to close the item. One for days billed before stays open."""
    if row["instalment"] is not None:
        is_ours_to_bill = contract.period_around(row["due_on"]) is not None
        return bool(row["instalment"] and row["amount"] > 0 and is_ours_to_bill)
    if known_as:
        return known_as == "instalment" and row["amount"] > 0
    return looks_like_an_instalment(contract, row["reference"], row["amount"], row["due_on"], paid)


def _record_money(
    rows: Iterable[Row],
    work: Recording,
    prefix: str,
    event_of: Callable[[Row, Contract, str, list[str]], events.AccountFact],
) -> None:
    """Record each row once. Equal rows are told apart by how often they have occurred."""
    occurrences, today = Counter[str](), clock.today()

    def key_of(row: Row) -> str:
        words = " ".join((row["reference"] or "").split())
        whole = (
            f"{row['contract']}\n{row['date']}\n{row['amount']:.2f}\n{words}\n{row['supply_day']}"
        )
        digest = sha256(whole.encode()).hexdigest()[:16]
        occurrences[digest] += 1
        return f"{prefix}-{digest}-{occurrences[digest]}"

    def take(row: Row, key: str) -> None:
        contract = _contract_of(row, contracts)
        if key in known or key in repeats.known:
            return
        event, old = event_of(row, contract, key, references[contract.number]), mended.get(key)
        if old:
            mending.replace_payment(old, row, work)
        elif key in outdated:
            raise Refusal(Message("A corrected table has replaced this row."))
        if repeat := repeats.take_row(event):
            if old:
                mending.drop_payment(old, work)
            work.add(repeat, row.origin)
            work.warn(counted_once(contract.number, day=row["date"], amount=row["amount"]))
            return
        work.add(event, row.origin, supersedes=old.position if old else None)
        if row["date"] > today:
            work.warn(
                Message(
                    "A payment for %(contract)s is dated %(day)s and counts only from then.",
                    contract=contract.number,
                    day=row["date"],
                )
            )

    keyed = {key_of(row): row for row in rows}
    mended = mending.mended_payments(keyed, prefix) if work.correct else {}
    for keys in batches(keyed, CHUNK_SIZE, work=Message("Importing")):
        batch = [keyed[key] for key in keys]
        contracts = customers.contracts({row["contract"] for row in batch})
        repeats = Repeats(contracts, since=min(row["date"] for row in batch))
        outdated = mending.replaced_keys(keys)
        known = {key for (key,) in facts_by("key", keys, models.Payment, None, ("key",))}
        references = defaultdict(list)
        naming = list({row["contract"] for row in batch if row["reference"]})
        claims = models.Claim.objects.known().filter(contract__in=naming)
        for number, reference in claims.values_list("contract", "reference"):
            references[number].append(reference)
        for row, key in zip(batch, keys, strict=True):
            work.take_row(row.origin, take, row, key)
        work.flush()


def record_payments(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, contract: Contract, key: str, known: list[str]) -> events.AccountFact:
        text = (row["reference"] or "").strip()
        named = claims_named_in(text, known) or ([text] if _may_be_a_reference(text) else [])
        return events.PaymentReceived(
            contract=contract.number,
            day=row["date"],
            key=key,
            amount=_amount_of(row),
            claims=tuple(named),
        )

    _record_money(rows, work, "PAY", event_of)


def _may_be_a_reference(text: str) -> bool:
    """Its claim may be imported later. Free text and IBANs must stay out of the journal."""
    is_iban = re.fullmatch(r"[A-Za-z]{2}\d\d[A-Za-z0-9]{11,30}", text)
    return bool(re.fullmatch(r"(?=.*\d)[\w./#-]{1,40}", text)) and not is_iban


def record_paid_instalments(rows: Iterable[Row], work: Recording) -> None:
    rows = list(rows)
    asked = with_instalments_of_ours({row["contract"] for row in rows})
    covered: set[str] = set()

    def event_of(row: Row, contract: Contract, key: str, _: list[str]) -> events.AccountFact:
        supply_day = row["supply_day"] or min(
            max(row["date"], contract.start), contract.end or date.max
        )
        if not contract.bills(supply_day):
            cause = Message(
                "%(day)s is in no period that this system bills for contract %(contract)s.",
                day=supply_day,
                contract=contract.number,
            )
            raise Refusal(Fault(cause, column="supply_day" if row["supply_day"] else "date"))
        covered.add(contract.number)
        return events.InstalmentBroughtOver(
            contract=contract.number,
            day=row["date"],
            key=key,
            amount=_amount_of(row),
            supply_day=supply_day,
        )

    _record_money(rows, work, BROUGHT_OVER, event_of)
    for numbers in batches(sorted(covered & asked), CHUNK_SIZE):
        withdraw_those_asked_twice(numbers, work)


_CONTRACT = Column("contract", "code", aliases=("Vertrag", "Vertragsnummer"), example="V-1001")
_AMOUNT = Column("amount", "euros", aliases=("Betrag", "Summe"), example="120,00")
_DATE = Column(
    "date",
    "date",
    aliases=("Datum", "Zahlungsdatum", "Buchungstag", "Buchungsdatum", "bezahlt am", "paid_on"),
    example="15.01.2025",
)

CLAIMS = ImportKind(
    "claims",
    Message("Open items from an earlier system"),
    (
        _CONTRACT,
        Column(
            "reference",
            "code",
            aliases=("Beleg", "Belegnummer", "Referenz", "Rechnung", "Rechnungsnummer"),
            example="RE-2024-17",
        ),
        _AMOUNT,
        Column(
            "due_on",
            "date",
            aliases=("Fällig am", "Fälligkeit", "Fälligkeitsdatum", "fällig", "due", "due date"),
            example="15.01.2025",
        ),
        Column("instalment", "yes-no", required=False, aliases=("Ist Abschlag",), example="nein"),
    ),
    record_claims,
)
PAYMENTS = ImportKind(
    "payments",
    Message("Payments"),
    (
        _CONTRACT,
        _DATE,
        _AMOUNT,
        Column(
            "reference",
            "code",
            required=False,
            aliases=("Verwendungszweck", "Beleg", "Belegnummer", "Referenz", "Rechnungsnummer"),
            example="RE-2024-17",
        ),
    ),
    record_payments,
    independent_by="contract",
    corrects_across_groups=True,
)
PAID_INSTALMENTS = ImportKind(
    "paid-instalments",
    Message("Instalments paid to an earlier system"),
    (
        _CONTRACT,
        _DATE,
        _AMOUNT,
        Column("supply_day", "date", required=False, aliases=("Für Liefertag", "Liefertag")),
    ),
    record_paid_instalments,
    independent_by="contract",
    corrects_across_groups=True,
)
