"""Booking telegrams as readings: one for each meter and day, the last of that day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypeAlias, cast

from common import clock
from common.errors import Origin
from common.progress import batches
from common.text import Message
from journal.outcome import Outcome
from journal.recording import Recording, recording
from metering.events import ReadingTaken, Unit
from metering.remote.history import History, Known, histories, known_numbers
from metering.remote.telegrams import Counter, Telegram, read_telegrams
from metering.units import to_kwh

_Days: TypeAlias = dict[date, tuple[Counter, Origin]]

_MOST_NAMED = 20
_UNKNOWN = Message("The meter is unknown. Import its first reading with its contract.")
_FUTURE = Message("The day lies in the future.")
_BEFORE = Message("The day lies before the meter's first reading.")
_AFTER = Message("The meter has been removed or exchanged.")
_BY_HAND = Message("Someone has recorded another reading for that day, which stays.")
_LOWER = Message(
    "The value is below an earlier reading. If the counter has wrapped, confirm it by hand."
)
_HIGHER = Message("The value is above a later reading.")


@dataclass(frozen=True, slots=True)
class NotBooked:
    meter: str
    reason: Message
    # The first line of the input that it applies to.
    line: int | None


@dataclass
class RemoteOutcome(Outcome):
    not_booked: list[NotBooked] = field(default_factory=list)


class _Report:
    def __init__(self) -> None:
        self.lines: dict[Message, dict[str, int | None]] = defaultdict(dict)
        self.flags: dict[str, str] = {}

    def add(self, meter: str, reason: Message, origin: Origin) -> None:
        self.lines[reason].setdefault(meter, origin.row)

    def hand_to(self, outcome: RemoteOutcome, work: Recording) -> None:
        # One warning for each reason: a gateway hears all of its neighbours' meters too.
        for reason, lines in self.lines.items():
            outcome.not_booked += [NotBooked(meter, reason, line) for meter, line in lines.items()]
            work.warn(
                Message(
                    "Not booked: %(reason)s Meters (%(count)s): %(meters)s",
                    reason=reason,
                    count=len(lines),
                    meters=sorted(lines)[:_MOST_NAMED] + ["…"] * (len(lines) > _MOST_NAMED),
                )
            )
        for meter, flags in self.flags.items():
            work.warn(Message("Meter %(meter)s reports: %(flags)s", meter=meter, flags=flags))


def import_telegrams(data: bytes, *, file_name: str) -> RemoteOutcome:
    """Book the JSON lines of wmbusmeters. What cannot be booked is reported, not refused."""
    outcome, report = RemoteOutcome(), _Report()
    with recording() as work:
        work.outcome = outcome
        telegrams = read_telegrams(data, file_name=file_name, faults=work.faults)
        days_of = _last_of_each_day(telegrams, report)
        work.faults.refuse_if_any()
        if not days_of and not report.lines:
            work.warn(Message("%(file)s holds no telegram.", file=file_name))
        for meters in batches(sorted(days_of), 500, work=Message("Importing readings")):
            known = histories(
                {
                    meter: {day: _kwh(entry[0]) for day, entry in days_of[meter].items()}
                    for meter in meters
                }
            )
            for meter in meters:
                _book(meter, days_of.pop(meter), known[meter], report, work)
            work.flush()
        report.hand_to(outcome, work)
    return outcome


def _kwh(counter: Counter) -> Decimal:
    return to_kwh(counter.value, counter.unit)


def _last_of_each_day(telegrams: Iterable[Telegram], report: _Report) -> dict[str, _Days]:
    days_of: dict[str, _Days] = defaultdict(dict)
    for batch in batches(telegrams, 1000):
        numbers = known_numbers({telegram.meter for telegram in batch})
        for telegram in batch:
            meter = numbers.get(telegram.meter)
            for remark in telegram.remarks:
                report.add(meter or telegram.meter, remark, telegram.origin)
            if meter is None:
                if telegram.counters:
                    report.add(telegram.meter, _UNKNOWN, telegram.origin)
                continue
            if telegram.status:
                report.flags[meter] = telegram.status
            for counter in telegram.counters:
                # A counter only rises, so the day's highest value is its last.
                earlier = days_of[meter].get(counter.day)
                if earlier is None or _kwh(counter) > _kwh(earlier[0]):
                    days_of[meter][counter.day] = (counter, telegram.origin)
    return days_of


def _book(meter: str, days: _Days, history: History, report: _Report, work: Recording) -> None:
    today = max(clock.today(), clock.calendar_today())
    for day, (counter, origin) in sorted(days.items()):
        kwh, known = _kwh(counter), history.on(day)
        if known and (known.kwh == kwh or (not known.by_hand and known.kwh > kwh)):
            work.outcome.skipped += 1
        elif counter.is_due_date and history.first_day and day < history.first_day:
            # Each telegram repeats its due dates, also those from before we knew the meter.
            continue
        elif reason := (_FUTURE if day > today else _objection(history, day, kwh)):
            report.add(meter, reason, origin)
        else:
            unit = cast(Unit, counter.unit)
            event = ReadingTaken(meter=meter, day=day, value=counter.value, unit=unit, remote=True)
            position = work.add(event, origin, supersedes=known.position if known else None)
            history.put(day, Known(position, kwh))
            if known:
                work.outcome.corrected += 1
            else:
                work.outcome.recorded += 1


def _objection(history: History, day: date, kwh: Decimal) -> Message | None:
    known = history.on(day)
    if known and known.by_hand:
        return _BY_HAND
    if history.first_day and day < history.first_day:
        return _BEFORE
    if history.last_day and day > history.last_day:
        return _AFTER
    before, after = history.around(day)
    if before and kwh < before.kwh:
        return _LOWER
    return _HIGHER if after and kwh > after.kwh and not after.wrapped else None
