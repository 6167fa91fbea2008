"""What a change would do to the bills, found by making it and taking it back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeVar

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
from journal.transactions import rehearsal

T = TypeVar("T")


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


def preview(action: Callable[[], T], *, today: date | None = None) -> tuple[T, list[Effect]]:
    """Run `action` and store nothing; return its result and the periods that it moves."""
    today = today or clock.today()
    with rehearsal() as position:
        result = action()
        effects: list[Effect] = []
        affected = sorted(marks.changed_since(DRAFTS, position))
        for batch in batches(affected, marks.BATCH_SIZE, work=Message("Previewing")):
            # What the change does not reach stood before it too.
            settled = queries.checkpoints(batch)
            before, after = (
                queries.reckonings(batch, until=None, today=today, known_at=each, settled=settled)
                for each in (position, None)
            )
            effects += sorted(
                _effects(before, after), key=lambda each: (each.contract, each.period)
            )
    return result, effects


def _effects(before: Sequence[Reckoning], after: Sequence[Reckoning]) -> Iterator[Effect]:
    def key(state: Reckoning) -> tuple[str, date]:
        # Not the period itself, as a move-out changes its end, and a corrected move-in its start.
        contract, start = state.contract, state.period.start
        is_first = start == contract.first_billed_day
        return contract.number, contract.billing_year(start).start if is_first else start

    earlier = {key(state): state for state in before}
    for state in after:
        old = earlier.pop(key(state), None)
        if old is None or _amounts(old) != _amounts(state):
            yield Effect(
                contract=state.contract.number,
                period=state.period,
                invoices=tuple(invoice.number for invoice in state.invoices),
                issued=state.issued_gross,
                before=old.gross if old else None,
                owed=state.gross,
                reason=state.missing.reason if state.missing else None,
            )
    for old in earlier.values():
        if old.gross and not old.invoices:
            yield Effect(old.contract.number, old.period, (), None, old.gross, ZERO, None)


def _amounts(state: Reckoning) -> tuple[object, ...]:
    totals = signature(state.settlement.totals) if state.settlement else None
    return state.period, state.status, totals
