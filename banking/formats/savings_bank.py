"""Reads the Sparkasse's CSV exports, CSV-CAMT and CSV-MT940, also after Excel has saved them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice

from banking.formats.remittance import sepa_fields
from banking.formats.sepa_text import folded
from banking.formats.statement import (
    Booking,
    Statement,
    account_number,
    euros,
    identifier,
    plausible_day,
    refusal,
    tidy,
)
from common.errors import Faults, Origin, Refusal
from common.tables.cells import BadCell
from common.tables.dates import parse_date
from common.tables.numbers import known_unit, spelling_of
from common.tables.sheets import sheets_of
from common.text import Message

_HEADERS = {
    "AUFTRAGSKONTO": "account",
    "BUCHUNGSTAG": "day",
    "VALUTADATUM": "value_day",
    "BUCHUNGSTEXT": "kind",
    "VERWENDUNGSZWECK": "reference",
    "MANDATSREFERENZ": "mandate",
    "KUNDENREFERENZENDTOEND": "end_to_end_id",
    "SAMMLERREFERENZ": "batch_id",
    "LASTSCHRIFTURSPRUNGSBETRAG": "original",
    "BEGUENSTIGTERZAHLUNGSPFLICHTIGER": "name",
    "KONTONUMMERIBAN": "iban",
    "KONTONUMMER": "iban",
    "IBAN": "iban",
    "BETRAG": "amount",
    "BETRAGEUR": "amount",
    "WAEHRUNG": "currency",
    "INFO": "status",
}
# Other banks' files share some of these names, but keep the sign in a column of its own.
_NEEDED = {"account", "day", "reference", "amount"}
_ROWS_ABOVE_HEADER = 30
_RETURN = re.compile("RUECKLAST|RUECKBELAST|RUECKUEBERW|RETOURE|RUECKGABE|STORNO|WIEDERGUTSCHR")


def read_csv(name: str, data: bytes) -> Statement | None:
    """Return None if the file has no header of a Sparkasse's export."""
    for sheet in sheets_of(data, file_name=name):
        rows = sheet.rows()
        for number, cells in islice(rows, _ROWS_ABOVE_HEADER):
            header = [_HEADERS.get(folded(cell), "") for cell in cells]
            if _NEEDED.issubset(header):
                if any(header.count(column) > 1 for column in header if column):
                    raise refusal(Message("A column appears twice."), Origin(name, number))
                return _read_rows(name, header, rows)
    return None


def _read_rows(
    name: str, header: Sequence[str], rows: Iterator[tuple[int, list[str]]]
) -> Statement:
    result, faults = Statement(), Faults()
    foreign: set[str] = set()
    for number, cells in rows:
        origin = Origin(name, number)
        if not any(map(tidy, cells)):
            continue
        row = dict(zip(header, cells, strict=False))
        # Exports that were pasted together repeat the header.
        if folded(row.get("day", "")) == "BUCHUNGSTAG":
            continue
        currency = folded(row.get("currency", ""))
        if any(map(tidy, cells[len(header) :])) or not _is_whole(header, row):
            faults.add(Message("The row does not have the columns of the header."), origin)
        elif not re.fullmatch("|EURO|[A-Z]{3}", currency):
            faults.add(Message("“%(text)s” is no currency.", text=tidy(row["currency"])), origin)
        elif currency not in ("", "EUR", "EURO"):
            if currency not in foreign:
                foreign.add(currency)
                result.note_foreign(currency, origin)
        elif "VORGEMERKT" in folded(row.get("status", "")):
            result.pending += 1
        else:
            try:
                booking = _booking(row, origin)
            except BadCell as error:
                faults.add(error.cause, origin)
            except Refusal as error:
                faults.extend(error.faults)
            else:
                result.add(booking)
    faults.refuse_if_any()
    result.euro_statements = int(bool(result.bookings or result.pending or not foreign))
    return result


def _is_whole(header: Sequence[str], row: Mapping[str, str]) -> bool:
    """Say whether a row was not cut off, which could shorten its amount or hide its status."""
    status = folded(row.get("status", ""))
    cut_short = status and ("UMSATZVORGEMERKT"[:-1].startswith(status))
    return all(column in row for column in header if column) and not cut_short


def _amount(cell: str, origin: Origin) -> Decimal:
    spelling = spelling_of(cell)
    # Cents have two places, so 1.234 can only be a thousand and more.
    values = {
        value
        for value in (spelling.with_comma, spelling.with_point)
        if value is not None and int(value.as_tuple().exponent) >= -2
    }
    value = spelling.certain if spelling.certain is not None else next(iter(values), None)
    if value is None or (spelling.unit and known_unit(spelling.unit) != "EUR"):
        raise BadCell(Message("“%(text)s” is no amount in euros and cents.", text=tidy(cell)))
    return euros(f"{abs(value):f}", origin) * (-1 if value < 0 else 1)


def _booking(row: Mapping[str, str], origin: Origin) -> Booking:
    day = row["day"].strip() or row.get("value_day", "")
    sepa = sepa_fields(row["reference"])
    original = _amount(row["original"], origin) if tidy(row.get("original")) else None
    returned = bool(original or _RETURN.search(folded(row.get("kind", ""))))
    return Booking(
        origin=origin,
        format="csv",
        account=account_number(row["account"]),
        booked_on=plausible_day(parse_date(day), origin),
        amount=_amount(row["amount"], origin),
        reference=sepa["SVWZ"] or tidy(row.get("kind")),
        name=tidy(row.get("name")),
        iban=account_number(row.get("iban")),
        end_to_end_id=identifier(row.get("end_to_end_id") or sepa.get("EREF")),
        mandate=identifier(row.get("mandate") or sepa.get("MREF")),
        batch_id=identifier(row.get("batch_id") or sepa.get("KREF")),
        returned=returned,
        original_amount=abs(original) if original else None,
    )
