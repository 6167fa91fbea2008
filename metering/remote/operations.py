"""Booking telegrams as readings: one for each meter and day, the last of that day."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from common import clock
from common.errors import Faults, Origin
from common.tables.columns import Row
from common.text import Message
from journal.operations import retraction_of
from journal.outcome import Outcome
from journal.preparing import prepared
from journal.recording import Recording, recording
from metering.events import ReadingTaken, TelegramReceived
from metering.models import MeterReading
from metering.plausibility.entries import Surroundings, mark_of, surroundings
from metering.plausibility.judging import Doubt, told
from metering.remote.history import History, histories, is_by_hand, known_numbers, water_meters
from metering.remote.telegrams import Counter, Telegram, read_telegrams
from metering.supply import Reading
from metering.units import is_same_state, to_kwh


class _Heard(NamedTuple):
    counter: Counter
    origin: Origin
    # The further fields of TelegramReceived.
    more: dict[str, object]

    @property
    def kwh(self) -> Decimal:
        return to_kwh(self.counter.value, self.counter.unit)


# A counter only rises, so a day's highest value is its last. The second is for when it is a spike.
_Days: TypeAlias = dict[date, list[_Heard]]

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
_SPIKE = Message("The value is a lone spike.")
_OTHER_MEDIUM = Message("The meter is known as a water meter, but sends heat.")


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
    def __init__(self, telegrams: int = 0) -> None:
        self.telegrams = telegrams
        self.lines: dict[Message, dict[str, int | None]] = defaultdict(dict)
        self.flags: dict[str, str] = {}

    def add(self, meter: str, reason: Message, origin: Origin) -> None:
        self.lines[reason].setdefault(meter, origin.row)

    def absorb(self, other: "_Report") -> None:
        self.telegrams += other.telegrams
        self.flags |= other.flags
        for reason, lines in other.lines.items():
            self.lines[reason] |= lines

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


@contextmanager
def prepared_telegrams(data: bytes, *, file_name: str) -> Iterator[Callable[[], RemoteOutcome]]:
    """Read and check the JSON lines of wmbusmeters without the lock; yield what books them.

    What cannot be booked is reported, not refused.
    """
    faults = Faults()
    telegrams = read_telegrams(data, file_name=file_name, faults=faults)
    rows = (Row({"meter": each.meter, "telegram": each}) for each in telegrams)
    with prepared(_book_all, rows, independent_by="meter") as book:

        def record() -> RemoteOutcome:
            faults.refuse_if_any()
            outcome, report = RemoteOutcome(), _Report()
            with recording() as work:
                work.outcome = outcome
                for part in book(work):
                    report.absorb(part)
                if not report.telegrams:
                    work.warn(Message("%(file)s holds no telegram.", file=file_name))
                report.hand_to(outcome, work)
            return outcome

        yield record


def import_telegrams(data: bytes, *, file_name: str) -> RemoteOutcome:
    with prepared_telegrams(data, file_name=file_name) as record:
        return record()


def _book_all(rows: Iterable[Row], work: Recording) -> _Report:
    telegrams: list[Telegram] = [row["telegram"] for row in rows]
    report = _Report(len(telegrams))
    days_of = _last_of_each_day(telegrams, report)
    known = histories(days_of)
    news = {
        meter: days
        for meter in sorted(days_of)
        if (days := _new_days(meter, days_of[meter], known[meter], report, work))
    }
    for meter, around in surroundings(news).items() if news else ():
        _book(meter, news[meter], around, report, work)
    return report


def _last_of_each_day(telegrams: Sequence[Telegram], report: _Report) -> dict[str, _Days]:
    days_of: dict[str, _Days] = defaultdict(dict)
    numbers = known_numbers({telegram.meter for telegram in telegrams})
    water = water_meters(numbers.values())
    for telegram in telegrams:
        meter = numbers.get(telegram.meter)
        counters, remarks = telegram.counters, telegram.remarks
        if meter in water and (telegram.water or counters):
            counters, remarks = telegram.water, () if telegram.water else (_OTHER_MEDIUM,)
        for remark in remarks:
            report.add(meter or telegram.meter, remark, telegram.origin)
        if meter is None:
            if telegram.counters:
                report.add(telegram.meter, _UNKNOWN, telegram.origin)
            continue
        if telegram.status:
            report.flags[meter] = telegram.status
        for counter in counters:
            more = {**telegram.samples, "flags": telegram.status or ""}
            heard = _Heard(counter, telegram.origin, {} if counter.is_due_date else more)
            day = days_of[meter].setdefault(counter.day, [])
            if not day:
                day.append(heard)
            elif all(each.kwh != heard.kwh for each in day):
                day[:] = sorted([*day, heard], key=lambda each: -each.kwh)[:2]
    return days_of


def _new_days(meter: str, days: _Days, history: History, report: _Report, work: Recording) -> _Days:
    """Return the days that may bring something new."""
    today, news = max(clock.today(), clock.calendar_today()), {}
    for day, heard in sorted(days.items()):
        counter, known = heard[0].counter, history.known.get(day)
        is_early = history.first_day is not None and day < history.first_day
        if (known and is_same_state(known[2:4], (counter.value, counter.unit))) or (
            known and counter.is_due_date and not is_by_hand(known) and _is_above(known, heard[0])
        ):
            work.outcome.skipped += 1
        elif is_early and counter.is_due_date:
            # Each telegram repeats its due dates, also those from before we knew the meter.
            continue
        elif day > today or is_early or (known and is_by_hand(known)):
            reason = _FUTURE if day > today else _BEFORE if is_early else _BY_HAND
            report.add(meter, reason, heard[0].origin)
        elif history.last_day and day > history.last_day:
            report.add(meter, _AFTER, heard[0].origin)
        else:
            news[day] = heard
    return news


def _is_above(known: Reading, heard: _Heard) -> bool:
    return to_kwh(known.value, known.unit) > heard.kwh


def _is_leap(doubt: Doubt | None) -> bool:
    return doubt is not None and doubt.kind in ("capacity", "much", "higher")


def _book(meter: str, days: _Days, around: Surroundings, report: _Report, work: Recording) -> None:
    def reading_of(heard: _Heard) -> Reading:
        counter = heard.counter
        return Reading(meter, counter.day, counter.value, counter.unit, origin="remote")

    order, warnings = list(days), {}
    for index, (day, (heard, *lower)) in enumerate(days.items()):
        new, known = reading_of(heard), around.on(day)
        doubt = around.doubt_about(new)
        if lower and _is_leap(doubt) and not around.doubt_about(reading_of(lower[0])):
            report.add(meter, _SPIKE, heard.origin)
            heard, new, doubt = lower[0], reading_of(lower[0]), None
        if known and (
            known == new or (_is_above(known, heard) and not _is_leap(around.doubt_about(known)))
        ):
            work.outcome.skipped += 1
            continue
        later = [days[each][0] for each in order[index + 1 : index + 4]]
        following = later[0].kwh if later else None
        if doubt and doubt.kind == "lower" and _withdraw_spikes(new, following, around, work):
            doubt = around.doubt_about(new)
        if doubt and doubt.kind in ("lower", "higher"):
            report.add(meter, _LOWER if doubt.kind == "lower" else _HIGHER, heard.origin)
            continue
        kwh = heard.kwh
        below = [e.kwh < kwh and not around.doubt_about(reading_of(e)) for e in later]
        # Two sound values that rise outvote one, however believable that was by itself.
        is_outvoted = below[:2] == [True, True] and later[0].kwh < later[1].kwh
        if is_outvoted or (_is_leap(doubt) and any(below)):
            report.add(meter, _SPIKE, heard.origin)
            continue
        if doubt and doubt.kind != "unit":
            warnings[doubt.kind] = doubt.warning
        event = TelegramReceived(**new._asdict() | heard.more, doubt=mark_of(doubt))
        around.positions[day] = work.add(event, heard.origin, supersedes=around.positions.get(day))
        around.put(new)
        if known:
            work.outcome.corrected += 1
        else:
            work.outcome.recorded += 1
    for warning in warnings.values():
        work.warn(warning)


def _withdraw_spikes(
    new: Reading, following: Decimal | None, around: Surroundings, work: Recording
) -> bool:
    """Retract the sent values that `new` shows to be spikes, lest they shut out all right ones.

    `following` is the kWh of the next day that the file has.
    """
    end = start = around.index_of(new.day)
    state = to_kwh(new.value, new.unit)
    while start and to_kwh(*around.readings[start - 1][2:4]) > state:
        start -= 1
    spikes = around.readings[start:end]
    if not start or not spikes or any(map(is_by_hand, spikes)):
        return False
    without = replace(around, readings=around.readings[:start] + around.readings[end:])
    is_outvoted = len(spikes) == 1 and state < (following or 0) < to_kwh(*spikes[0][2:4])
    if not (is_outvoted or _is_leap(without.doubt_about(spikes[0]))) or without.doubt_about(new):
        return False
    # Only a few readings are loaded: none may lie unseen among the spikes.
    between = MeterReading.objects.known().filter(
        meter=new.meter, day__gt=around.readings[start - 1].day, day__lt=new.day
    )
    unseen = between.exclude(day__in=[each.day for each in spikes]).values_list("value", "unit")
    if any(to_kwh(*each) > state for each in unseen):
        return False
    for spike in spikes:
        position, payload = around.positions.pop(spike.day), ReadingTaken(**spike._asdict())
        work.add(retraction_of(position, payload, reason=str(_SPIKE)), supersedes=position)
        work.warn(
            Message(
                "The value of meter %(meter)s, %(reading)s, was a lone spike and is retracted.",
                meter=spike.meter,
                reading=told(spike),
            )
        )
    around.readings = without.readings
    return True
