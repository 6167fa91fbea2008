"""Recording contracts from rows that hold customer, contract, end and bank account at once."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from decimal import Decimal
from typing import Any

from common.errors import Fault, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import consistency, details, formats, parties
from customers.events import ContractEnded, ContractStarted
from customers.models import BankAccountLink, ContractEnd, ContractStart, CustomerDetails
from customers.parties import Address, BankAccount, Party
from customers.personal import NewRecords
from journal.operations import retraction_of
from journal.queries import payloads_at
from journal.recording import CHUNK_SIZE, Recording
from tariffs.queries import price_book

_OPTIONAL_TERMS = (
    "business",
    "supply_point",
    "meter_flow",
    "dwellings",
    "billing_month",
    "expected_kwh",
    "advance",
    "billed_until",
)
_RANGES = {
    "capacity_kw": (0, 1_000_000),
    "meter_flow": (0, 100_000),
    "dwellings": (1, 100_000),
    "billing_month": (1, 12),
    "expected_kwh": (0, 10**10),
    "advance": (0, 10**8),
}


def record_contracts(rows: Iterable[Row], work: Recording) -> None:
    changed = {}
    for batch in batches(rows, CHUNK_SIZE, work=Message("Importing contracts")):
        chunk = _Chunk(batch, work)
        for row in batch:
            if work.take_row(row.origin, chunk.take, row):
                changed[row["contract"]] = row.origin
        chunk.records.save()
        work.flush()
    # Only now: a tenant's move-out may stand below the next one's move-in.
    work.faults.extend(consistency.faults_of(changed))


def check_range(value: Decimal | int | None, column: str) -> None:
    lowest, highest = _RANGES[column]
    if value is not None and not lowest <= value <= highest:
        cause = Message(
            "%(value)s is not between %(lowest)s and %(highest)s.",
            value=value,
            lowest=lowest,
            highest=highest,
        )
        raise Refusal(Fault(cause, column=column))


def known_tariff(name: str, tariffs: Iterable[str]) -> str:
    """Return the id that `name` means, in whatever case a clerk typed it."""
    known = sorted(tariffs)
    for tariff in known:
        if tariff.casefold() == name.casefold():
            return tariff
    cause = Message(
        "There is no tariff “%(tariff)s”. Known tariffs: %(known)s", tariff=name, known=known or "–"
    )
    raise Refusal(Fault(cause, column="tariff"))


class _Chunk:
    """What is known about some rows' contracts, kept current while the rows are taken."""

    def __init__(self, rows: Sequence[Row], work: Recording) -> None:
        self.work = work
        self.records = NewRecords()
        self.book = price_book()
        numbers = [row["contract"] for row in rows]
        customers = [row["customer"] for row in rows]
        starts = ContractStart.objects.known().filter(contract__in=numbers)
        events = payloads_at(starts.values_list("position", flat=True), ContractStarted)
        self.starts = {event.contract: (position, event) for position, event in events.items()}
        self.addresses = parties.supply_addresses(numbers)
        self.ends = {
            end.contract: (end.position, ContractEnded(contract=end.contract, end=end.end))
            for end in ContractEnd.objects.known().filter(contract__in=numbers)
        }
        self.parties = parties.parties(customers)
        recorded = CustomerDetails.objects.known().filter(customer__in=customers)
        self.party_positions = dict(recorded.values_list("customer", "position"))
        self.accounts = parties.bank_accounts(numbers)
        links = BankAccountLink.objects.known().filter(contract__in=numbers)
        self.account_positions = dict(links.values_list("contract", "position"))

    def take(self, row: Row) -> None:
        for column in _RANGES:
            check_range(row[column], column)
        address = Address(row["street"], row["postcode"], row["city"])
        supply_address = _supply_address_in(row)
        self._take_customer(row, address, is_postal=bool(supply_address))
        self._take_start(row, supply_address or address, stated=bool(supply_address))
        self._take_end(row)
        self._take_account(row)

    def _take_customer(self, row: Row, address: Address, *, is_postal: bool) -> None:
        number = row["customer"]
        known = self.parties.get(number)
        email = row["email"] or ""
        if known is None:
            party = Party(number, row["name"], address, email)
        else:
            # Any other address is that of a further supply point, such as a landlord's.
            is_postal = is_postal or self.addresses.get(row["contract"]) == known.address
            party = replace(
                known,
                name=row["name"],
                address=address if is_postal else known.address,
                email=email or known.email,
            )
            if party == known:
                return
            for column in ("name", "address", "email"):
                old, new = str(getattr(known, column)), str(getattr(party, column))
                if old and old != new:
                    what = Message("Customer %(customer)s", customer=number)
                    place = "street" if column == "address" else column
                    self.work.replace(self.party_positions[number], what, place, old, new)
        event = details.customer_event(party, self.records)
        position = self.work.add(event, row.origin, supersedes=self.party_positions.get(number))
        self.parties[number], self.party_positions[number] = party, position

    def _take_start(self, row: Row, address: Address, *, stated: bool) -> None:
        number, customer = formats.checked_number(row["contract"], "contract"), row["customer"]
        position, known = self.starts.get(number, (None, None))
        terms = self._terms_in(row, known)
        postal = self.parties[customer].address
        if position and known:
            # A postal address in the row says nothing about a supply point elsewhere.
            if not stated and address == postal and customer == known.customer:
                moved_along = self.work.is_new(self.party_positions[customer])
                address = address if moved_along and self.work.correct else self.addresses[number]
            old = known.model_dump() | {"street": str(self.addresses[number])}
            new = terms | {"street": str(address)}
            differing = [column for column in new if new[column] != old[column]]
            if not differing:
                return
            for column in differing:
                # Filling a gap contradicts nothing, unless the gap itself has a meaning.
                if old[column] is not None or column in ("advance", "billed_until"):
                    what = Message("Contract %(contract)s", contract=number)
                    self.work.replace(position, what, column, old[column], new[column])
        elif address != postal and not stated:
            self.work.warn(
                Message(
                    "Contract %(contract)s: customer %(customer)s has another address, so "
                    "“%(address)s” is taken as the place of supply.",
                    contract=number,
                    customer=customer,
                    address=str(address),
                )
            )
        for column, text in asdict(address).items():
            formats.checked_text(text, column)
        record = self.records.add(customer, asdict(address), searchable=address != postal)
        event = ContractStarted(contract=number, supply_address=record, **terms)
        self.starts[number] = (self.work.add(event, row.origin, supersedes=position), event)
        self.addresses[number] = address

    def _terms_in(self, row: Row, known: ContractStarted | None) -> dict[str, Any]:
        tariff = known_tariff(row["tariff"], self.book.tariff_ids)
        usual = {
            "business": False,
            "supply_point": row["contract"],
            "dwellings": 1,
            "billing_month": self.book.billing_month(tariff),
        }
        terms = {name: row[name] for name in ("customer", "start", "capacity_kw")}
        for name in _OPTIONAL_TERMS:
            if row[name] is not None:
                terms[name] = row[name]
            elif known and not self._clears(row, name):
                terms[name] = getattr(known, name)
            else:
                terms[name] = usual.get(name)
        formats.checked_number(terms["supply_point"], "supply_point")
        return terms | {"tariff": tariff}

    def _clears(self, row: Row, column: str) -> bool:
        """An empty cell says nothing about a known value, except in a correction."""
        return self.work.correct and row.has(column) and row[column] is None

    def _take_end(self, row: Row) -> None:
        number = row["contract"]
        position, known = self.ends.get(number, (None, None))
        if position and known:
            if row["end"] == known.end or not (row["end"] or self._clears(row, "end")):
                return
            what = Message("Contract %(contract)s", contract=number)
            self.work.replace(position, what, "end", known.end, row["end"])
            if row["end"] is None:
                retraction = retraction_of(position, known, reason="The end was cleared.")
                self.work.add(retraction, row.origin, supersedes=position)
                del self.ends[number]
        if row["end"]:
            event = ContractEnded(contract=number, end=row["end"])
            self.ends[number] = (self.work.add(event, row.origin, supersedes=position), event)

    def _take_account(self, row: Row) -> None:
        if not (row["iban"] or row["mandate"] or row["mandate_date"]):
            return
        number = row["contract"]
        account = details.checked_account(
            BankAccount(
                row["iban"], row["account_holder"] or "", row["mandate"], row["mandate_date"]
            )
        )
        position = self.account_positions.get(number)
        if position and (known := self.accounts.get(number)):
            if not account.mandate and account.iban == known.iban:
                return
            account = replace(account, holder=account.holder or known.holder)
            if account == known:
                return
            for column in ("iban", "holder", "mandate", "mandate_date"):
                old, new = getattr(known, column), getattr(account, column)
                if old and old != new:
                    what = Message("Contract %(contract)s", contract=number)
                    self.work.replace(position, what, column, old, new)
        event = details.account_event(
            account, self.records, contract=number, customer=row["customer"]
        )
        self.account_positions[number] = self.work.add(event, row.origin, supersedes=position)
        self.accounts[number] = account


def _supply_address_in(row: Row) -> Address | None:
    parts = {column: row[column] for column in ("supply_street", "supply_postcode", "supply_city")}
    if not any(parts.values()):
        return None
    for column, text in parts.items():
        if not text:
            cause = Message("The place of supply needs street, postcode and city.")
            raise Refusal(Fault(cause, column=column))
    return Address(*parts.values())
