"""The words by which tables name a unit, a kind of meter, and a reading's origin."""

from common.errors import Fault, Refusal
from common.tables.headers import header_key
from common.text import Message
from metering.supply import ReadingOrigin
from metering.units import MEASURES, Measures, Unit

_UNITS: dict[Unit, str] = {
    "kWh": "kwh|kwhth",
    "MWh": "mwh|mwhth",
    "GJ": "gj",
    "m³": "m3|cbm|Kubikmeter",
}
_MEASURES: dict[Measures, str] = {
    "heat": "heat|Wärme|Wärmemenge|Wärmezähler|Wärmemengenzähler|WMZ|Fernwärme|Nahwärme|Heizung",
    "hot-water": "hot-water|warm water|Warmwasser|Warmwasserzähler|Trinkwarmwasser|WW|WWZ|TWW",
    "make-up-water": "make-up-water|Nachspeisewasser|Nachspeisung|Nachfüllwasser"
    "|Heizwasser|Füllwasser",
}
_ORIGINS: dict[ReadingOrigin, str] = {
    "read": "read|abgelesen|Ablesung|Ableser|vor Ort|manuell|Ablesung vor Ort|Turnusablesung"
    "|Zwischenablesung|Schlussablesung|Versorger|Ist|A",
    "customer": "customer|Kunde|Kundenablesung|Selbstablesung|Kundenselbstablesung|Kundenangabe"
    "|vom Kunden gemeldet|gemeldet|Ablesekarte|Portal|K",
    "remote": "remote|Funk|Funkablesung|fernabgelesen|Fernablesung|Fernauslesung|fernausgelesen"
    "|M-Bus|wM-Bus|LoRaWAN|automatisch|F",
    "estimated": "estimated|estimate|geschätzt|Schätzung|Schätzwert|errechnet|berechnet"
    "|hochgerechnet|Hochrechnung|Ersatzwert|maschinell|G",
}
_UNIT_OF = {header_key(w): key for key, words in _UNITS.items() for w in words.split("|")}
_MEASURES_OF = {header_key(w): key for key, words in _MEASURES.items() for w in words.split("|")}
_ORIGIN_OF = {header_key(w): key for key, words in _ORIGINS.items() for w in words.split("|")}


def named_unit(text: str) -> Unit | None:
    return _UNIT_OF.get(header_key(text))


def unit_in(text: str) -> Unit:
    if unit := named_unit(text):
        return unit
    cause = Message(
        "“%(unit)s” is no unit of heat or water. Expected kWh, MWh, GJ or m³.", unit=text
    )
    raise Refusal(Fault(cause, column="unit"))


def named_measures(text: str) -> Measures | None:
    return _MEASURES_OF.get(header_key(text))


def measures_in(text: str) -> Measures:
    if measures := named_measures(text):
        return measures
    cause = Message(
        "“%(text)s” is nothing that a meter measures. Expected heat, hot-water or make-up-water.",
        text=text,
    )
    raise Refusal(Fault(cause, column="measures"))


def origin_in(text: str) -> ReadingOrigin:
    if origin := _ORIGIN_OF.get(header_key(text)):
        return origin
    cause = Message(
        "“%(text)s” is no kind of reading. Expected read, customer, remote or estimated.", text=text
    )
    raise Refusal(Fault(cause, column="origin"))


def wrong_unit(meter: str, measures: str, unit: str) -> Refusal:
    cause = Message(
        "Meter %(meter)s measures “%(what)s”, which is not counted in %(unit)s.",
        meter=meter,
        what=MEASURES[measures],
        unit=unit,
    )
    return Refusal(Fault(cause, column="unit"))
