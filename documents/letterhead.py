"""The supplier and its customers, as a document names them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from customers import parties, queries
from customers.supplier import logo_png, supplier, supplier_if_known
from documents import german
from documents.content import Address, Block, Document, Sender


def sender(known_at: int | None = None) -> Sender:
    # A letter from before the supplier's details were entered takes them from later.
    known = supplier_if_known(known_at) or supplier()
    return Sender(
        Address(known.name, known.street, known.postcode, known.city),
        contact=known.contact,
        email=known.email,
        phone=known.phone,
        website=known.website,
        tax_number=known.tax_number,
        vat_id=known.vat_id,
        legal="\n".join(filter(None, [known.register_entry, known.management])),
        iban=known.iban,
        bic=known.bic,
        creditor_id=known.creditor_id,
        colour=known.colour,
        logo=logo_png(known_at),
    )


def addressed(name: str, address: parties.Address) -> Address:
    return Address(name, address.street, address.postcode, address.city, address.country)


class Envelopes:
    """What letters about a batch of contracts have in common, read in a few queries."""

    def __init__(self, contracts: Collection[str], known_at: int | None) -> None:
        self.known_at = known_at
        self.sender = sender(known_at)
        self.contracts = queries.contracts(contracts, known_at)
        self.supply_addresses = parties.supply_addresses(contracts, known_at)
        self.bank_accounts = parties.bank_accounts(contracts, known_at)
        self._recipients = parties.recipients(contracts, known_at)
        customers = {contract.customer for contract in self.contracts.values()}
        self._parties = parties.parties(customers, known_at)

    def party(self, contract: str) -> parties.Party:
        return self._parties[self.contracts[contract].customer]

    def reader(self, contract: str) -> parties.Party | parties.Recipient:
        """Return whom the contract's letters are addressed to."""
        return self._recipients.get(contract) or self.party(contract)

    def address_to(self, contract: str, customer: str) -> None:
        """Write to `customer` about `contract`, though it has since been put in another's name."""
        if customer != self.contracts[contract].customer:
            self.contracts[contract] = replace(self.contracts[contract], customer=customer)
            self._recipients.pop(contract, None)
            self._parties |= parties.parties([customer], self.known_at)

    def mandate(self, contract: str) -> parties.BankAccount | None:
        """Return the contract's bank account, if we may debit it."""
        account = self.bank_accounts.get(contract)
        return account if account and account.mandate and self.sender.creditor_id else None

    def letter(
        self,
        contract: str,
        *,
        title: str,
        dated: date,
        blocks: Sequence[Block],
        references: Sequence[tuple[str, str]] = (),
    ) -> Document:
        party, reader = self.party(contract), self.reader(contract)
        subtitle = f"Lieferstelle: {self.supply_addresses[contract]}"
        if reader is not party:
            # § 14 (4) UStG asks for the debtor's full name and address.
            subtitle += f"\nFür unseren Kunden: {party.name}, {party.address}"
        return Document(
            title=title,
            dated=dated,
            sender=self.sender,
            recipient=addressed(reader.name, reader.address),
            references=[
                *references,
                ("Datum", german.day(dated)),
                ("Kundennummer", party.number),
                ("Vertragsnummer", contract),
            ],
            blocks=blocks,
            subtitle=subtitle,
            customer=party.number,
        )
