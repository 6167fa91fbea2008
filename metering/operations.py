"""Recording readings. A meter's first reading installs it."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from operator import attrgetter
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
from journal import bulk
from journal.facts import facts_by
from journal.recording import CHUNK_SIZE, Recording
from metering import wording
from metering.events import MeterInstalled, ReadingTaken
from metering.models import Installation, MeterReading
from metering.plausibility.entries import Surroundings, mark_of, surroundings, with_swaps
from metering.plausibility.judging import Doubt
from metering.supply import OUT_OF_ORDER, Meter, Reading, ReadingOrigin
from metering.units import MEASURES, WATER_UNIT, Measures, Unit, is_same_state

_HIGHEST_VALUE = Decimal(10) ** 12
_MOST_DIGITS = 14
_contract = attrgetter("contract")


def record_readings(rows: Iterable[Row], work: Recording) -> None:
    # A new meter's contract and unit may stand in any of its rows, so rows without them wait
    # until all are seen. They wait on disk, as they may be most of a city's file.
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    with TemporaryFile() as waiting:
        for batch in batches(rows, CHUNK_SIZE, work=Message("Importing readings")):
            chunk = _Chunk(batch, work)
            placed, postponed = list[Row](), list[Row]()
            for row in batch:
                (placed if chunk.can_place(row) else postponed).append(row)
            for row in postponed:
                for column in ("contract", "unit", "measures"):
                    if row[column]:
                        stated[row["meter"]].setdefault(column, row[column])
            chunk.take_all(placed)
            pickle.dump(postponed, waiting)
        for batch in _batches_in(waiting):
            _Chunk(batch, work, stated).take_all(batch)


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
        names = tuple(MeterInstalled.model_fields)
        installations = facts_by("meter", meters, Installation, None, ("position", *names))
        for position, *values in sorted(installations):
            event = MeterInstalled(**dict(zip(names, values, strict=True)))
            self.installed[event.meter][position] = event
        self.around: dict[str, Surroundings] = {}
        self.doubts: dict[object, Doubt] = {}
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
            for row in bulk.select(readings, "position", *Reading._fields)
        }

    def _names_new_contract(self, row: Row) -> bool:
        number = row["contract"]
        return bool(number) and number not in map(_contract, self.installed[row["meter"]].values())

    def can_place(self, row: Row) -> bool:
        if self.installed[row["meter"]]:
            return True
        is_water = row["unit"] and wording.named_unit(row["unit"]) == WATER_UNIT
        has_unit = row["unit"] or not row.has("unit")
        return bool(row["contract"] and has_unit and (row["measures"] or not is_water))

    def take_all(self, rows: Sequence[Row]) -> None:
        self._look_around(rows)
        for row in rows:
            self.work.take_row(row.origin, self.take, row)
        for doubt in with_swaps(list(self.doubts.values()), self.around):
            self.work.warn(doubt.warning)
        self.work.flush()

    def _look_around(self, rows: Sequence[Row]) -> None:
        """Set all new values among the known ones first, so that their order does not matter."""
        new: dict[str, tuple[str, Meter]] = {}
        units: dict[str, str] = {}
        readings = defaultdict(list)
        for row in rows:
            # A faulty row is reported when it is taken.
            with suppress(Refusal):
                meter = row["meter"]
                _check_values(row)
                if self.installed[meter]:
                    units[meter] = self._installation(meter).unit
                elif meter not in new:
                    units[meter], measures, is_assumed = self._kind_of_new(row)
                    new[meter] = (self._stated(row, "contract") or "", Meter(measures, is_assumed))
                unit = wording.unit_in(row["unit"]) if row["unit"] else units[meter]
                reading = Reading(meter, row["date"], row["value"], unit, row["rollover_at"])
                _, known = self.readings.get((meter, row["date"]), (None, None))
                if not known or known[:4] != reading[:4] or row["rollover_at"]:
                    readings[meter].append(reading)
        if readings:
            days = {meter: [each.day for each in own] for meter, own in readings.items()}
            self.around = surroundings(days, new=new, loaded=self.contracts)
        for meter, own in readings.items():
            for reading in own:
                self.around[meter].put(reading)

    def take(self, row: Row) -> None:
        meter, unit = row["meter"], wording.unit_in(row["unit"]) if row["unit"] else None
        _check_values(row)
        if not self.installed[meter]:
            self._install(row)
        if self._names_new_contract(row):
            self._serve_further_contract(row)
        known = self._installation(meter)
        if row["measures"] and wording.measures_in(row["measures"]) != known.measures:
            cause = Message(
                "Meter %(meter)s is known to measure “%(what)s”.",
                meter=meter,
                what=MEASURES[known.measures],
            )
            raise Refusal(Fault(cause, column="measures"))
        if unit and (unit == WATER_UNIT) != (known.unit == WATER_UNIT):
            raise wording.wrong_unit(meter, known.measures, unit)
        self._take_reading(row, unit or known.unit)

    def _installation(self, meter: str) -> MeterInstalled:
        return next(iter(self.installed[meter].values()))

    def _stated(self, row: Row, column: str) -> str | None:
        return row[column] or self.stated.get(row["meter"], {}).get(column)

    def _kind_of_new(self, row: Row) -> tuple[Unit, Measures, bool]:
        """Return a new meter's unit, what it measures, and whether the unit is only assumed."""
        unit, measures = self._stated(row, "unit"), self._stated(row, "measures")
        if measures and (kind := wording.measures_in(measures)) != "heat":
            return WATER_UNIT, kind, False
        if unit and wording.unit_in(unit) == WATER_UNIT:
            cause = Message(
                "Meter %(meter)s is given in m³, which is no unit of heat. If it counts water, say "
                "what it measures: hot-water or make-up-water.",
                meter=row["meter"],
            )
            raise Refusal(Fault(cause, column="unit"))
        return wording.unit_in(unit or "kWh"), "heat", not unit

    def _contract(self, number: str) -> Contract:
        if number not in self.contracts:
            raise Refusal(Fault(customers.no_such_contract(number), column="contract"))
        return self.contracts[number]

    def _add(self, event: MeterInstalled, row: Row, supersedes: int | None = None) -> None:
        position = self.work.add(event, row.origin, supersedes=supersedes)
        self.installed[event.meter][position] = event

    def _install(self, row: Row) -> None:
        meter = formats.checked_number(row["meter"], "meter")
        number = self._stated(row, "contract")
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
        unit, measures, is_assumed = self._kind_of_new(row)
        event = MeterInstalled(
            meter=meter,
            contract=self._contract(number).number,
            unit=unit,
            measures=measures,
            unit_assumed=is_assumed,
        )
        self._add(event, row)

    def _serve_further_contract(self, row: Row) -> None:
        """Hand the meter to a next tenant, or move it away from a contract named by mistake."""
        meter, contract = row["meter"], self._contract(row["contract"])
        event = self._installation(meter).model_copy(update={"contract": contract.number})
        others = {
            position: self._contract(each.contract)
            for position, each in self.installed[meter].items()
        }
        if any(other.supply_point == contract.supply_point for other in others.values()):
            return
        for position, other in others.items():
            if other.voided or other.supply.overlap(contract.supply):
                what = Message("The contract of meter %(meter)s", meter=meter)
                if not other.voided:
                    self.work.replace(position, what, "contract", other.number, contract.number)
                del self.installed[meter][position]
                self._add(event, row, supersedes=position)
                return
        self._add(event, row)

    def _take_reading(self, row: Row, unit: Unit) -> None:
        meter, day = row["meter"], row["date"]
        origin = wording.origin_in(row["origin"]) if row["origin"] else "read"
        flags = row["rollover_at"], bool(row["removed"]), origin
        new = Reading(meter, day, row["value"], unit, *flags)
        position, known = self.readings.get((meter, day), (None, None))
        if position and known:
            what = Message("The reading of meter %(meter)s on %(day)s", meter=meter, day=day)
            same_state = is_same_state(known[2:4], new[2:4])
            if not same_state:
                old_text, new_text = f"{known.value:f} {known.unit}", f"{new.value:f} {unit}"
                self.work.replace(position, what, "value", old_text, new_text)
                if known.value == new.value:
                    self._mend_unit(row, known.unit, unit)
            elif not row["origin"] or not (self.work.correct or known.origin == "estimated"):
                # A second source of the same value does not change where it came from.
                new = new._replace(origin=known.origin)
            new = self._with_known_flags(new, known, row, position, what)
            if same_state and new[4:] == known[4:]:
                return
        if day > self.latest_day:
            self.work.warn(
                Message(
                    "Meter %(meter)s has a reading in the future: %(day)s", meter=meter, day=day
                )
            )
        event = ReadingTaken(
            meter=meter,
            day=day,
            value=new.value,
            unit=unit,
            rollover_at=new.rollover_at,
            removed=new.removed,
            origin=cast(ReadingOrigin, new.origin),
            doubt=self._judged(new),
        )
        self.readings[meter, day] = (self.work.add(event, row.origin, supersedes=position), new)

    def _mend_unit(self, row: Row, old: str, unit: Unit) -> None:
        """The same digits in another unit: later rows without one count in that unit too."""
        for position, each in list(self.installed[row["meter"]].items()):
            if each.unit == old:
                del self.installed[row["meter"]][position]
                mended = each.model_copy(update={"unit": unit, "unit_assumed": False})
                self._add(mended, row, supersedes=position)

    def _judged(self, new: Reading) -> str:
        """Note any doubt for a warning, and return the reading's mark."""
        if not (around := self.around.get(new.meter)):
            around = self.around[new.meter] = surroundings({new.meter: [new.day]})[new.meter]
        around.put(new)
        if doubt := around.doubt_about(new):
            # One warning for a meter's unit, for one standstill, and for one wrong value.
            about = doubt.other if doubt.kind == "standstill" else doubt.other and doubt.suspect
            if not doubt.blames_other or (new.meter, about) not in self.doubts:
                self.doubts[new.meter, about] = doubt
        return OUT_OF_ORDER if new.rollover_at else mark_of(doubt)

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
