"""Loads what is needed to match some bookings, and no more."""

from collections.abc import Iterator, Sequence

from banking.formats.sepa_text import folded
from banking.formats.statement import Booking
from banking.matching import Directory
from banking.mentions import Label, candidates
from common.progress import batches
from customers import personal
from customers.models import BankAccountLink, ContractStart
from receivables import models as ledger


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


def directory_for(bookings: Sequence[Booking]) -> Directory:
    directory = Directory()
    if not bookings:
        return directory
    wanted = {folded(booking.mandate) for booking in bookings}
    for booking in bookings:
        for text in (booking.reference, booking.end_to_end_id):
            wanted.update(mention.text for mention in candidates(text))
    wanted.discard("")
    for number, label, contract in _numbers():
        if (key := folded(number)) in wanted:
            directory.add(key, label, contract)
    ibans = {booking.iban for booking in bookings if booking.iban}
    links = BankAccountLink.objects.known().values_list("account", "contract")
    for batch in batches(links if ibans else (), 5000):
        records = personal.load(account for account, _ in batch)
        for account, contract in batch:
            if (iban := records.get(account, {}).get("iban", "")) in ibans:
                directory.ibans[iban].add(contract)
    return directory
