"""What the gate holds back today, of all acts, and a clerk's word against it."""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import chain
from typing import Any, get_args

from banking.debits import stopped_debits
from banking.refunds import stopped_refunds
from billing.charges.queries import disconnected_contracts
from common.errors import Fault, Refusal
from common.ordering import natural_key
from common.text import Message
from customers import queries as customers
from journal.transactions import writing
from receivables import balances, notices
from receivables.gate.cases import ACTS, Act, Stop
from receivables.gate.events import Overruled
from receivables.gate.operations import note_stops, record_overruling

ALL_ACTS: tuple[Act, ...] = get_args(Act)


def threats_run_out(*, today: date, contracts: Collection[str] = ()) -> dict[str, list[Stop]]:
    """Return the connected contracts whose threat has run out, with what stops each."""
    numbers = set(contracts)
    if not contracts:
        rows = balances.rows_on(balances.in_arrears().filter(disconnection_from__lte=today), today)
        numbers = {row["contract"] for row in rows if row["disconnection_from"]}
    return {
        contract: stops
        for contract, stops in notices.disconnections(
            numbers - disconnected_contracts(), today=today
        )
        # Nobody waits for the disconnection of a contract that has ended.
        if contracts or all(stop.reason != "ended" for stop in stops)
    }


def held_back(*, today: date, contracts: Collection[str] = ()) -> list[Stop]:
    """Return all stops. For chosen `contracts`, also those of acts that a clerk must ask for."""
    chosen = sorted({customers.contract(number).number for number in contracts})
    stops = [
        *stopped_debits(today=today, contracts=chosen or None),
        *notices.dun(today=today, contracts=chosen).stops,
        *chain(*threats_run_out(today=today, contracts=chosen).values()),
        *stopped_refunds(today=today, contracts=chosen or None),
    ]
    return sorted(stops, key=lambda stop: natural_key(stop.contract))


def as_row(stop: Stop) -> dict[str, Any]:
    names = ("contract", "act", "amount", "reason", "cause", "way_on", "may_overrule")
    return {name: getattr(stop, name) for name in names}


def may_overrule(stops: Sequence[Stop]) -> bool:
    """Say whether overruling `stops`, which are those of one act, would let anything pass."""
    is_over = any(stop.reason == "ended" and stop.act == "disconnection" for stop in stops)
    return any(stop.may_overrule for stop in stops) and not is_over


def overrule(chosen: Sequence[tuple[str, Act]], *, reason: str, today: date) -> list[Overruled]:
    """Let the act of each contract pass for a week, in spite of what stands against it now."""
    recorded = []
    with writing():
        standing = held_back(today=today, contracts=[contract for contract, _ in chosen])
        for contract, act in dict.fromkeys(chosen):
            stops = [each for each in standing if (each.contract, each.act) == (contract, act)]
            if not stops:
                cause = Message(
                    "%(act)s for %(contract)s is not held back.", act=ACTS[act], contract=contract
                )
                raise Refusal(Fault(cause, column="act"))
            open_to_it = [stop for stop in stops if stop.may_overrule]
            if not may_overrule(stops):
                final = (stop.describe() for stop in stops if not stop.may_overrule)
                raise Refusal(*final, Message("Nobody can overrule this."))
            recorded.append(
                record_overruling(contract, act, open_to_it, reason=reason, today=today)
            )
            note_stops([], acts=[act], contracts=[contract])
    return recorded
