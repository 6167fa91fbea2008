"""Recording what holds for a meter beside its readings, its faults, and measured figures."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from common.errors import Fault, Refusal
from common.periods import Period
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal.models import Fact
from journal.payloads import Payload
from journal.queries import payloads_at
from journal.recording import CHUNK_SIZE, Recording
from metering import models, wording
from metering.events import (
    DeductionSet,
    FactorSet,
    FigureMeasured,
    MeterDescribed,
    MeterFailed,
    MeterInstalled,
    ReadingTaken,
)
from metering.figures import FIGURES
from metering.queries import contracts_served_by
from metering.units import WATER_UNIT

P = TypeVar("P", bound=Payload)
_HIGHEST_FACTOR = 10**6
# What ends a deduction, in the place of the main meter.
NO_MAIN = "none"
_NO_MAIN = (NO_MAIN, "keiner", "kein", "keine", "nein", "no")


def _standing(
    table: type[Fact], event: type[P], key: str, wanted: Iterable[str]
) -> dict[str, dict[int, P]]:
    """Return the events that stand for each meter or contract, by their positions."""
    rows = table.objects.known().filter(**{f"{key}__in": list(wanted)})
    found: dict[str, dict[int, P]] = defaultdict(dict)
    for position, each in payloads_at(rows.values_list("position", flat=True), event).items():
        found[getattr(each, key)][position] = each
    return found


def _refuse(column: str, cause: Message) -> Refusal:
    return Refusal(Fault(cause, column=column))


def _unknown(meter: str, column: str = "meter") -> Refusal:
    return _refuse(column, Message("Meter “%(meter)s” is not known.", meter=meter))


def record_meter_details(rows: Iterable[Row], work: Recording) -> None:
    """A new calibration replaces the one before; another factor or unit is a correction."""
    for batch in batches(rows, CHUNK_SIZE):
        details = _Details(batch, work)
        for row in batch:
            work.take_row(row.origin, details.take, row)
        work.flush()


class _Details:
    def __init__(self, rows: Sequence[Row], work: Recording) -> None:
        self.work = work
        meters = {row["meter"] for row in rows}
        mains = {row["deducted_from"] for row in rows} - {None}
        self.installed = _standing(models.Installation, MeterInstalled, "meter", meters | mains)
        self.described = _standing(models.MeterDescription, MeterDescribed, "meter", meters)
        self.factors = _standing(models.Factor, FactorSet, "meter", meters)
        # All of them, as a circle may run through any.
        subs = models.SubMeter.objects.known().values_list("meter", flat=True) if mains else ()
        self.deductions = _standing(models.SubMeter, DeductionSet, "meter", subs)

    def take(self, row: Row) -> None:
        meter = row["meter"]
        if not self.installed[meter]:
            raise _unknown(meter)
        if row["from"] and row["factor"] is None and not row["deducted_from"]:
            cause = Message("A day is given, but neither a factor nor a main meter.")
            raise _refuse("from", cause)
        if row["unit"]:
            self._set_unit(row)
        if row["factor"] is not None:
            self._set_factor(row)
        if row["deducted_from"]:
            self._set_main(row)
        position, known = next(iter(self.described[meter].items()), (None, None))
        is_asked = row["calibrated_until"] or row["remote"] is not None
        event = MeterDescribed(
            meter=meter,
            calibrated_until=row["calibrated_until"] or (known.calibrated_until if known else None),
            remote=bool(known and known.remote) if row["remote"] is None else row["remote"],
        )
        if is_asked and event != known:
            self.described[meter] = {self.work.add(event, row.origin, supersedes=position): event}

    def _installation(self, meter: str) -> MeterInstalled:
        return next(iter(self.installed[meter].values()))

    def _set_unit(self, row: Row) -> None:
        """The digits of its readings stay, and count in the new unit."""
        meter, unit = row["meter"], wording.unit_in(row["unit"])
        known = self._installation(meter)
        if (unit == WATER_UNIT) != (known.unit == WATER_UNIT):
            raise wording.wrong_unit(meter, known.measures, unit)
        if unit == known.unit and not known.unit_assumed:
            return
        if unit != known.unit:
            what = Message("The unit of meter %(meter)s", meter=meter)
            self.work.replace(next(iter(self.installed[meter])), what, "unit", known.unit, unit)
            taken = models.MeterReading.objects.known().filter(meter=meter, unit=known.unit)
            # A meter that sends its values names their unit itself.
            sent = models.Telemetry.objects.known().filter(meter=meter).values("position")
            positions = taken.exclude(position__in=sent).values_list("position", flat=True)
            for position, reading in sorted(payloads_at(positions, ReadingTaken).items()):
                mended = reading.model_copy(update={"unit": unit})
                self.work.add(mended, row.origin, supersedes=position)
        for position, each in list(self.installed[meter].items()):
            event = each.model_copy(update={"unit": unit, "unit_assumed": False})
            del self.installed[meter][position]
            self.installed[meter][self.work.add(event, row.origin, supersedes=position)] = event

    def _set_factor(self, row: Row) -> None:
        meter, factor = row["meter"], row["factor"]
        if not 0 < factor <= _HIGHEST_FACTOR:
            raise _refuse("factor", Message("%(value)s is no factor of a meter.", value=factor))
        own = self.factors[meter]
        position = next((key for key, each in own.items() if each.since == row["from"]), None)
        if position:
            if own[position].factor == factor:
                return
            what = Message("The factor of meter %(meter)s", meter=meter)
            self.work.replace(position, what, "factor", own[position].factor, factor)
            del own[position]
        event = FactorSet(meter=meter, since=row["from"], factor=factor)
        own[self.work.add(event, row.origin, supersedes=position)] = event

    def _set_main(self, row: Row) -> None:
        meter, main = row["meter"], row["deducted_from"]
        main = None if main.casefold() in _NO_MAIN and not self.installed[main] else main
        own = self.deductions[meter]
        position = next((key for key, each in own.items() if each.since == row["from"]), None)
        if position and own[position].main == main:
            return
        if main:
            self._check_main(meter, main)
        if position:
            what = Message("The main meter of meter %(meter)s", meter=meter)
            self.work.replace(position, what, "deducted_from", own[position].main, main)
            del own[position]
        event = DeductionSet(meter=meter, since=row["from"], main=main)
        own[self.work.add(event, row.origin, supersedes=position)] = event
        if main and self._installation(meter).contract in contracts_served_by([main]):
            self.work.warn(
                Message(
                    "Meters %(meter)s and %(main)s serve the same contract, which thus pays for "
                    "all that %(main)s counts. To bill %(meter)s apart, give it its own contract.",
                    meter=meter,
                    main=main,
                )
            )

    def _check_main(self, meter: str, main: str) -> None:
        if not self.installed[main]:
            raise _unknown(main, "deducted_from")
        if self._installation(meter).measures != self._installation(main).measures:
            cause = Message(
                "Meters %(meter)s and %(main)s do not measure the same.", meter=meter, main=main
            )
            raise _refuse("deducted_from", cause)
        above, seen = {main}, set[str]()
        while above - seen:
            seen |= above
            above = {e.main for m in above for e in self.deductions[m].values() if e.main}
        if meter in seen:
            cause = Message("Meter %(meter)s would be deducted from itself.", meter=meter)
            raise _refuse("deducted_from", cause)


def _days_in(row: Row) -> Period:
    if row["until"] < row["from"]:
        raise _refuse("until", Message("The last day lies before the first."))
    return Period(row["from"], row["until"])


def _overlapping(known: dict[int, P], days: Period) -> dict[int, P]:
    return {
        position: each
        for position, each in known.items()
        if isinstance(each, MeterFailed | FigureMeasured)
        and days.overlap(Period(each.start, each.end))
    }


def _refuse_several(known: dict[int, P]) -> None:
    if len(known) > 1:
        cause = Message(
            "These days overlap several entries; retract these events first: %(events)s",
            events=sorted(known),
        )
        raise _refuse("from", cause)


def record_faults(rows: Iterable[Row], work: Recording) -> None:
    """A row that overlaps a known fault corrects it."""

    def take(row: Row, known: dict[int, MeterFailed], is_installed: bool) -> None:
        meter, days, quantity = row["meter"], _days_in(row), row["quantity"]
        if not is_installed:
            raise _unknown(meter)
        if quantity is not None and not 0 <= quantity < FIGURES["heat"].highest:
            raise _refuse("quantity", Message("%(value)s is no consumption.", value=quantity))
        event = MeterFailed(meter=meter, start=days.start, end=days.end, quantity=quantity)
        if event in known.values():
            return
        _refuse_several(clashing := _overlapping(known, days))
        position = next(iter(clashing), None)
        if position:
            old = known.pop(position)
            what = Message("The fault of meter %(meter)s", meter=meter)
            if (before := Period(old.start, old.end)) != days:
                work.replace(position, what, "from", before, days)
            else:
                work.replace(position, what, "quantity", old.quantity, quantity)
        known[work.add(event, row.origin, supersedes=position)] = event

    for batch in batches(rows, CHUNK_SIZE):
        meters = [row["meter"] for row in batch]
        standing = _standing(models.MeterFailure, MeterFailed, "meter", meters)
        installations = models.Installation.objects.known().filter(meter__in=meters)
        installed = set(installations.values_list("meter", flat=True))
        for row in batch:
            work.take_row(row.origin, take, row, standing[row["meter"]], row["meter"] in installed)
        work.flush()


def record_figures(rows: Iterable[Row], work: Recording) -> None:
    def take(row: Row, contract: Contract | None, known: dict[int, FigureMeasured]) -> None:
        if contract is None:
            raise _refuse("contract", customers.no_such_contract(row["contract"]))
        days = _figure_days(row, contract)
        if not (given := {name: row[name] for name in FIGURES if row[name] is not None}):
            raise Refusal(Message("The row holds no figure."))
        for name, value in given.items():
            _check_figure(name, value)
            event = FigureMeasured(
                contract=contract.number, name=name, start=days.start, end=days.end, value=value
            )
            if event in known.values():
                continue
            alike = {key: each for key, each in known.items() if each.name == name}
            _refuse_several(clashing := _overlapping(alike, days))
            position = next(iter(clashing), None)
            if position:
                old = known.pop(position)
                work.replace(position, FIGURES[name].label, name, old.describe(), event.describe())
            known[work.add(event, row.origin, supersedes=position)] = event

    for batch in batches(rows, CHUNK_SIZE):
        numbers = {row["contract"] for row in batch}
        contracts = customers.contracts(numbers)
        standing = _standing(models.StatedFigure, FigureMeasured, "contract", numbers)
        for row in batch:
            number = row["contract"]
            work.take_row(row.origin, take, row, contracts.get(number), standing[number])
        work.flush()


def _check_figure(name: str, value: Decimal) -> None:
    kind = FIGURES[name]
    if not 0 <= value <= kind.highest:
        cause = Message(
            "%(what)s cannot be %(value)s %(unit)s.", what=kind.label, value=value, unit=kind.unit
        )
        raise _refuse(name, cause)


def _figure_days(row: Row, contract: Contract) -> Period:
    if row["from"] and row["until"]:
        days = _days_in(row)
    elif row["year"] and 1900 <= row["year"] <= 2200 and not (row["from"] or row["until"]):
        # The billing year that begins in it, which is the one around its last day.
        days = contract.billing_year(date(row["year"], 12, 31))
    else:
        raise _refuse("from", Message("Name either the billing year, or the first and last day."))
    if days.days > 366:
        raise _refuse("until", Message("A measured figure holds for one year at most."))
    if not days.overlap(contract.supply):
        cause = Message(
            "Contract %(contract)s does not run in %(period)s.",
            contract=contract.number,
            period=days,
        )
        raise _refuse("from", cause)
    return days
