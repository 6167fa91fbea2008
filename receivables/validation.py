"""What every operation on an account checks of its input."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from common.errors import Fault, Refusal
from common.money import to_cents
from common.text import Message
from journal.queries import last_position
from receivables.account import Account, Item
from receivables.models import Claim

_LARGEST_AMOUNT = Decimal(1_000_000_000)
_LONGEST_REASON = 500


def amount_fault(amount: Decimal) -> Message | None:
    if not amount.is_finite() or not 0 < amount < _LARGEST_AMOUNT:
        return Message(
            "The amount must be above zero and below a billion euros, not %(amount)s.",
            amount=str(amount),
        )
    if amount != to_cents(amount):
        return Message("%(amount)s EUR is not a whole number of cents.", amount=amount)
    return None


def euros(amount: Decimal) -> Decimal:
    if fault := amount_fault(amount):
        raise Refusal(Fault(fault, column="amount"))
    return to_cents(amount)


def stated(reason: str) -> str:
    words = " ".join(reason.split())
    if not words or len(words) > _LONGEST_REASON or not words.isprintable():
        cause = Message("Give a reason of at most %(most)s characters.", most=_LONGEST_REASON)
        raise Refusal(Fault(cause, column="reason"))
    return words


def open_items(account: Account, references: Iterable[str]) -> list[Item]:
    """Return the items that carry the debts called `references`; refuse those that are settled."""
    found: dict[str, Item] = {}
    unknown = []
    for reference in dict.fromkeys(references):
        stated_as = (account.item(reference), account.current(reference))
        items = [
            item for item in stated_as if item and item.total and item.is_named_by([reference])
        ]
        found |= {item.reference: item for item in items}
        unknown += [] if items else [reference]
    if unknown:
        cause = Message(
            "Contract %(contract)s has no open claim %(references)s. Open are: %(open)s",
            contract=account.contract,
            references=unknown,
            open=[item.reference for item in account.open_items] or "–",
        )
        raise Refusal(Fault(cause, column="claim"))
    return list(found.values())


def refuse_known_references(contracts: Mapping[str, str]) -> None:
    """Refuse new invoice numbers, given with their contracts, that name a claim there already."""
    claims = Claim.objects.known()
    known = claims.filter(reference__in=list(contracts)).values_list("reference", "contract")
    for number, contract in sorted(known):
        if contracts[number] == contract:
            raise Refusal(
                Message(
                    "The next invoice number, %(number)s, names an imported claim of contract"
                    " %(contract)s. Choose another prefix with the setting invoice-prefix.",
                    number=number,
                    contract=contract,
                )
            )


def next_key(prefix: str) -> str:
    """Return a key that no fact has yet: it holds the position of the next event."""
    return f"{prefix}-{last_position() + 1}"
