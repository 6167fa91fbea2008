"""Writes DATEV's EXTF Buchungsstapel, format version 13."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from common.periods import Period

# DATEV reads no more from one file.
MOST_POSTINGS = 99_999
VOUCHER_LENGTH = 36


def _numbered(name: str, count: int) -> str:
    return "".join(f"'{name} - Art {n};'{name} - Inhalt {n};" for n in range(1, count + 1))


# The format's 125 columns. An apostrophe marks a text column, which is quoted even when empty.
_COLUMNS = (
    "Umsatz (ohne Soll/Haben-Kz);'Soll/Haben-Kennzeichen;'WKZ Umsatz;Kurs;Basis-Umsatz;"
    "'WKZ Basis-Umsatz;Konto;Gegenkonto (ohne BU-Schlüssel);'BU-Schlüssel;Belegdatum;"
    "'Belegfeld 1;'Belegfeld 2;Skonto;'Buchungstext;Postensperre;'Diverse Adressnummer;"
    "Geschäftspartnerbank;Sachverhalt;Zinssperre;'Beleglink;"
    + _numbered("Beleginfo", 8)
    + "'KOST1 - Kostenstelle;'KOST2 - Kostenstelle;Kost-Menge;'EU-Land u. UStID (Bestimmung);"
    "EU-Steuersatz (Bestimmung);'Abw. Versteuerungsart;Sachverhalt L+L;Funktionsergänzung L+L;"
    "BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;BU 49 Funktionsergänzung;"
    + _numbered("Zusatzinformation", 20)
    + "Stück;Gewicht;Zahlweise;'Forderungsart;Veranlagungsjahr;Zugeordnete Fälligkeit;Skontotyp;"
    "'Auftragsnummer;'Buchungstyp;USt-Schlüssel (Anzahlungen);'EU-Land (Anzahlungen);"
    "Sachverhalt L+L (Anzahlungen);EU-Steuersatz (Anzahlungen);Erlöskonto (Anzahlungen);"
    "'Herkunft-Kz;'Buchungs GUID;KOST-Datum;'SEPA-Mandatsreferenz;Skontosperre;"
    "'Gesellschaftername;Beteiligtennummer;'Identifikationsnummer;'Zeichnernummer;"
    "Postensperre bis;'Bezeichnung SoBil-Sachverhalt;Kennzeichen SoBil-Buchung;Festschreibung;"
    "Leistungsdatum;Datum Zuord. Steuerperiode;Fälligkeit;'Generalumkehr (GU);Steuersatz;'Land;"
    "'Abrechnungsreferenz;BVV-Position;'EU-Land u. UStID (Ursprung);EU-Steuersatz (Ursprung);"
    "Abw. Skontokonto"
).split(";")
_NAMES = [column.lstrip("'") for column in _COLUMNS]
_EMPTY_ROW = ['""' if column.startswith("'") else "" for column in _COLUMNS]
_LOCKED = _NAMES.index("Festschreibung")


@dataclass(frozen=True, slots=True)
class Posting:
    """`amount` on the debit side of one account and the credit side of another; may be negative."""

    day: date
    amount: Decimal
    debit: int
    credit: int
    voucher: str
    text: str


@dataclass(frozen=True, slots=True)
class Heading:
    adviser: int
    client: int
    fiscal_year_start: date
    account_length: int
    # "03" or "04".
    chart: str
    # It must lie within one fiscal year and one calendar year: a posting's date names no year.
    period: Period
    created_at: datetime


def as_voucher(text: str) -> str:
    """Return `text` in the characters that Belegfeld 1 may hold."""
    return re.sub(r"[^A-Za-z0-9$&%*+/-]", "-", text)


def _quoted(text: str, length: int) -> str:
    printable = "".join(each if each.isprintable() else " " for each in text)
    # Accountants open these files in a spreadsheet too, where such a cell would be a formula.
    return '"' + printable.lstrip("=+-@, ")[:length].replace('"', '""') + '"'


def _first_line(heading: Heading) -> str:
    period = heading.period
    return (
        f'"EXTF";700;21;"Buchungsstapel";13;{heading.created_at:%Y%m%d%H%M%S}000;;"RE";'
        f'"heatbilling";"";{heading.adviser};{heading.client};{heading.fiscal_year_start:%Y%m%d};'
        f'{heading.account_length};{period.start:%Y%m%d};{period.end:%Y%m%d};"Wärmeabrechnung";'
        f'"";1;0;0;"EUR";;"";;;"{heading.chart}";;;"";""'
    )


def _line(posting: Posting) -> str:
    cells = _EMPTY_ROW.copy()
    cells[0] = f"{abs(posting.amount):.2f}".replace(".", ",")
    cells[1] = '"S"' if posting.amount > 0 else '"H"'
    cells[2] = '"EUR"'
    cells[6], cells[7] = str(posting.debit), str(posting.credit)
    cells[9] = f"{posting.day:%d%m}"
    cells[10] = _quoted(as_voucher(posting.voucher), VOUCHER_LENGTH)
    cells[13] = _quoted(posting.text, 60)
    # Left empty, this field makes DATEV lock the whole batch against changes.
    cells[_LOCKED] = "0"
    return ";".join(cells)


def _encoded(line: str) -> bytes:
    return f"{line}\r\n".encode("cp1252", errors="replace")


def batch_lines(heading: Heading, postings: Iterable[Posting]) -> Iterator[bytes]:
    """Yield the lines of one file."""
    yield _encoded(_first_line(heading))
    yield _encoded(";".join(_NAMES))
    for posting in postings:
        if posting.day not in heading.period:
            raise ValueError(f"{posting.day} lies outside the batch's period")
        yield _encoded(_line(posting))
