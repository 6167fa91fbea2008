"""The tables of a network's yearly figures, its energy mix and its degree days."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, get_args

from common.errors import Fault, Origin, Refusal
from common.tables.columns import Column, Row
from common.text import Message
from customers.formats import checked_text
from customers.new_contracts import known_tariff
from journal.imports import ImportKind
from journal.models import Fact
from journal.queries import payloads_at
from journal.recording import Recording
from metering.network import models
from metering.network.events import (
    DegreeDaysRecorded,
    EnergyShareRecorded,
    NetworkFact,
    NetworkYearRecorded,
)
from metering.network.figures import MIX_TOLERANCE, Figure
from metering.network.sales import sales_in
from tariffs.index_periods import parse_period, span_of
from tariffs.queries import tariff_ids

# Wide enough for any network, and narrow enough to catch grams given for kilograms.
_RANGES = {
    "year": (1990, 2200),
    "primary_energy_factor": (0, 5),
    "renewable_percent": (0, 100),
    "greenhouse_gases": (0, 2000),
    "emission_factor": (0, 2),
    "fuel_factor": (0, 10),
    "co2_price": (0, 2000),
    "average_kwh": (100, 10**9),
    "heat_fed_in": (0, 10**8),
    "heat_sold": (0, 10**8),
    "percent": (0, 100),
    "value": (0, 1500),
}
# Times the heat sold. A network that is still being built loses much.
_MOST_FED_IN = 10


def _record(
    rows: Iterable[Row],
    work: Recording,
    event_of: Callable[[Row, str], NetworkFact],
    event_type: type[NetworkFact],
    table: type[Fact],
    *,
    key: Sequence[str],
) -> dict[tuple[Any, ...], tuple[Any, Origin | None]]:
    """Record facts that a network has one of for each `key`; return the new ones by it."""
    tariffs = tariff_ids()

    def identity(event: NetworkFact) -> tuple[Any, ...]:
        return tuple(getattr(event, name) for name in ("tariff", *key))

    known = payloads_at(table.objects.known().values_list("position", flat=True), event_type)
    standing = {identity(event): (position, event) for position, event in known.items()}
    new = {}

    def take(row: Row) -> None:
        _check_ranges(row)
        event = event_of(row, known_tariff(row["tariff"], tariffs) if row["tariff"] else "")
        position, old = standing.get(identity(event), (None, None))
        if position and old:
            # An empty cell leaves a known figure as it is, and a new figure contradicts nothing.
            event = old.model_copy(
                update={name: value for name, value in event if value is not None}
            )
            for (column, was), (_, now) in zip(old, event, strict=True):
                if was is not None and was != now:
                    work.replace(position, Message("The figure"), column, was, now)
        if event != old:
            standing[identity(event)] = (work.add(event, row.origin, supersedes=position), event)
            new[identity(event)] = (event, row.origin)

    for row in rows:
        work.take_row(row.origin, take, row)
    return new


def _check_ranges(row: Row) -> None:
    for column, (least, most) in _RANGES.items():
        if row[column] is not None and not least <= row[column] <= most:
            cause = Message(
                "%(value)s is not between %(least)s and %(most)s. Is it in another unit?",
                value=row[column],
                least=least,
                most=most,
            )
            raise Refusal(Fault(cause, column=column))


def _balance(row: Row, tariff: str) -> dict[str, Decimal | None]:
    """Return the year's heat fed in and sold; the meters tell the latter if nobody has."""
    known = models.NetworkYear.objects.known().filter(tariff=tariff, year=row["year"]).first()
    fed_in, sold = (
        getattr(known, name, None) if row[name] is None else row[name]
        for name in ("heat_fed_in", "heat_sold")
    )
    if sold is None:
        sold = sales_in(row["year"], tariff).certain_mwh()
    if fed_in is not None and not sold <= fed_in <= sold * _MOST_FED_IN:
        cause = Message(
            "%(fed)s MWh fed in do not go with %(sold)s MWh sold. Is one in another unit?",
            fed=fed_in,
            sold=sold,
        )
        raise Refusal(Fault(cause, column="heat_fed_in"))
    return {"heat_fed_in": fed_in, "heat_sold": sold}


def _record_years(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, tariff: str) -> NetworkYearRecorded:
        figures = {name: row[name] for name in get_args(Figure)}
        if all(value is None for value in figures.values()):
            raise Refusal(Message("Give at least one of: %(columns)s", columns=list(figures)))
        if figures["heat_fed_in"] is not None or figures["heat_sold"] is not None:
            figures |= _balance(row, tariff)
        return NetworkYearRecorded(tariff=tariff, year=row["year"], **figures)

    _record(rows, work, event_of, NetworkYearRecorded, models.NetworkYear, key=["year"])


def _record_mix(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, tariff: str) -> EnergyShareRecorded:
        return EnergyShareRecorded(
            tariff=tariff,
            year=row["year"],
            source=checked_text(row["source"], "source"),
            technology=checked_text(row["technology"], "technology"),
            percent=row["percent"],
        )

    key = ["year", "source", "technology"]
    new = _record(rows, work, event_of, EnergyShareRecorded, models.EnergyShare, key=key)
    work.flush()
    totals: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
    for share in models.EnergyShare.objects.known():
        totals[share.tariff, share.year] += share.percent
    last_rows = {(event.tariff, event.year): origin for event, origin in new.values()}
    for (tariff, year), origin in last_rows.items():
        total = totals[tariff, year]
        wrong = Message(
            "The energy mix of %(year)s adds up to %(total)s %%, not to 100.",
            year=year,
            total=total,
        )
        if total > 100 + MIX_TOLERANCE:
            work.faults.add(wrong, origin, "percent")
        elif total < 100 - MIX_TOLERANCE:
            # A form records one share at a time.
            work.warn(wrong)


def _month_of(text: str) -> date:
    period = parse_period(text)
    span = span_of(period) if period else None
    # A spreadsheet turns 2024-07 into that month's first day.
    if not span or span.start.day != 1 or span.days > 31:
        cause = Message("“%(text)s” is no month. Write 2024-07.", text=text)
        raise Refusal(Fault(cause, column="month"))
    return span.start


def _record_degree_days(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, tariff: str) -> DegreeDaysRecorded:
        month = _month_of(str(row["month"]))
        return DegreeDaysRecorded(tariff=tariff, month=month, value=row["value"])

    _record(rows, work, event_of, DegreeDaysRecorded, models.DegreeDays, key=["month"])


def _figure(name: Figure, *aliases: str, unit: str | None = None, example: str) -> Column:
    return Column(name, "number", required=False, aliases=aliases, unit=unit, example=example)


_YEAR = Column("year", "integer", aliases=("Jahr",), example="2024")
_TARIFF = Column("tariff", "text", required=False, aliases=("Tarif", "Netz", "network"))

NETWORK = ImportKind(
    "network",
    Message("The network's yearly figures"),
    (
        _YEAR,
        _TARIFF,
        _figure("primary_energy_factor", "Primärenergiefaktor", "PEF", example="0.45"),
        _figure("renewable_percent", "Anteil erneuerbarer Energien", unit="%", example="72"),
        _figure("greenhouse_gases", "Treibhausgase", unit="g/kWh", example="85"),
        _figure("emission_factor", "Emissionsfaktor", unit="kg/kWh", example="0.056"),
        _figure("fuel_factor", "Brennstofffaktor", unit="kWh/kWh", example="1.25"),
        _figure("co2_price", "CO2-Preis", unit="EUR/t", example=""),
        _figure("average_kwh", "Durchschnittsverbrauch", unit="kWh", example="18000"),
        _figure("heat_fed_in", "Netzeinspeisung", "Eingespeiste Wärme", unit="MWh", example=""),
        _figure("heat_sold", "Wärmeabsatz", "Verkaufte Wärme", unit="MWh", example=""),
    ),
    _record_years,
)

ENERGY_MIX = ImportKind(
    "energy-mix",
    Message("The network's energy mix"),
    (
        _YEAR,
        _TARIFF,
        Column("source", "text", aliases=("Energieträger", "Brennstoff"), example="Holz"),
        Column("technology", "text", aliases=("Technik", "Technologie"), example="Heizkessel"),
        Column("percent", "number", aliases=("Anteil", "Prozent"), unit="%", example="100"),
    ),
    _record_mix,
)

DEGREE_DAYS = ImportKind(
    "degree-days",
    Message("Degree days"),
    (
        Column("month", "text", aliases=("Monat", "Zeitraum", "period"), example="2024-01"),
        Column(
            "value",
            "number",
            aliases=("Gradtagzahl", "Gradtage", "Wert", "degree_days"),
            unit="Kd",
            example="571.3",
        ),
        _TARIFF,
    ),
    _record_degree_days,
)
