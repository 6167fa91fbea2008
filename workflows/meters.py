"""Installing and exchanging meters, and moving a reading to its right day."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from common.errors import Fault, Refusal
from common.tables.columns import Row
from common.text import Message
from customers import queries as customers
from journal.imports import ImportKind
from journal.operations import retract
from journal.outcome import Outcome
from journal.transactions import writing
from metering.consumption import Gauge
from metering.imports import METER_DETAILS, READINGS
from metering.models import Installation, MeterReading
from metering.queries import contracts_served_by, readings_of, supplies
from workflows.importing.steps import Values, record_steps


def meters_in_use(gauge: Gauge, day: date | None = None) -> list[str]:
    """Return the meters that count at the end of `day`, or that were installed last."""
    meters = []
    for curve in gauge.all_curves:
        last = curve.last_reading
        if last.removed and (day is None or last.day < day):
            continue
        installed = [each for each in curve.installations if day is None or each.day <= day]
        meters.append((installed or curve.installations[:1])[-1].reading.meter)
    return meters


def is_in_use(meter: str) -> bool:
    """Say whether `meter` was neither replaced nor taken out."""
    found = supplies(customers.contracts(contracts_served_by([meter])))
    return any(meter in meters_in_use(Gauge(supply)) for supply in found.values())


@dataclass(frozen=True, slots=True)
class NewMeter:
    meter: str
    value: Decimal
    unit: str | None = None
    calibrated_until: date | None = None
    measures: str | None = None
    factor: Decimal | None = None
    deducted_from: str | None = None


def installing(new: NewMeter, contract: str, day: date) -> list[tuple[ImportKind, list[Values]]]:
    first = {"meter": new.meter, "date": day, "value": new.value, "contract": contract}
    kind = {name: value for name in ("unit", "measures") if (value := getattr(new, name))}
    named = ("calibrated_until", "factor", "deducted_from")
    details = {name: value for name in named if (value := getattr(new, name)) is not None}
    return [
        (READINGS, [first | kind]),
        (METER_DETAILS, [{"meter": new.meter, **details}] if details else []),
    ]


def _refuse_known_meter(meter: str) -> None:
    if known := Installation.objects.known().filter(meter=meter).first():
        cause = Message(
            "Meter %(meter)s is known already, from contract %(contract)s.",
            meter=meter,
            contract=known.contract,
        )
        raise Refusal(Fault(cause, column="meter"))


def install_meter(contract: str, new: NewMeter, *, day: date) -> Outcome:
    with writing():
        _refuse_known_meter(new.meter)
        return record_steps(*installing(new, contract, day))


def exchange_meter(
    old: str, new: NewMeter, *, day: date, last_value: Decimal, rollover_at: Decimal | None = None
) -> Outcome:
    """Record the old meter's last and the new meter's first reading on one day."""
    with writing():
        installed = Installation.objects.known().filter(meter=old).order_by("position").last()
        if installed is None:
            raise Refusal(Message("Meter “%(meter)s” is not known.", meter=old))
        if not is_in_use(old):
            raise Refusal(Message("Meter %(meter)s is no longer in use.", meter=old))
        _refuse_known_meter(new.meter)
        known = readings_of([old])[old]
        if known and known[-1].day > day:
            cause = Message(
                "Meter %(meter)s was still read on %(day)s.", meter=old, day=known[-1].day
            )
            raise Refusal(Fault(cause, column="day"))
        last = {"meter": old, "date": day, "value": last_value, "rollover_at": rollover_at}
        # Without this mark, two meters that both begin on `day` would count side by side.
        last["removed"] = (bool(known) and known[0].day == day) or None
        new = replace(new, measures=installed.measures)
        return record_steps((READINGS, [last]), *installing(new, installed.contract, day))


def correct_reading(wrong_day: date, row: Row) -> Outcome:
    """Replace a meter's reading of `wrong_day` by `row`, which may name another day."""
    if row["date"] == wrong_day:
        return READINGS.record_rows([row], correct=True)
    with writing():
        outcome = READINGS.record_rows([row])
        # A correction that is retracted brings back the reading that it replaced.
        wrong = MeterReading.objects.known().filter(meter=row["meter"], day=wrong_day)
        while standing := wrong.first():
            retract(standing.position, reason=str(Message("The day was wrong.")))
    return outcome
