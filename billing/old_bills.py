"""Holds the bills of an earlier system against ours, as proof before switching."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from billing import queries
from billing.differences import OldBill, likely_reason
from billing.reckoning import ContractFacts
from billing.settlement import Settlement
from common.errors import Faults, MissingFact
from common.money import ZERO
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.tables.columns import Column
from common.tables.options import ReadOptions
from common.tables.reader import read_table
from common.text import Message
from customers.queries import no_such_contract
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from tariffs.price_book import PriceBook
from tariffs.queries import price_book

COLUMNS = (
    Column("contract", "code", aliases=("Vertrag", "Vertragsnummer", "Vertragsnr.")),
    Column("start", "date", aliases=("von", "Beginn", "Zeitraum von", "Abrechnung von")),
    Column("end", "date", aliases=("bis", "Ende", "Zeitraum bis", "Abrechnung bis")),
    Column("gross", "euros", aliases=("Brutto", "Bruttobetrag", "Rechnungsbetrag", "Gesamtbetrag")),
    Column("net", "euros", required=False, aliases=("Netto", "Nettobetrag")),
    Column("kwh", "number", required=False, aliases=("Verbrauch", "Wärmemenge"), unit="kWh"),
)
# Beyond this, a date is mistyped.
_MOST_DAYS = 3 * 366


@dataclass(frozen=True, slots=True)
class Compared:
    """One of their bills beside ours. Our figures are None where we cannot work them out."""

    theirs: OldBill
    reason: Message | None
    gross: Decimal | None = None
    net: Decimal | None = None
    kwh: Decimal | None = None

    @property
    def difference(self) -> Decimal | None:
        return None if self.gross is None else self.gross - self.theirs.gross

    @property
    def status(self) -> str:
        return "unknown" if self.gross is None else "differs" if self.difference else "same"

    def record(self) -> dict[str, object]:
        theirs = self.theirs
        return {
            "contract": theirs.contract,
            "start": theirs.period.start,
            "end": theirs.period.end,
            "status": self.status,
            "difference": self.difference,
            "reason": self.reason,
            **{key: getattr(self, key) for key in ("gross", "net", "kwh")},
            **{f"their_{key}": getattr(theirs, key) for key in ("gross", "net", "kwh")},
        }


def read_old_bills(
    data: bytes, *, file_name: str, options: ReadOptions, warnings: list[Message]
) -> list[OldBill]:
    faults, bills = Faults(), []
    for row in read_table(
        data,
        file_name=file_name,
        columns=COLUMNS,
        faults=faults,
        warnings=warnings,
        options=options,
    ):
        if not 0 <= (row["end"] - row["start"]).days <= _MOST_DAYS:
            cause = Message("A bill must end after it begins, and within three years.")
            faults.add(cause, row.origin, "end")
            continue
        period = Period(row["start"], row["end"])
        bills.append(OldBill(row["contract"], period, row["gross"], row["net"], row["kwh"]))
    faults.refuse_if_any()
    return bills


def compare(bills: Sequence[OldBill]) -> Iterator[Compared]:
    """Yield each of `bills` with what we make of the same days. Nothing is recorded."""
    known_at = last_position()
    book = price_book(known_at)
    for batch in batches(bills, BATCH_SIZE, work=Message("Comparing")):
        facts = queries.contract_facts({each.contract for each in batch}, known_at)
        for bill in batch:
            if bill.contract in facts:
                yield _compared(bill, facts[bill.contract], book)
            else:
                yield Compared(bill, no_such_contract(bill.contract))


def _compared(bill: OldBill, facts: ContractFacts, book: PriceBook) -> Compared:
    supplied = bill.period.overlap(facts.contract.supply)
    if supplied is None or facts.contract.voided:
        return Compared(bill, Message("The contract supplies no heat on these days."))
    try:
        ours = _ours(facts, supplied, book)
    except MissingFact as missing:
        return Compared(bill, missing.reason)
    gross = sum((each.gross for each in ours), ZERO)
    return Compared(
        bill,
        likely_reason(bill, ours, book) if gross != bill.gross else None,
        gross,
        sum((each.net for each in ours), ZERO),
        sum((each.kwh for each in ours), Decimal(0)),
    )


def _ours(facts: ContractFacts, days: Period, book: PriceBook) -> list[Settlement]:
    """Bill `days` although they were the earlier system's to bill."""
    contract = replace(facts.contract, billed_until=None)
    if contract.period_around(days.start) != days:
        # Their bill is then one of its own, however this contract is billed from now on.
        contract = replace(
            contract,
            billed_until=days.start - ONE_DAY,
            billing_month=contract.billing_year(days.start).start.month,
            billing_interval="yearly",
            rhythm_changes=(),
            interim_ends=(days.end,),
        )
    facts = replace(facts, contract=contract)
    periods = contract.periods(until=days.end, since=days.start)
    return [facts.settle(period, book) for period in periods]
