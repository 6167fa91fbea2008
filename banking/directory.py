"""Loads what is needed to match some bookings, and no more."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from banking import names
from banking.amounts import owed_on
from banking.formats.statement import Booking
from banking.matching import Directory, match, may_be_an_invoice, signs_of
from banking.mentions import Label, candidates
from common.progress import batches
from common.spelling import folded, without_zeros
from customers import personal
from customers import queries as customers
from customers.models import BankAccountLink, ContractStart, CustomerDetails
from journal.marks import BATCH_SIZE
from receivables import models as ledger
from receivables.queries import accounts_of

# A surname that more customers bear suggests nothing.
_MOST_NAMESAKES = 5

# It is `folded`, and leads to the contract.
_Number = tuple[str, Label, str]


class PartyNumbers:
    """The numbers of all contracts, customers and mandates. A long file reads them only once."""

    @cached_property
    def _all(self) -> list[_Number]:
        starts = ContractStart.objects.known().values_list("contract", "customer")
        found: list[_Number] = []
        for contract, customer in starts.iterator(5000):
            found.append((folded(contract), "contract", contract))
            found.append((folded(customer), "customer", contract))
        # A debit can come back after its mandate was revoked, so the earlier links count too.
        links = BankAccountLink.objects.values_list("mandate", "contract").iterator(5000)
        found += [(folded(mandate), "mandate", contract) for mandate, contract in links if mandate]
        return found

    def among(self, wanted: Collection[str]) -> list[_Number]:
        return [each for each in self._all if each[0] in wanted]


def directory_for(bookings: Sequence[Booking], parties: PartyNumbers) -> Directory:
    directory = Directory()
    if not bookings:
        return directory
    _add_numbers(directory, bookings, parties)
    # Most bookings carry a certain number, and spare us reading names and accounts.
    if unsure := [each for each in bookings if not match(each, directory).contract]:
        _add_ibans(directory, {each.iban for each in unsure if each.iban})
    if incoming := [each for each in unsure if each.amount > 0]:
        _add_names(directory, {each.name for each in incoming if each.name})
        _add_amounts(directory, incoming)
    return directory


def _documents_like(numbers: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield the number and contract of each invoice or notice that one of `numbers` may mean."""
    like = {"loose_number__in": set(map(without_zeros, numbers)), "loose_number__isnull": False}
    yield from ledger.Claim.objects.known().filter(**like).values_list("reference", "contract")
    yield from ledger.Notice.objects.known().filter(**like).values_list("number", "contract")


def _add_numbers(directory: Directory, bookings: Sequence[Booking], parties: PartyNumbers) -> None:
    wanted, invoices = {folded(booking.mandate) for booking in bookings}, set()
    for booking in bookings:
        for mention in (*candidates(booking.reference), *candidates(booking.end_to_end_id)):
            wanted.add(mention.text)
            if may_be_an_invoice(mention):
                invoices.add(without_zeros(mention.text))
    wanted.discard("")
    for known in parties.among(wanted):
        directory.add(*known)
    for number, contract in _documents_like(wanted):
        if (key := folded(number)) in wanted:
            directory.add(key, "invoice", contract)
        if (loose := without_zeros(key)) in invoices:
            directory.misspelt[loose].add(contract)


def _add_ibans(directory: Directory, ibans: set[str]) -> None:
    links = BankAccountLink.objects.known().values_list("account", "contract")
    for batch in batches(links if ibans else (), 5000):
        records = personal.load(account for account, _ in batch)
        for account, contract in batch:
            if (iban := records.get(account, {}).get("iban", "")) in ibans:
                directory.ibans[iban].add(contract)


def _add_names(directory: Directory, payers: set[str]) -> None:
    by_word = defaultdict(list)
    for payer in payers:
        words = names.words_of(payer)
        for word in words:
            by_word[word].append((payer, words))
    same: dict[str, set[str]] = defaultdict(set)
    alike: dict[str, set[str]] = defaultdict(set)
    rows = CustomerDetails.objects.known().values_list("details", "customer")
    for batch in batches(rows if payers else (), 5000):
        records = personal.load(details for details, _ in batch)
        for details, customer in batch:
            name = records.get(details, {}).get("name", "")
            own, surname = names.words_of(name), names.surname(name)
            for payer, words in by_word.get(surname, ()):
                (same if names.is_same_name(words, own) else alike)[payer].add(customer)
    found = {payer: same.get(payer) or alike[payer] for payer in {*same, *alike}}
    found = {payer: some for payer, some in found.items() if len(some) <= _MOST_NAMESAKES}
    contracts = defaultdict(set)
    for some in batches(set().union(*found.values()), 5000):
        starts = ContractStart.objects.known().filter(customer__in=some)
        for contract, customer in starts.values_list("contract", "customer"):
            contracts[customer].add(contract)
    for payer, bearers in found.items():
        target = directory.names if len(same.get(payer, ())) == 1 else directory.namesakes
        target[payer].update(*(contracts[customer] for customer in bearers))


def _add_amounts(directory: Directory, bookings: Sequence[Booking]) -> None:
    day = max(booking.booked_on for booking in bookings)
    numbers = set().union(*(signs_of(booking, directory).contracts for booking in bookings))
    for batch in batches(sorted(numbers), BATCH_SIZE):
        contracts = customers.contracts(batch)
        for number, account in accounts_of(contracts, on=day, recent=True).items():
            directory.owed[number] = owed_on(account, contracts[number].advance)
