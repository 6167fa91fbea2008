"""The tables of readings and meters."""

from dataclasses import replace

from common.tables.columns import Column
from common.text import Message
from customers.imports import CONTRACT
from journal.imports import ImportKind
from metering import details, operations
from metering.figures import FIGURES
from metering.tables.reading import read_readings

METER = Column(
    "meter",
    "code",
    aliases=(
        *("Zählernummer", "Zähler", "Zählernr", "Gerätenummer", "Seriennummer", "meter number"),
        *("Zählerseriennummer", "Zähler-ID", "Geräte-ID", "Sekundäradresse", "serial number"),
    ),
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
            aliases=(
                "Ablesedatum",
                "Datum",
                "Ablesetag",
                "Stichtag",
                "reading date",
                "Auslesezeit",
                "Auslesedatum",
                "Ablesezeitpunkt",
                "Auslesezeitpunkt",
                "Zeitpunkt",
                "Zeitstempel",
                "timestamp",
            ),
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
        Column("measures", "text", required=False, aliases=("Zählerart", "Medium", "Sparte")),
        Column("origin", "text", required=False, aliases=("Ableseart", "Herkunft", "Ablesetyp")),
    ),
    operations.record_readings,
    independent_by="meter",
    read=read_readings,
)

METER_DETAILS = ImportKind(
    "meter-details",
    Message("Details of meters: calibration, factor, sub-meters"),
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
        Column(
            "factor",
            "number",
            required=False,
            aliases=("Faktor", "Zählerfaktor", "Multiplikator", "Wandlerfaktor"),
        ),
        Column(
            "deducted_from",
            "code",
            required=False,
            aliases=("Abzug von", "Hauptzähler", "Unterzähler von"),
        ),
        Column("from", "date", required=False, aliases=("Gültig ab", "Ab", "valid from")),
        Column("unit", "text", required=False, aliases=("Einheit", "Maßeinheit")),
    ),
    details.record_meter_details,
)

METER_FAULTS = ImportKind(
    "meter-faults",
    Message("Days on which a meter was faulty"),
    (
        METER,
        Column("from", "date", aliases=("Defekt ab", "Von", "Ab"), example="01.11.2025"),
        Column("until", "date", aliases=("Defekt bis", "Bis"), example="15.12.2025"),
        Column("quantity", "number", required=False, aliases=("Geschätzte Menge", "Menge")),
    ),
    details.record_faults,
)

_FIGURE_HEADERS = {
    "peak_load": ("Höchstleistung", "Spitzenlast", "Jahreshöchstleistung", "Spitzenleistung"),
    "return_temperature": ("Rücklauftemperatur", "Mittlere Rücklauftemperatur"),
    "cooling": ("Auskühlung", "Mittlere Auskühlung", "Spreizung"),
    "full_load_hours": ("Vollbenutzungsstunden", "Volllaststunden"),
    "heat": ("Wärmemenge", "Jahreswärmemenge"),
}

MEASURED_FIGURES = ImportKind(
    "measured-figures",
    Message("Measured figures: peak load, return temperature"),
    (
        CONTRACT,
        Column(
            "year", "integer", required=False, aliases=("Jahr", "Abrechnungsjahr"), example="2025"
        ),
        Column("from", "date", required=False, aliases=("Von", "Ab")),
        Column("until", "date", required=False, aliases=("Bis",)),
        *(
            Column(
                name,
                "number",
                required=False,
                aliases=headers,
                unit=FIGURES[name].unit,
                example="12" if name == "peak_load" else "",
            )
            for name, headers in _FIGURE_HEADERS.items()
        ),
    ),
    details.record_figures,
)
