"""Decides whose money a booking is. Evidence that is weak or contradictory decides nothing."""

from collections import defaultdict
from dataclasses import dataclass, field

from banking.events import Rule
from banking.formats.sepa_text import folded
from banking.formats.statement import Booking
from banking.mentions import Label, mentions
from common.text import Message


@dataclass(slots=True)
class Directory:
    """What leads to contracts. Numbers are `folded`."""

    numbers: dict[str, dict[Label, set[str]]] = field(default_factory=dict)
    ibans: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, number: str, label: Label, contract: str) -> None:
        self.numbers.setdefault(number, {}).setdefault(label, set()).add(contract)


@dataclass(frozen=True, slots=True)
class Match:
    """The contract and the rule that found it, or the `doubt` and the contracts in question."""

    contract: str | None = None
    rule: Rule | None = None
    doubt: Message | None = None
    candidates: tuple[str, ...] = ()


def _doubt(reason: Message, *groups: set[str]) -> Match:
    return Match(doubt=reason, candidates=tuple(sorted(set().union(*groups))))


def match(booking: Booking, directory: Directory) -> Match:
    by_iban = directory.ibans.get(booking.iban, set())
    by_mandate = directory.numbers.get(folded(booking.mandate), {}).get("mandate", set())
    if len(by_mandate) == 1:
        return Match(min(by_mandate), "mandate")

    # Each number that the text names narrows the choice.
    named: list[set[str]] = [by_mandate] if by_mandate else []
    hinted: set[str] = set()
    rule: Rule = "contract"
    unmistakable = bool(by_mandate)
    for text in (booking.reference, booking.end_to_end_id):
        for mention in mentions(text, directory.numbers):
            meanings = directory.numbers[mention.text]
            fitting = [mention.label] if mention.label in meanings else list(meanings)
            contracts = set().union(*(meanings[label] for label in fitting))
            # An end-to-end id is the payer's own number, and a label may belie the number.
            mislabelled = mention.label and mention.label not in meanings
            if mention.vague or mislabelled or text is not booking.reference:
                hinted |= contracts
                continue
            named.append(contracts)
            if "invoice" in fitting:
                rule = "invoice"
            unmistakable |= (
                bool(mention.label)
                or len(mention.text) >= 8
                or (
                    len(mention.text) >= 3
                    and not mention.text.isdigit()
                    and not mention.text.isalpha()
                )
            )

    if not named:
        if len(by_iban) > 1 and len(by_iban & hinted) == 1:
            return Match(min(by_iban & hinted), "iban")
        if len(by_iban) == 1:
            return Match(min(by_iban), "iban")
        if by_iban:
            return _doubt(Message("The IBAN belongs to several contracts."), by_iban)
        return _doubt(Message("Nothing names a contract for certain."), hinted)
    agreed = set.intersection(*named)
    if len(agreed) > 1 and agreed & by_iban:
        agreed &= by_iban
    if len(agreed) != 1:
        return _doubt(Message("The reference fits several contracts."), *named)
    if by_iban and not agreed & by_iban and not unmistakable:
        reason = Message("The reference points to one contract, the IBAN to another.")
        return _doubt(reason, agreed, by_iban)
    return Match(min(agreed), rule)
