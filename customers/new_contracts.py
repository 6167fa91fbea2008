"""Recording contracts from rows that hold customer, contract, end and bank account at once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from common.errors import Fault, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.tables.headers import header_key
from common.text import Message
from customers import consistency, details, formats, parties, queries
from customers.cells import RANGES, address_in, check_range, delivery_in, interval_in
from customers.events import BankAccountSet, ContractEnded, ContractStarted
from customers.models import (
    BankAccountLink,
    ContractEnd,
    ContractStart,
    CustomerDetails,
    RecipientLink,
    VoidContract,
)
from customers.parties import Address, BankAccount, Party, Recipient
from customers.personal import NewRecords
from journal.operations import retraction_of
from journal.queries import payloads_at
from journal.recording import CHUNK_SIZE, Recording
from tariffs.price_book import PriceBook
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
    "billing_interval",
)
RECIPIENT_COLUMNS = tuple(
    f"recipient_{part}" for part in ("name", "street", "postcode", "city", "country", "email")
)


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


def tariff_meant(name: str, book: PriceBook) -> str:
    """Return the id of the tariff with this id, or else with this printed name."""
    if name in book.tariff_ids:
        return name
    named = [
        tariff
        for tariff in sorted(book.tariff_ids)
        if any(header_key(sheet.name) == header_key(name) for sheet in book.versions(tariff))
    ]
    if not named or name.casefold() in map(str.casefold, book.tariff_ids):
        return known_tariff(name, book.tariff_ids)
    if len(named) > 1:
        cause = Message(
            "Several tariffs are called “%(tariff)s”. Write one of: %(known)s",
            tariff=name,
            known=named,
        )
        raise Refusal(Fault(cause, column="tariff"))
    return named[0]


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
        self.recipients: dict[str, Recipient | None] = dict(parties.recipients(numbers))
        addressed = RecipientLink.objects.known().filter(contract__in=numbers)
        self.recipient_positions = dict(addressed.values_list("contract", "position"))
        void = VoidContract.objects.known().filter(contract__in=numbers)
        self.voided = set(void.values_list("contract", flat=True))

    def take(self, row: Row) -> None:
        number = row["contract"]
        _, known = self.starts.get(number, (None, None))
        if known and number in self.voided:
            self._pass_over_void(row, known)
            return
        for column in RANGES:
            check_range(row[column], column)
        anew = known is not None and known.customer != row["customer"]
        if known and anew:
            consistency.check_customer_may_be_replaced(number, known.customer)
        party = self.parties.get(row["customer"])
        address = address_in(row, known=party.address if party else None)
        supply_address = _supply_address_in(row, self.addresses.get(number))
        self._take_customer(row, address, is_postal=bool(supply_address))
        self._take_start(row, supply_address or address, stated=bool(supply_address))
        self._take_end(row)
        self._take_recipient(row, anew=anew)
        self._take_account(row, anew=anew)

    def _pass_over_void(self, row: Row, known: ContractStarted) -> None:
        """The row that was the mistake may still stand in a list that is imported again."""
        if self.work.correct or (row["customer"], row["start"]) != (known.customer, known.start):
            raise Refusal(Fault(queries.is_void(known.contract), column="contract"))
        self.work.warn(queries.is_void(known.contract))

    def _take_customer(self, row: Row, address: Address, *, is_postal: bool) -> None:
        number = row["customer"]
        known = self.parties.get(number)
        email, delivery = row["email"] or "", delivery_in(row)
        if known is None:
            party = Party(number, row["name"], address, email, row["phone"] or "")
            party = replace(party, delivery=delivery or party.delivery)
        else:
            # Any other address is that of a further supply point, such as a landlord's.
            is_postal = is_postal or self.addresses.get(row["contract"]) == known.address
            party = replace(
                known,
                name=row["name"],
                address=address if is_postal else known.address,
                email=email or known.email,
                phone=row["phone"] or known.phone,
                delivery=delivery or known.delivery,
            )
            if party == known:
                return
            for column in ("name", "address", "email", "phone", "delivery"):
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
        for column, text in address.fields().items():
            formats.checked_text(text, column)
        record = self.records.add(customer, address.fields(), searchable=address != postal)
        event = ContractStarted(contract=number, supply_address=record, **terms)
        self.starts[number] = (self.work.add(event, row.origin, supersedes=position), event)
        self.addresses[number] = address

    def _terms_in(self, row: Row, known: ContractStarted | None) -> dict[str, Any]:
        tariff = tariff_meant(row["tariff"], self.book)
        usual = {
            "business": False,
            "supply_point": row["contract"],
            "dwellings": 1,
            "billing_month": self.book.billing_month(tariff),
            "billing_interval": "yearly",
        }
        terms = {name: row[name] for name in ("customer", "start", "capacity_kw")}
        for name in _OPTIONAL_TERMS:
            stated = interval_in(row) if name == "billing_interval" else row[name]
            if stated is not None:
                terms[name] = stated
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

    def _take_recipient(self, row: Row, *, anew: bool) -> None:
        number = row["contract"]
        known, position = self.recipients.get(number), self.recipient_positions.get(number)
        recipient = None
        if any(row[column] for column in RECIPIENT_COLUMNS):
            address = address_in(row, "recipient_", known=known.address if known else None)
            recipient = Recipient(
                row["recipient_name"] or "", address, row["recipient_email"] or ""
            )
            if known and known.name == recipient.name and not self._clears(row, "recipient_email"):
                recipient = replace(recipient, email=recipient.email or known.email)
        elif not (anew or self._clears(row, "recipient_name")):
            return
        if recipient == known and not (anew and known):
            return
        if position and known:
            what = Message("Contract %(contract)s", contract=number)
            self.work.replace(position, what, "recipient_name", str(known), str(recipient or ""))
        event = details.recipient_event(
            recipient, self.records, contract=number, customer=row["customer"]
        )
        self.recipient_positions[number] = self.work.add(event, row.origin, supersedes=position)
        self.recipients[number] = recipient

    def _take_account(self, row: Row, *, anew: bool) -> None:
        """`anew`: the contract has another customer, who takes nothing over unless it is stated."""
        number = row["contract"]
        known, position = self.accounts.get(number), self.account_positions.get(number)
        what = Message("Contract %(contract)s", contract=number)
        if not (row["iban"] or row["mandate"] or row["mandate_date"]):
            if not (position and known):
                return
            if anew or self._clears(row, "iban"):
                self.work.replace(position, what, "iban", known.iban, None)
                self._remove_account(row, position)
                return
            if not (self._clears(row, "mandate") or self._clears(row, "mandate_date")):
                return
            account = replace(known, mandate=None, mandate_date=None)
        else:
            stated = (row["account_holder"] or "", row["mandate"], row["mandate_date"])
            account = details.checked_account(BankAccount(row["iban"], *stated, row["bic"] or ""))
        if position and known and not anew:
            account = self._completed(account, known, row)
            if account == known:
                return
            for column in ("iban", "holder", "mandate", "mandate_date", "bic"):
                old, new = getattr(known, column), getattr(account, column)
                if old and old != new:
                    self.work.replace(position, what, column, old, new)
            if known.mandate and not account.mandate:
                self.work.warn(_debited_no_more(number))
        event = details.account_event(
            account, self.records, contract=number, customer=row["customer"]
        )
        self.account_positions[number] = self.work.add(event, row.origin, supersedes=position)
        self.accounts[number] = account

    def _completed(self, account: BankAccount, known: BankAccount, row: Row) -> BankAccount:
        """Return `account` with what is known and the row is silent about."""
        if not (account.holder or self._clears(row, "account_holder")):
            account = replace(account, holder=known.holder)
        if account.iban != known.iban:
            return account
        if not (account.bic or self._clears(row, "bic")):
            account = replace(account, bic=known.bic)
        if account.mandate or self._clears(row, "mandate") or self._clears(row, "mandate_date"):
            return account
        return replace(account, mandate=known.mandate, mandate_date=known.mandate_date)

    def _remove_account(self, row: Row, position: int) -> None:
        number = row["contract"]
        [event] = payloads_at([position], BankAccountSet).values()
        retraction = retraction_of(position, event, reason="The bank account was cleared.")
        self.work.add(retraction, row.origin, supersedes=position)
        del self.account_positions[number]
        if self.accounts.pop(number).mandate:
            self.work.warn(_debited_no_more(number))


def _debited_no_more(contract: str) -> Message:
    return Message(
        "Contract %(contract)s has no mandate any more, and is no longer debited.",
        contract=contract,
    )


def _supply_address_in(row: Row, known: Address | None) -> Address | None:
    parts = {column: row[column] for column in ("supply_street", "supply_postcode", "supply_city")}
    if not any(parts.values()):
        return None
    for column, text in parts.items():
        if not text:
            cause = Message("The place of supply needs street, postcode and city.")
            raise Refusal(Fault(cause, column=column))
    return address_in(row, "supply_", known=known)
