"""The tables of readings and meters."""

from dataclasses import replace

from common.tables.columns import Column
from common.text import Message
from customers.imports import CONTRACT
from journal.imports import ImportKind
from metering import operations

METER = Column(
    "meter",
    "code",
    aliases=("Zählernummer", "Zähler", "Zählernr", "Gerätenummer", "Seriennummer", "meter number"),
    example="68123456",
)

READINGS = ImportKind(
    "readings",
    Message("Meter readings"),
    (
        METER,
        Column(
            "date",
            "date",
            aliases=("Ablesedatum", "Datum", "Ablesetag", "Stichtag", "reading date"),
            example="31.03.2024",
        ),
        Column(
            "value",
            "number",
            aliases=("Zählerstand", "Stand", "Wert", "Ablesewert", "reading", "meter reading"),
            unit_column="unit",
            example="41200",
        ),
        replace(CONTRACT, required=False),
        Column("unit", "text", required=False, aliases=("Einheit", "Maßeinheit"), example="kWh"),
        Column("rollover_at", "number", required=False, aliases=("Überlauf bei", "Überlauf")),
        Column("removed", "yes-no", required=False, aliases=("Ausgebaut", "Ausbau")),
    ),
    operations.record_readings,
)

METER_DETAILS = ImportKind(
    "meter-details",
    Message("Calibration and remote reading of meters"),
    (
        METER,
        Column(
            "calibrated_until",
            "date",
            required=False,
            aliases=("Geeicht bis", "Eichfrist"),
            example="31.12.2030",
        ),
        Column("remote", "yes-no", required=False, aliases=("Fernablesbar",), example="ja"),
    ),
    operations.record_meter_details,
)
