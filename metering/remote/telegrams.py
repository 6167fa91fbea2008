"""The JSON lines of wmbusmeters. Each of its drivers has its own names for the same things."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from common.errors import Faults, Origin
from common.tables import limits
from common.tables.decoding import codec_of, open_text
from common.text import Message
from metering.units import is_same_state, to_kwh

_TOTALS = (
    "total_heat_energy",
    "total_heating",
    "total_energy_consumption",
    "total_energy",
    "total",
    "heat",
)
_TARGETS = ("target_heat_energy", "target_energy_consumption", "target_energy", "target")
_KEY_DATE = (
    "key_date",
    "key_date_energy_consumption",
    "key_date_energy",
    "consumption_at_key_date",
)
# The field with the day on which a meter stored its counter, and the fields with that value.
_DUE_DATES = {
    "target_date": _TARGETS,
    "target_datetime": _TARGETS,
    "target_year_date": ("target_year",),
    "last_year_date": ("last_year", "last_year_energy_consumption", "last_year_energy"),
    "last_month_date": ("last_month", "last_month_energy_consumption", "last_month_energy"),
    "key_date": _KEY_DATE,
    "key_date_date": _KEY_DATE,
    "due_date": ("due_energy_consumption",),
    "key_datetime": ("key_datetime", *_KEY_DATE),
    "set_date": ("energy_at_set_date", "consumption_at_set_date"),
    "old_date": ("energy_at_old_date",),
    "prev_month_datetime": ("prev_1_month",),
}
_NUMBERED_DUE_DATE = re.compile(r"(prev_\d+_month)_date|(set_date_\d+)_date")
_CLOCKS = ("timestamp", "meter_datetime", "device_datetime", "device_date_time", "meter_date")
# Fields with a date that is no due date.
_OTHER_DATE = re.compile(
    "timestamp|clock|error|battery|max|min_|manufact|install|^(meter|device|current)"
)
_VOLUMES = ("total_volume_m3", "total_heating_m3", "total_m3", "total_water_m3", "volume_m3")
_RETURN_TEMPERATURES = ("return_temperature_c", "return_c", "t2_temperature_c")
_PEAK_LOADS = ("max_power_kw", "power_max_kw")
_UNITS = {"kwh": ("kWh", 0), "mwh": ("MWh", 0), "gj": ("GJ", 0), "mj": ("GJ", -3)}
# What a register holds before it is first written: all bits set, or all nines.
_DUMMIES = {2**24 - 1, 2**31 - 1, 2**31, 2**32 - 1, 99_999_999}
_LARGEST = 10**10
# A date field that was never written decodes to about 2000-01-01, or to 2127.
_REAL_YEARS = range(2001, 2100)
_JSON = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal)
_BERLIN = ZoneInfo("Europe/Berlin")


class Counter(NamedTuple):
    """A heat counter on one day. A due-date value is exact for the end of that day."""

    day: date
    value: Decimal
    unit: str
    is_due_date: bool = False


class Telegram(NamedTuple):
    meter: str
    origin: Origin
    counters: tuple[Counter, ...] = ()
    # Why something in the telegram cannot be booked.
    remarks: tuple[Message, ...] = ()
    # The meter's own error flags.
    status: str | None = None
    # What a heat meter says beside its counter, by the names of TelegramReceived.
    samples: Mapping[str, Decimal] = {}
    # The counters of a water meter. The remarks say that it is no heat meter.
    water: tuple[Counter, ...] = ()


def read_telegrams(data: bytes, *, file_name: str, faults: Faults) -> Iterator[Telegram]:
    """Yield a telegram for each line. A line that is none goes to `faults`."""
    stream = open_text(data, codec_of(data, file_name=file_name))
    if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS:
        raise limits.too_many_rows(file_name)
    number = 0
    while line := stream.readline(limits.ROW_CHARACTERS + 1):
        number += 1
        if len(line) > limits.ROW_CHARACTERS:
            raise limits.row_too_large(file_name, number)
        if not line.strip():
            continue
        origin = Origin(file_name, number)
        try:
            fields = _JSON.decode(line)
        except (ValueError, ArithmeticError, RecursionError):
            fields = None
        if isinstance(fields, dict) and (meter := _meter(fields)):
            yield _telegram(meter, fields, origin)
        else:
            cause = Message(
                "This line is no wmbusmeters telegram. Expected: one JSON object with an “id” on"
                " each line, as --format=json writes it."
            )
            faults.add(cause, origin)


def _meter(fields: dict[str, Any]) -> str | None:
    meter = fields.get("id")
    text = str(meter).strip() if isinstance(meter, str | Decimal) else ""
    return text if 0 < len(text) <= 50 and text.isprintable() else None


def _telegram(meter: str, fields: dict[str, Any], origin: Origin) -> Telegram:
    sent_on = next(filter(None, (_moment(fields.get(name)) for name in _CLOCKS)), None)
    status = _text(fields.get("status"))
    flags = None if status in ("", "OK") else status
    media = _text(fields.get("media")).lower()
    if remark := _other_medium(media):
        water = tuple(_water(fields, sent_on)) if "water" in media else ()
        return Telegram(meter, origin, (), (remark,), flags, water=water)
    due_dates = dict(_due_date_fields(fields))
    counters, remarks = [], list(_not_understood(fields, due_dates))
    total = _energy(fields, _TOTALS)
    if total and _is_dummy(total[0]):
        remarks.append(Message("The counter holds a dummy value."))
        total = None
    elif total and sent_on:
        counters.append(Counter(sent_on.date(), *total))
    elif total:
        remarks.append(Message("Neither the timestamp nor the meter's clock gives a real date."))
    for name, value_names in due_dates.items():
        stored_at, stored = _moment(fields[name]), _energy(fields, value_names)
        # Due dates that have not come yet are empty, which is no fault.
        if not stored_at or not stored or (sent_on and stored_at.date() > sent_on.date()):
            continue
        if _is_dummy(stored[0]):
            remarks.append(Message("A due-date value is a dummy."))
        elif total and to_kwh(*stored) > to_kwh(*total) and not is_same_state(stored, total):
            remarks.append(Message("A due-date value is above the counter."))
        else:
            day = _day_ended(stored_at, has_time=len(fields[name]) > 10)
            counters.append(Counter(day, *stored, is_due_date=True))
    if not counters and not remarks:
        remarks.append(Message("The telegram holds no heat counter with a date."))
    found = {
        "volume": _number(fields, _VOLUMES, _LARGEST),
        "return_temperature": _number(fields, _RETURN_TEMPERATURES, 150),
        "peak_load": _number(fields, _PEAK_LOADS, 10**6),
    }
    samples = {name: value for name, value in found.items() if value is not None}
    return Telegram(meter, origin, tuple(counters), tuple(dict.fromkeys(remarks)), flags, samples)


def _number(fields: dict[str, Any], names: tuple[str, ...], limit: int) -> Decimal | None:
    for value in map(fields.get, names):
        if isinstance(value, Decimal) and not _is_dummy(value) and value < limit:
            return value
    return None


def _water(fields: dict[str, Any], sent_on: datetime | None) -> Iterator[Counter]:
    total = _number(fields, _VOLUMES, _LARGEST)
    if total is None or sent_on is None:
        return
    yield Counter(sent_on.date(), total, "m³")
    for name, value_names in _due_date_fields(fields):
        stored_at = _moment(fields[name])
        stored = _number(fields, tuple(f"{each}_m3" for each in value_names), _LARGEST)
        if (
            stored_at
            and stored is not None
            and stored <= total
            and stored_at.date() <= sent_on.date()
        ):
            day = _day_ended(stored_at, has_time=len(fields[name]) > 10)
            yield Counter(day, stored, "m³", is_due_date=True)


def _not_understood(fields: dict[str, Any], known: dict[str, tuple[str, ...]]) -> Iterator[Message]:
    """A due date that is passed over costs the exact value of a year's end."""
    for name in fields:
        if "date" not in name or _OTHER_DATE.search(name) or not _moment(fields[name]):
            continue
        is_read = any(f"{each}_{unit}" in fields for each in known.get(name, ()) for unit in _UNITS)
        # Some meters send a known due date with no value at all.
        stem = name.partition("_date")[0]
        has_value = any(stem in each and each.rpartition("_")[2] in _UNITS for each in fields)
        if not is_read and (has_value or name not in known):
            yield Message("The due-date field “%(field)s” is not understood.", field=_text(name))


def _text(value: object) -> str:
    return value[:200] if isinstance(value, str) and value.isprintable() else ""


@lru_cache(maxsize=64)
def _other_medium(media: str) -> Message | None:
    if media.startswith("cooling"):
        return Message("It is a cooling meter.")
    if "allocat" in media or (media and not re.search("heat|radio converter|unknown|other", media)):
        return Message("It is no heat meter, but measures: %(media)s.", media=media)
    return None


def _due_date_fields(fields: dict[str, Any]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for name in fields:
        if name in _DUE_DATES:
            yield name, _DUE_DATES[name]
        elif match := _NUMBERED_DUE_DATE.fullmatch(name):
            yield name, (match[1] or f"consumption_at_{match[2]}",)


def _energy(fields: dict[str, Any], names: tuple[str, ...]) -> tuple[Decimal, str] | None:
    with_units = _with_units(names)
    for name in filter(fields.__contains__, with_units):
        value, (unit, shift) = fields[name], with_units[name]
        # A gateway's script may pass numbers on as text.
        if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]{1,20})?", value):
            value = Decimal(value)
        if isinstance(value, Decimal):
            return (value if _is_dummy(value) else value.scaleb(shift)), unit
    return None


@lru_cache(maxsize=256)
def _with_units(names: tuple[str, ...]) -> dict[str, tuple[str, int]]:
    return {f"{name}_{suffix}": unit for name in names for suffix, unit in _UNITS.items()}


def _is_dummy(value: Decimal) -> bool:
    return not 0 <= value < _LARGEST or value.adjusted() < -20 or value in _DUMMIES


def _moment(value: object) -> datetime | None:
    """Return a real point in time as a German clock shows it."""
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else None
    except ValueError:
        return None
    if moment is None or moment.year not in _REAL_YEARS:
        return None
    return moment.astimezone(_BERLIN) if moment.tzinfo else moment


def _day_ended(stored_at: datetime, *, has_time: bool) -> date:
    """Return the day whose end a due date means: meters name that midnight by either side."""
    at_start = stored_at.time() == time() if has_time else stored_at.day == 1
    return stored_at.date() - timedelta(at_start)
