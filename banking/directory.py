"""Loads what is needed to match some bookings, and no more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from banking import names
from banking.amounts import owed_on
from banking.formats.sepa_text import folded
from banking.formats.statement import Booking
from banking.matching import Directory, match, may_be_an_invoice, signs_of
from banking.mentions import Label, candidates, without_zeros
from common.progress import batches
from customers import personal
from customers import queries as customers
from customers.models import BankAccountLink, ContractStart, CustomerDetails
from journal.marks import BATCH_SIZE
from receivables import models as ledger
from receivables.queries import accounts_of

# A surname that more customers bear suggests nothing.
_MOST_NAMESAKES = 5


def directory_for(bookings: Sequence[Booking]) -> Directory:
    directory = Directory()
    if not bookings:
        return directory
    _add_numbers(directory, bookings)
    # Most bookings carry a certain number, and spare us reading names and accounts.
    if unsure := [each for each in bookings if not match(each, directory).contract]:
        _add_ibans(directory, {each.iban for each in unsure if each.iban})
    if incoming := [each for each in unsure if each.amount > 0]:
        _add_names(directory, {each.name for each in incoming if each.name})
        _add_amounts(directory, incoming)
    return directory


def _numbers() -> Iterator[tuple[str, Label, str]]:
    for contract, customer in ContractStart.objects.known().values_list("contract", "customer"):
        yield contract, "contract", contract
        yield customer, "customer", contract
    # A debit can come back after its mandate was revoked, so the earlier links count too.
    for mandate, contract in BankAccountLink.objects.values_list("mandate", "contract"):
        if mandate:
            yield mandate, "mandate", contract
    # Instalments bear the same references on all accounts, and so tell no contract.
    claims = ledger.Claim.objects.known().exclude(kind="instalment")
    for reference, contract in claims.values_list("reference", "contract").iterator(5000):
        yield reference, "invoice", contract
    for number, contract in ledger.Notice.objects.known().values_list("number", "contract"):
        yield number, "invoice", contract


def _add_numbers(directory: Directory, bookings: Sequence[Booking]) -> None:
    wanted, invoices = {folded(booking.mandate) for booking in bookings}, set()
    for booking in bookings:
        for mention in (*candidates(booking.reference), *candidates(booking.end_to_end_id)):
            wanted.add(mention.text)
            if may_be_an_invoice(mention):
                invoices.add(without_zeros(mention.text))
    wanted.discard("")
    for number, label, contract in _numbers():
        if (key := folded(number)) in wanted:
            directory.add(key, label, contract)
        if invoices and label == "invoice" and (loose := without_zeros(key)) in invoices:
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
