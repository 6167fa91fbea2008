"""Recording readings. A meter's first reading installs it."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from tempfile import TemporaryFile
from typing import IO, cast

from common import clock
from common.errors import Fault, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import formats
from customers import queries as customers
from customers.contract import Contract
from journal.queries import payloads_at
from journal.recording import CHUNK_SIZE, Recording
from metering.events import MeterDescribed, MeterInstalled, ReadingTaken, Unit
from metering.models import Installation, MeterDescription, MeterReading
from metering.supply import Reading
from metering.units import KWH_PER_UNIT, to_kwh

_HIGHEST_VALUE = Decimal(10) ** 12
_MOST_DIGITS = 14
_UNITS = {unit.casefold(): cast(Unit, unit) for unit in KWH_PER_UNIT}


def record_readings(rows: Iterable[Row], work: Recording) -> None:
    # A new meter's contract and unit may stand in any of its rows, so rows without them wait
    # until all are seen. They wait on disk, as they may be most of a city's file.
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    with TemporaryFile() as waiting:
        for batch in batches(rows, CHUNK_SIZE, work=Message("Importing readings")):
            chunk = _Chunk(batch, work)
            postponed = []
            for row in batch:
                if chunk.can_place(row):
                    work.take_row(row.origin, chunk.take, row)
                else:
                    postponed.append(row)
                    for column in ("contract", "unit"):
                        if row[column]:
                            stated[row["meter"]].setdefault(column, row[column])
            pickle.dump(postponed, waiting)
            work.flush()
        for batch in _batches_in(waiting):
            chunk = _Chunk(batch, work, stated)
            for row in batch:
                work.take_row(row.origin, chunk.take, row)
            work.flush()


def _batches_in(file: IO[bytes]) -> Iterator[list[Row]]:
    end = file.tell()
    file.seek(0)
    while file.tell() < end:
        if batch := pickle.load(file):
            yield batch


class _Chunk:
    """What is known about some rows' meters, kept current while the rows are taken."""

    def __init__(
        self, rows: Sequence[Row], work: Recording, stated: dict[str, dict[str, str]] | None = None
    ) -> None:
        self.work = work
        self.stated = stated or {}
        self.latest_day = max(clock.today(), clock.calendar_today())
        meters = list({row["meter"] for row in rows})
        self.installed: dict[str, dict[int, MeterInstalled]] = defaultdict(dict)
        installations = Installation.objects.known().filter(meter__in=meters).order_by("position")
        for position, meter, contract, unit in installations.values_list(
            "position", "meter", "contract", "unit"
        ):
            event = MeterInstalled(meter=meter, contract=contract, unit=cast(Unit, unit))
            self.installed[meter][position] = event
        self.twins = _known_with_other_zeros(m for m in meters if not self.installed[m])
        named = {row["contract"] for row in rows if self._names_new_contract(row)}
        named.update(self.stated.get(meter, {}).get("contract") for meter in meters)
        if named := named - {None}:
            named.update(e.contract for each in self.installed.values() for e in each.values())
        self.contracts: dict[str, Contract] = customers.contracts(named)
        readings = MeterReading.objects.known().filter(
            meter__in=meters, day__in=list({row["date"] for row in rows})
        )
        self.readings = {
            row[1:3]: (row[0], Reading._make(row[1:]))
            for row in readings.values_list("position", *Reading._fields)
        }

    def _names_new_contract(self, row: Row) -> bool:
        installed = self.installed[row["meter"]].values()
        return bool(row["contract"]) and all(each.contract != row["contract"] for each in installed)

    def can_place(self, row: Row) -> bool:
        has_unit = row["unit"] or not row.has("unit")
        return bool(self.installed[row["meter"]] or (row["contract"] and has_unit))

    def take(self, row: Row) -> None:
        unit = _unit_in(row["unit"]) if row["unit"] else None
        _check_values(row)
        if not self.installed[row["meter"]]:
            self._install(row, unit)
        if self._names_new_contract(row):
            self._serve_further_contract(row)
        self._take_reading(row, unit or self._unit_of(row["meter"]))

    def _unit_of(self, meter: str) -> Unit:
        return next(iter(self.installed[meter].values())).unit

    def _contract(self, number: str) -> Contract:
        if number not in self.contracts:
            raise Refusal(Fault(customers.no_such_contract(number), column="contract"))
        return self.contracts[number]

    def _add(self, event: MeterInstalled, row: Row, supersedes: int | None = None) -> None:
        position = self.work.add(event, row.origin, supersedes=supersedes)
        self.installed[event.meter][position] = event

    def _install(self, row: Row, unit: Unit | None) -> None:
        meter = formats.checked_number(row["meter"], "meter")
        stated = self.stated.get(meter, {})
        number = row["contract"] or stated.get("contract")
        if not number:
            cause = Message(
                "Meter “%(meter)s” is not known. Its first reading needs the contract.", meter=meter
            )
            raise Refusal(Fault(cause, column="meter"))
        if twin := self.twins.get(meter):
            cause = Message(
                "Meter “%(meter)s” is not known, but “%(known)s” is. A spreadsheet may have "
                "changed the leading zeros: write the number as it is known.",
                meter=meter,
                known=twin,
            )
            raise Refusal(Fault(cause, column="meter"))
        unit = unit or _unit_in(stated.get("unit", "kWh"))
        self._add(
            MeterInstalled(meter=meter, contract=self._contract(number).number, unit=unit), row
        )

    def _serve_further_contract(self, row: Row) -> None:
        """Hand the meter to a next tenant, or move it away from a contract named by mistake."""
        meter, contract = row["meter"], self._contract(row["contract"])
        event = MeterInstalled(meter=meter, contract=contract.number, unit=self._unit_of(meter))
        others = {
            position: self._contract(each.contract)
            for position, each in self.installed[meter].items()
        }
        if any(other.supply_point == contract.supply_point for other in others.values()):
            return
        for position, other in others.items():
            if other.supply.overlap(contract.supply):
                what = Message("The contract of meter %(meter)s", meter=meter)
                self.work.replace(position, what, "contract", other.number, contract.number)
                del self.installed[meter][position]
                self._add(event, row, supersedes=position)
                return
        self._add(event, row)

    def _take_reading(self, row: Row, unit: Unit) -> None:
        meter, day = row["meter"], row["date"]
        new = Reading(meter, day, row["value"], unit, row["rollover_at"], bool(row["removed"]))
        position, known = self.readings.get((meter, day), (None, None))
        if position and known:
            what = Message("The reading of meter %(meter)s on %(day)s", meter=meter, day=day)
            same_state = to_kwh(known.value, known.unit) == to_kwh(new.value, unit)
            if not same_state:
                old_text, new_text = f"{known.value:f} {known.unit}", f"{new.value:f} {unit}"
                self.work.replace(position, what, "value", old_text, new_text)
            new = self._with_known_flags(new, known, row, position, what)
            if same_state and new[4:] == known[4:]:
                return
        if day > self.latest_day:
            self.work.warn(
                Message(
                    "Meter %(meter)s has a reading in the future: %(day)s", meter=meter, day=day
                )
            )
        event = ReadingTaken(**new._asdict(), remote=bool(row["remote"]))
        self.readings[meter, day] = (self.work.add(event, row.origin, supersedes=position), new)

    def _with_known_flags(
        self, new: Reading, known: Reading, row: Row, position: int, what: Message
    ) -> Reading:
        """Confirming a rollover or a removal later on contradicts nothing."""
        for column in ("rollover_at", "removed"):
            old = getattr(known, column)
            if row[column] is None and not (self.work.correct and row.has(column)):
                new = new._replace(**{column: old})
            elif old and old != row[column]:
                self.work.replace(position, what, column, old, row[column])
        return new


def _known_with_other_zeros(meters: Iterable[str]) -> dict[str, str]:
    spellings = {
        meter.lstrip("0").zfill(digits): meter
        for meter in meters
        if meter.isdecimal()
        for digits in range(1, _MOST_DIGITS + 1)
    }
    known = Installation.objects.known().filter(meter__in=list(spellings))
    return {spellings[twin]: twin for twin in known.values_list("meter", flat=True)}


def _unit_in(text: str) -> Unit:
    if unit := _UNITS.get(text.casefold()):
        return unit
    cause = Message("“%(unit)s” is no unit of heat. Expected kWh, MWh or GJ.", unit=text)
    raise Refusal(Fault(cause, column="unit"))


def _check_values(row: Row) -> None:
    if not 0 <= row["value"] < _HIGHEST_VALUE:
        cause = Message("%(value)s is no state that a meter can show.", value=row["value"])
        raise Refusal(Fault(cause, column="value"))
    if row["rollover_at"] is not None and not row["value"] < row["rollover_at"] <= _HIGHEST_VALUE:
        cause = Message(
            "A counter that shows %(value)s cannot have wrapped at %(limit)s.",
            value=row["value"],
            limit=row["rollover_at"],
        )
        raise Refusal(Fault(cause, column="rollover_at"))


def record_meter_details(rows: Iterable[Row], work: Recording) -> None:
    """Record calibration and remote reading. A new calibration replaces the one before."""
    installed: set[str] = set()
    standing: dict[str, tuple[int, MeterDescribed]] = {}

    def take(row: Row) -> None:
        meter = row["meter"]
        if meter not in installed:
            cause = Message("Meter “%(meter)s” is not known.", meter=meter)
            raise Refusal(Fault(cause, column="meter"))
        position, known = standing.get(meter, (None, None))
        event = MeterDescribed(
            meter=meter,
            calibrated_until=row["calibrated_until"] or (known.calibrated_until if known else None),
            remote=bool(known and known.remote) if row["remote"] is None else row["remote"],
        )
        if event != known:
            standing[meter] = (work.add(event, row.origin, supersedes=position), event)

    for batch in batches(rows, CHUNK_SIZE):
        wanted = {"meter__in": [row["meter"] for row in batch]}
        installed = set(
            Installation.objects.known().filter(**wanted).values_list("meter", flat=True)
        )
        positions = (
            MeterDescription.objects.known().filter(**wanted).values_list("position", flat=True)
        )
        events = payloads_at(positions, MeterDescribed)
        standing = {event.meter: (position, event) for position, event in events.items()}
        for row in batch:
            work.take_row(row.origin, take, row)
        work.flush()
