"""Decides whose money a booking is: by a number that can mean nothing else, or by two signs.

The signs are a number, the payer and the amount. IBAN and name together are one sign, as both
say only who pays, and a customer also pays for other things than heat.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from banking.amounts import Owed
from banking.events import Rule
from banking.formats.statement import Booking
from banking.mentions import Label, Mention, candidates, mentions
from common.money import ZERO
from common.spelling import folded, loose, without_zeros
from common.text import Message

_OTHER_PURPOSE = re.compile(
    "GESCHAE?FTSANTEIL|GESCHAE?FTSGUTHABEN|GENOSSENSCHAFTSANTEIL|EINTRITTSGELD|MITGLIEDSBEITRAG"
    "|DARLEHEN|KAUTION|EINSPEISE"
)
_MOST_SUGGESTED = 10


@dataclass(slots=True)
class Directory:
    """What leads to contracts. Numbers are `folded`."""

    numbers: dict[str, dict[Label, set[str]]] = field(default_factory=dict)
    # Invoice numbers `without_zeros`.
    misspelt: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    ibans: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    # By a payer's name as the bank writes it: the contracts of the one customer who bears it,
    # and those of customers whose name is only like it.
    names: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    namesakes: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    owed: dict[str, Owed] = field(default_factory=dict)

    def add(self, number: str, label: Label, contract: str) -> None:
        self.numbers.setdefault(number, {}).setdefault(label, set()).add(contract)


@dataclass(frozen=True, slots=True)
class Match:
    """The contract and the rule that found it, or the `doubt` and the contracts in question."""

    contract: str | None = None
    rule: Rule | None = None
    doubt: Message | None = None
    # The likeliest first.
    candidates: tuple[str, ...] = ()
    # Those of them for which more speaks than a surname or a number that could be a month.
    likely: tuple[str, ...] = ()
    # How it would pay several contracts to the cent.
    shares: tuple[tuple[str, Decimal], ...] = ()


@dataclass(slots=True)
class Signs:
    """The contracts to which each sign of one booking points."""

    # One set for each number that can mean nothing else.
    certain: list[set[str]] = field(default_factory=list)
    # Bare numbers, such as 4711, and those that could as well be a month or a house number.
    bare: set[str] = field(default_factory=set)
    vague: set[str] = field(default_factory=set)
    invoices: set[str] = field(default_factory=set)
    iban: set[str] = field(default_factory=set)
    name: set[str] = field(default_factory=set)
    namesakes: set[str] = field(default_factory=set)

    @property
    def payer(self) -> set[str]:
        return self.iban if self.iban and not self.iban & self.name else self.iban | self.name

    @property
    def strong(self) -> set[str]:
        return self.bare.union(self.iban, self.name, *self.certain)

    @property
    def contracts(self) -> set[str]:
        return self.strong | self.vague | self.namesakes


def may_be_an_invoice(mention: Mention) -> bool:
    return mention.label == "invoice" or mention.distinct


def signs_of(booking: Booking, directory: Directory) -> Signs:
    signs = Signs(
        iban=directory.ibans.get(booking.iban, set()),
        name=directory.names.get(booking.name, set()),
        namesakes=directory.namesakes.get(booking.name, set()),
    )
    if by_mandate := _by_mandate(booking, directory):
        signs.certain.append(by_mandate)
    for mention in mentions(booking.reference, directory.numbers):
        meanings = directory.numbers[mention.text]
        is_labelled = mention.label in meanings
        fitting = [mention.label] if is_labelled else list(meanings)
        contracts = set().union(*(meanings[label] for label in fitting))
        if mention.vague or (mention.label and not is_labelled and not mention.distinct):
            signs.vague |= contracts
        elif is_labelled or mention.distinct:
            signs.certain.append(contracts)
        else:
            signs.bare |= contracts
        if "invoice" in fitting:
            signs.invoices |= meanings["invoice"]
    # An end-to-end id is the payer's own number.
    for mention in mentions(booking.end_to_end_id, directory.numbers):
        signs.vague.update(*directory.numbers[mention.text].values())
    for mention in candidates(booking.reference) if directory.misspelt else ():
        if may_be_an_invoice(mention) and mention.text not in directory.numbers:
            signs.vague |= directory.misspelt.get(without_zeros(mention.text), set())
    return signs


def _by_mandate(booking: Booking, directory: Directory) -> set[str]:
    return directory.numbers.get(folded(booking.mandate), {}).get("mandate", set())


def match(booking: Booking, directory: Directory) -> Match:
    if len(by_mandate := _by_mandate(booking, directory)) == 1:
        return Match(min(by_mandate), "mandate")
    signs = signs_of(booking, directory)
    if booking.amount > 0 and not booking.returned:
        owed = directory.owed
        fitting = {c for c in signs.contracts if c in owed and owed[c].fits(booking.amount)}
    else:
        # A return is booked only if it undoes a payment of its amount, which is checked later.
        fitting = set(signs.iban)
    found = _by_certain_number(signs, fitting) if signs.certain else _by_two_signs(signs, fitting)
    if _OTHER_PURPOSE.search(folded(booking.reference)):
        found = Message("Its text speaks of something other than heat.")
    if not isinstance(found, Message):
        return found
    groups = [*signs.certain, signs.iban, signs.name, signs.bare, fitting, signs.strong]
    ranked = sorted(signs.contracts, key=lambda c: (-sum(c in each for each in groups), c))
    likely = signs.strong | fitting
    return Match(
        doubt=found,
        candidates=tuple(ranked[:_MOST_SUGGESTED]),
        likely=tuple(contract for contract in ranked if contract in likely),
        shares=_shares(booking, signs, directory),
    )


def _by_number(contract: str, signs: Signs) -> Match:
    return Match(contract, "invoice" if contract in signs.invoices else "contract")


def _by_certain_number(signs: Signs, fitting: set[str]) -> Match | Message:
    agreed = set.intersection(*signs.certain)
    # A customer's number leaves the choice among their contracts.
    for sign in (signs.bare, signs.payer, fitting):
        agreed = agreed & sign or agreed
    if len(agreed) == 1:
        return _by_number(min(agreed), signs)
    return Message("The reference fits several contracts.")


def _by_two_signs(signs: Signs, fitting: set[str]) -> Match | Message:
    payer = signs.payer
    if not payer:
        if len(named := signs.bare & fitting) == 1:
            return _by_number(min(named), signs)
        if signs.bare:
            return Message("A number in its text fits a contract, but nothing else does.")
        return Message("Nothing names a contract for certain.")
    if signs.bare and not signs.bare & payer:
        return Message("The reference points to one contract, the payer to another.")
    named, owing = (signs.bare & payer) or (signs.vague & payer), fitting & payer
    agreed = named & owing if named and owing else named or owing
    if len(agreed) == 1:
        contract = min(agreed)
        if named:
            return _by_number(contract, signs)
        return Match(contract, "iban" if contract in signs.iban else "name")
    if named or owing:
        return Message("The payer has several contracts that it could be meant for.")
    return Message("Only the payer fits: the amount fits no claim, and no number is given.")


def _shares(
    booking: Booking, signs: Signs, directory: Directory
) -> tuple[tuple[str, Decimal], ...]:
    """Split it by the invoices that it names, by all that is open, or by the instalments."""
    pool = set().union(*signs.certain) or signs.payer or signs.bare
    owed = {c: directory.owed[c] for c in sorted(pool) if c in directory.owed}
    written = {without_zeros(mention.text) for mention in candidates(booking.reference)}
    named = {
        contract: sum(
            (
                principal
                for reference, (principal, _) in each.claims.items()
                if loose(reference) in written
            ),
            ZERO,
        )
        for contract, each in owed.items()
    }
    whole = {contract: each.principal for contract, each in owed.items()}
    regular = {contract: max(each.regular, default=ZERO) for contract, each in owed.items()}
    for amounts in (named, whole, regular):
        shares = tuple((contract, amount) for contract, amount in amounts.items() if amount > 0)
        if len(shares) > 1 and sum(amount for _, amount in shares) == booking.amount:
            return shares
    return ()
