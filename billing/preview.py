"""What a change would do to the bills, found by making it and taking it back."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple, TypeVar

from billing import queries
from billing.reckoning import Reckoning
from billing.recomputation import DRAFTS
from billing.totals import signature
from common import clock
from common.money import ZERO
from common.periods import Period
from common.progress import batches
from common.text import Message
from journal import marks
from journal.processes import for_each_batch
from journal.transactions import rehearsal

T = TypeVar("T")

_CONTRACTS_IN_A_STEP = 2000
_SHORTEST_TURN_SECONDS = 5


@dataclass(frozen=True, slots=True)
class Effect:
    """How one period moves. `before` and `owed` are None where it is held or does not exist."""

    contract: str
    period: Period
    invoices: tuple[str, ...]
    # The gross amount of `invoices`; None if there are none.
    issued: Decimal | None
    before: Decimal | None
    owed: Decimal | None
    # Why it would be held.
    reason: Message | None

    @property
    def difference(self) -> Decimal | None:
        earlier = self.issued if self.before is None else self.before
        return None if earlier is None or self.owed is None else self.owed - earlier


class _Summary(NamedTuple):
    """What a comparison needs of a state. A city's whole states would not fit into memory."""

    effect: Effect
    # Not the period itself, as a move-out changes its end, and a corrected move-in its start.
    key: tuple[str, date]
    amounts: tuple[object, ...]


def preview(action: Callable[[], T], *, today: date | None = None) -> tuple[T, list[Effect]]:
    """Run `action` and store nothing; return its result and the periods that it moves.

    Where it reaches thousands of contracts, it is rehearsed again for each share of them, and
    other writers take their turn in between.
    """
    today = today or clock.today()
    effects: list[Effect] = []
    done_through = ""
    while True:
        with rehearsal() as position:
            began = time.monotonic()
            result = action()
            deadline = _end_of_turn(began)
            affected = sorted(marks.changed_since(DRAFTS, position))
            waiting = [number for number in affected if number > done_through]
            share, settled, after = list[str](), dict[str, date](), list[_Summary]()
            for step in batches(waiting, _CONTRACTS_IN_A_STEP):
                # What the change does not reach stood before it too.
                settled |= queries.checkpoints(step)
                after += _summaries(step, settled, today, None)
                share += step
                if time.monotonic() >= deadline:
                    break
        effects += _effects(_summaries(share, settled, today, position), after)
        if share == waiting:
            return result, sorted(effects, key=lambda each: (each.contract, each.period))
        done_through = share[-1]


def _end_of_turn(began: float) -> float:
    """A slow action gets longer turns, or repeating it would take most of the time."""
    now = time.monotonic()
    return now + max(_SHORTEST_TURN_SECONDS, 2 * (now - began))


def _summaries(
    numbers: Sequence[str], settled: Mapping[str, date], today: date, known_at: int | None
) -> list[_Summary]:
    def of_batch(batch: Sequence[str]) -> list[_Summary]:
        states = queries.reckonings(
            batch, until=None, today=today, known_at=known_at, settled=settled
        )
        return [_summary(state) for state in states]

    found = for_each_batch(of_batch, numbers, marks.BATCH_SIZE, work=Message("Previewing"))
    return list(chain.from_iterable(found))


def _summary(state: Reckoning) -> _Summary:
    contract, start = state.contract, state.period.start
    is_first = start == contract.first_billed_day
    totals = signature(state.settlement.totals) if state.settlement else None
    effect = Effect(
        contract=contract.number,
        period=state.period,
        invoices=tuple(invoice.number for invoice in state.invoices),
        issued=state.issued_gross,
        before=None,
        owed=state.gross,
        reason=state.missing.reason if state.missing else None,
    )
    key = contract.number, contract.billing_year(start).start if is_first else start
    return _Summary(effect, key, (state.period, state.status, totals))


def _effects(before: Sequence[_Summary], after: Sequence[_Summary]) -> Iterator[Effect]:
    earlier = {each.key: each for each in before}
    for new in after:
        old = earlier.pop(new.key, None)
        if old is None or old.amounts != new.amounts:
            yield replace(new.effect, before=old.effect.owed if old else None)
    for gone, _, _ in earlier.values():
        if gone.owed and not gone.invoices:
            yield Effect(gone.contract, gone.period, (), None, gone.owed, ZERO, None)
