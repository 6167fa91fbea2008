"""What a column of a list of houses can be, and the words by which its header says so."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

from common.periods import month_end
from common.tables.cells import BadCell
from common.tables.columns import Column, Kind
from common.tables.dates import MONTHS, full_year, parse_date
from common.tables.headers import header_key
from common.tables.numbers import known_unit
from customers.imports import CONTRACTS
from metering.imports import METER

# The meanings of a column of readings whose header names no day. One that does is its ISO date.
OPENING, CLOSING = "opening_reading", "closing_reading"
CONSUMPTION = "consumption"


def _optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, required=False, aliases=aliases)


def heat_column(name: str, *aliases: str) -> Column:
    """A figure of heat, whose unit may differ from that of the column next to it."""
    return Column(name, "number", required=False, aliases=aliases, unit_column=f"{name} unit")


# Numbers are made, and an answer stands in for each other column that a contract needs.
CONTRACT_COLUMNS = tuple(
    replace(column, required=column.name in ("name", "street")) for column in CONTRACTS.columns
)
COLUMNS = (
    *CONTRACT_COLUMNS,
    replace(METER, required=False),
    _optional("unit", "text", "Einheit", "Maßeinheit"),
    _optional("factor", "number", "Faktor", "Zählerfaktor", "Multiplikator", "Wandlerfaktor"),
    heat_column(OPENING, "Zählerstand zu Beginn"),
    _optional("opening_date", "date", "Ablesedatum zu Beginn"),
    heat_column(CLOSING, "Zählerstand am Ende"),
    _optional("closing_date", "date", "Ablesedatum am Ende", "Ablesedatum", "Abgelesen am"),
    heat_column(CONSUMPTION, "Verbrauch"),
    _optional("paid", "euros", "Gezahlte Abschläge"),
    _optional("payment", "text", "Zahlungsart", "Zahlart", "Zahlweise", "Zahlungsweise"),
    _optional("debit", "yes-no", "Lastschrift", "Einzug per Lastschrift", "Bankeinzug", "SEPA"),
    _optional("remark", "text", "Bemerkung", "Bemerkungen", "Anmerkung", "Notiz", "Hinweis"),
)

# Each pattern is sought in a header's key, which has no umlauts and says "nr" for "Nummer".
# The first that fits wins. None: a column that looks like one of ours, and is none.
_WORDS: tuple[tuple[str, str | None], ...] = (
    (r"preis|kosten|netto|brutto|mwst|nachzahl|guthab|saldo|rest|offen|anteil|zuschuss", None),
    (r"eich|einbau|tausch|wechsel|wasser|geburt|eintritt|beitritt|mitgliedseit", None),
    (r"mandat.*(datum|vom|am$)|(datum|unterschr).*mandat", "mandate_date"),
    (r"mandat", "mandate"),
    (r"iban|bankverbindung", "iban"),
    (r"kontoinh", "account_holder"),
    (r"mail", "email"),
    (r"^(tel|handy|mobil)", "phone"),
    (r"(abschlag|vorausz).*(neu|quartal|viertel|halbj)|^(neu|quartal).*abschlag", None),
    (
        r"(abschlag|vorausz|akonto).*(mtl|monat)|(mtl|monat).*(abschlag|rate|vorausz|betrag)",
        "advance",
    ),
    (r"gezahlt|bezahlt|geleistet|sum.*abschl|abschl.*(summe|gesamt)|vorauszahlungen", "paid"),
    (r"^(mtl|monat\w*)zahlung|^vz|^rate$|instal+ment", "advance"),
    (r"abschlag.*jahr|jahr.*abschlag", None),
    (r"abschlage", "paid"),
    (r"abschlag|vorauszahlung", "advance"),
    (r"verbrauch|warmemenge(?!nz)|differenz|^abnahme(kwh|mwh|\d|$)", CONSUMPTION),
    (r"(datum|abgelesen).*(alt|anfang|vorjahr)", "opening_date"),
    (r"(ablesedatum|abgelesen)|datum.*(neu|ende)", "closing_date"),
    (
        r"(zahler|wmz|gerate|serien|fabrik).*nr|nr.*(zahler|wmz)|^(wmz|warme(mengen)?zahler)$",
        "meter",
    ),
    (r"leistung|anschlusswert|kw$", "capacity_kw"),
    (r"(mitgl|kunden|kd|debitor|abnehmer).*nr|^debitor$", "customer"),
    (r"(vertrag|anschluss|objekt).*nr", "contract"),
    (r"seit|beginn|inbetrieb|angeschlossen|anschlussdatum|lieferungab", "start"),
    (r"tarif", "tariff"),
    (
        r"name.*vorname|vorname.*name|^vorund|^(mitglied|abnehmer|eigentumer|anschlussnehmer)",
        "name",
    ),
    (r"^(warmekunde|warmeabnehmer|hauseigentumer|haushalt|familie)", "name"),
    (r"^(strasse|str[hn]|anwesen|liegenschaft|lieferadresse)", "street"),
    (r"^(alt|anfang|vorjahr)(kwh|mwh)?$", OPENING),
    (r"^(neu|ende|aktull)(kwh|mwh)?$", CLOSING),
    (r"bemerk|notiz|kommentar", "remark"),
)
_PATTERNS = [(re.compile(pattern), name) for pattern, name in _WORDS]

_READING = re.compile(
    r"(?<!ruck)(?<!konto)(?<!vor)stand|ablesung|^zs|^(zahler|wmz)(alt|neu)|reading"
)
_BESIDE_A_DAY = ("", "am", "zum", "per", "zahler", "wmz", "warme", "warmezahler")
_NO_READING = re.compile(r"wasser|datum|tausch|wechsel|ausbau|einbau|differenz|m3")
_EARLIER = re.compile(r"alt|anfang|beginn|vorjahr|start|vorher|old|opening")
_LATER = re.compile(r"neu|end|aktull|schluss|new|closing")
_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d\d?\. ?\d\d?\. ?\d{2,4}|\d\d?\.? [^\W\d]{3,9}\.? \d{4}")
_MONTH = re.compile(r"(?<![\w.])(\d\d?|[^\W\d]{3,9})\.?[ ./-] ?(\d{4}|\d\d)\b")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def unit_in(header: str) -> str:
    """Return the unit of heat that a header names anywhere."""
    units = (known_unit(word) for word in re.findall(r"[^\W\d_]+", header))
    return next((unit for unit in units if unit in ("kWh", "MWh", "GJ")), "")


def _day_in(header: str, *, earlier: bool) -> date | None:
    """A month or a year stands for its last day, or if `earlier` for the day before its first."""
    if match := _DAY.search(header):
        with suppress(BadCell):
            return parse_date(match[0])
        return None
    for name, year in _MONTH.findall(header):
        month = int(name) if name.isdecimal() else MONTHS.get(name.lower(), 0)
        if 1 <= month <= 12 and 1900 < full_year(year) < 2200:
            first = date(full_year(year), month, 1)
            return date.fromordinal(first.toordinal() - 1) if earlier else month_end(first)
    if match := _YEAR.search(header):
        return date(int(match[0]) - earlier, 12, 31)
    return None


def _reading_named_by(header: str) -> str | None:
    key = header_key(header)
    rest = header_key(_DAY.sub("", header)).removesuffix(unit_in(header).casefold())
    is_only_a_day = bool(_DAY.search(header)) and rest in _BESIDE_A_DAY
    if not (is_only_a_day or _READING.search(key)) or _NO_READING.search(key):
        return None
    earlier = bool(_EARLIER.search(key))
    # "Stand alt 2024" may be the state at that year's start or at its end.
    is_vague = re.search("alt|vorjahr", key) and not _DAY.search(header)
    if not is_vague and (day := _day_in(header, earlier=earlier)):
        return day.isoformat()
    return OPENING if earlier else CLOSING if _LATER.search(key) else None


def meaning_by_words(header: str) -> str | None:
    """Return what a header that is none of the usual ones seems to mean."""
    if reading := _reading_named_by(header):
        return reading
    key = header_key(header)
    return next((name for pattern, name in _PATTERNS if pattern.search(key)), None)


def day_of(meaning: str) -> date | None:
    """Return the day of a column of dated readings; None for any other meaning."""
    with suppress(ValueError):
        return date.fromisoformat(meaning)
    return None
