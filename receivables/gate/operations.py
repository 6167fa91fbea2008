"""Overruling the gate, and noting what it has stopped."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

from common.progress import batches
from journal.store import append
from journal.transactions import writing
from receivables.gate.cases import Act, Stop
from receivables.gate.events import Overruled
from receivables.gate.models import LastStop
from receivables.validation import stated

# Long enough for the next run, and too short for the next notice.
OVERRULED_FOR = timedelta(days=7)


def record_overruling(
    contract: str, act: Act, stops: Sequence[Stop], *, reason: str, today: date
) -> Overruled:
    event = Overruled(
        contract=contract,
        act=act,
        objections=tuple(f"{stop.reason}:{stop.subject}" for stop in stops),
        day=today,
        until=today + OVERRULED_FOR,
        reason=stated(reason),
    )
    append([event])
    return event


def note_stops(
    stops: Sequence[Stop], *, acts: Collection[Act], contracts: Collection[str] | None = None
) -> None:
    """Replace the notes on `acts` for `contracts`, or for all."""
    with writing():
        noted = LastStop.objects.filter(act__in=list(acts))
        if contracts is None:
            noted.delete()
        for batch in batches(contracts or (), 2000):
            noted.filter(contract__in=batch).delete()
        rows = (
            LastStop(contract=s.contract, act=s.act, amount=s.amount, text=s.cause.to_json())
            for s in stops
            # A dispute is the clerk's own doing, and asks nothing of them today.
            if s.reason != "dispute"
        )
        LastStop.objects.bulk_create(rows, batch_size=500)
