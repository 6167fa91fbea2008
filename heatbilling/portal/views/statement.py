"""An account's open items and bookings, in the words that a customer reads."""

from decimal import Decimal
from typing import Any

from common.text import Message
from heatbilling.portal.views.base import link
from heatbilling.web.keys import IMPORTED_KEY
from heatbilling.web.templatetags.figures import euros
from journal.queries import payloads_at
from receivables import statement
from receivables.account import Account, Item
from receivables.events import CreditMovedIn, CreditMovedOut
from workflows.self_service.dues import held_part, is_overdue

# The reference of any other movement is a key of ours that tells a customer nothing.
_WITH_REFERENCE = ("claim", "withdrawal", "interest", "notice-fee")


def open_items(account: Account) -> list[dict[str, Any]]:
    return [
        {
            "item": item,
            "label": statement.CLAIM_KINDS[item.claim.kind],
            "reference": IMPORTED_KEY.sub("", item.reference),
            "holds": _holds_on(item),
            "is_overdue": is_overdue(item, account),
            "interest": statement.interest_derivation(item) if item.interest else None,
        }
        for item in account.open_items
    ]


def _holds_on(item: Item) -> list[Message]:
    holds = []
    for kind in dict.fromkeys(hold.kind for hold in item.holds):
        words, part = statement.HOLD_KINDS[kind], held_part(item, kind)
        in_part = Message("%(what)s: %(quantity)s", what=words, quantity=euros(part))
        holds.append(words if part == item.total else in_part)
    return holds + [Message("Time-barred")] * item.is_barred


def held(account: Account, kind: str) -> Decimal:
    return sum((held_part(item, kind) for item in account.open_items), Decimal(0))


def bookings(account: Account) -> list[dict[str, Any]]:
    """Return the movements, newest first; a credit note with its link."""
    lines = statement.history(account)[::-1]
    notes = {each.position: each.number for each in account.facts.credits if each.number}
    moves = [line["event"] for line in lines if line["kind"].startswith("moved-")]
    others = {
        position: event.other
        for kind in (CreditMovedIn, CreditMovedOut)
        for position, event in payloads_at(moves, kind).items()
    }
    for line in lines:
        kind, event = line["kind"], line["event"]
        own = IMPORTED_KEY.sub("", line["reference"]) if kind in _WITH_REFERENCE else ""
        line["reference"] = own
        if kind == "credit" and event in notes:
            line |= {"reference": notes[event], "link": link("document", event)}
        elif event in others:
            line["reference"] = Message("Contract %(contract)s", contract=others[event])
    return lines
