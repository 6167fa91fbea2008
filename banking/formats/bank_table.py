"""Reads the CSV exports of German banks, also after Excel has saved them.

Above and below the bookings stand titles, balances and notes. Any other row that cannot be read
refuses the file, so that no payment is lost.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice

from banking.formats.bank_columns import Layout, layout_of
from banking.formats.labelled_text import labelled_fields
from banking.formats.remittance import says_returned_debit, sepa_fields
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
from common.money import ZERO
from common.spelling import folded
from common.tables.cells import BadCell, RawRow
from common.tables.dates import parse_date
from common.tables.numbers import known_unit, spelling_of
from common.tables.options import ReadOptions
from common.tables.sheets import Sheet, sheets_of
from common.text import Message

_ROWS_ABOVE_HEADER = 30
_RETURN = re.compile("RUECKLAST|RUECKBELAST|RUECKUEBERW|RETOURE|RUECKGABE|STORNO|WIEDERGUTSCHR")
_BALANCE = re.compile(
    "(ALTER|NEUER|LETZTER|AKTUELLER|ANFANGS|END)?(KONTOSTAND|SALDO)((VOM|AM|PER)?[0-9]*)"
    "|(GESAMT)?SUMME"
)
_PENDING = re.compile("VORGEMERKT|PENDING|OFFEN|AUSSTEHEND|NICHTGEBUCHT")
_BOOKED = re.compile("|(UMSATZ)?GEBUCHT|BOOKED|AUSGEFUEHRT|ABGESCHLOSSEN|COMPLETED")
# Titles after which the bookings are pending, or no longer are.
_SECTIONS = {
    "VORGEMERKTEUMSAETZE": True,
    "UMSAETZEINDENNAECHSTEN14TAGEN": True,
    "GEBUCHTEUMSAETZE": False,
}
_MARKS = {"S": -1, "SOLL": -1, "H": 1, "HABEN": 1}
_SIGNS = _MARKS | {
    **dict.fromkeys(("AUSGANG", "BELASTUNG", "D", "DBIT", "DEBIT", "-"), -1),
    **dict.fromkeys(("EINGANG", "GUTSCHRIFT", "C", "CRDT", "CREDIT", "+"), 1),
}
_GERMAN_IBAN = re.compile(r"\bDE[0-9]{2}(?: ?[0-9]){18}\b")
_NAME_BIC_IBAN = re.compile(
    r"(?P<name>.{1,70}?) [A-Z]{6}[A-Z0-9]{2}(?:[A-Z0-9]{3})? "
    r"(?P<iban>[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30})\b(?P<rest>.*)"
)
# Cooperative banks broke their texts into lines of this length, even within a word.
_LINE_LENGTH = 27


@dataclass(frozen=True, slots=True)
class Table:
    layout: Layout
    sheet: Sheet
    header_row: int
    above: Sequence[Sequence[str]]


def find_table(name: str, data: bytes, options: ReadOptions) -> Table | None:
    """Return the table of bookings, or else the one that looks most like it."""
    likely: list[Table] = []
    refusals = []
    for sheet in sheets_of(data, file_name=name, encoding=options.encoding):
        above: list[list[str]] = []
        try:
            for number, cells in islice(sheet.rows(), _ROWS_ABOVE_HEADER):
                table = Table(layout_of(cells, options.mapping), sheet, number, above.copy())
                if not table.layout.missing:
                    return table
                above.append(cells)
                if len(_words(cells)) >= 3:
                    likely.append(table)
        except Refusal as error:
            # Under the wrong separator, even quotation marks make no sense.
            refusals.append(error)
    if refusals and not likely:
        raise refusals[0]
    return max(likely, key=lambda table: len(_words(table.layout.headers)), default=None)


def _words(cells: Sequence[str]) -> list[str]:
    """Return the cells of a row that could be a header, which has no dates or amounts."""
    filled = [cell for cell in map(tidy, cells) if cell]
    return [] if any(re.match(r"[-+]?[0-9][-0-9.,/]", cell) for cell in filled) else filled


def read_table(name: str, table: Table, options: ReadOptions, own_account: str) -> Statement:
    """Read the bookings. `own_account` stands in where the file names none."""
    layout = table.layout
    if layout.has_a_column_twice:
        raise refusal(Message("A column appears twice."), Origin(name, table.header_row))
    reader = _Reader(layout, options, _account_in(table.above) or own_account)
    result, faults = Statement(), Faults()
    foreign: set[str] = set()
    for (number, cells), is_pending in _booking_rows(table):
        origin = Origin(name, number)
        row = dict(zip(layout.columns, cells, strict=False))
        currency = folded(row.get("currency", ""))
        if any(map(tidy, cells[len(layout.columns) :])) or not _is_whole(layout.columns, row):
            faults.add(Message("The row does not have the columns of the header."), origin)
        elif not re.fullmatch("|EURO|[A-Z]{3}", currency):
            faults.add(Message("“%(text)s” is no currency.", text=tidy(row["currency"])), origin)
        elif currency not in ("", "EUR", "EURO"):
            if currency not in foreign:
                foreign.add(currency)
                result.note_foreign(currency, origin)
        elif is_pending or reader.is_pending(row, cells):
            result.pending += 1
        else:
            try:
                booking = reader.booking(row, cells, origin)
            except BadCell as error:
                faults.add(error.cause, origin)
            except Refusal as error:
                faults.extend(error.faults)
            else:
                result.add(booking)
    faults.refuse_if_any()
    result.euro_statements = int(bool(result.bookings or result.pending or not foreign))
    return result


def _account_in(above: Sequence[Sequence[str]]) -> str:
    if found := _GERMAN_IBAN.search(" ; ".join(tidy(cell) for cells in above for cell in cells)):
        return account_number(found[0])
    labelled = (cells[1] for cells in above if cells[1:] and folded(cells[0]) == "KONTO")
    return next((number for number in map(tidy, labelled) if number.isdecimal()), "")


def _booking_rows(table: Table) -> Iterator[tuple[RawRow, bool]]:
    """Yield the rows that should be bookings, and whether their section is of pending ones."""
    layout, is_pending = table.layout, False
    when = layout.columns.index("date" if "date" in layout.columns else "value_date")
    for number, cells in table.sheet.rows():
        filled = [cell for cell in map(tidy, cells) if cell]
        if len(filled) == 1:
            is_pending = _SECTIONS.get(folded(filled[0]), is_pending)
        if number <= table.header_row or not filled:
            continue
        is_note = len(filled) == 1 and filled[0] == tidy(cells[0]) and _is_prose(filled[0])
        # Exports that were pasted together repeat the header.
        is_header = folded("".join(cells[when : when + 1])) == folded(layout.headers[when])
        if not (is_note or is_header or _is_balance(layout, cells, filled)):
            yield (number, cells), is_pending


def _is_prose(text: str) -> bool:
    """Tell a note from a booking that was cut off, or written with another separator."""
    return not re.search(r"[0-9][.,][0-9]{1,2}\s*[;,\t|\"]|^\W*([A-Z]{2})?[0-9]", text)


def _is_balance(layout: Layout, cells: Sequence[str], filled: Sequence[str]) -> bool:
    if len(filled) > 5 or not any(_BALANCE.fullmatch(folded(cell)) for cell in filled):
        return False
    # A customer may well write "Saldo" on a transfer.
    row = dict(zip(layout.columns, cells, strict=False))
    is_dated = tidy(row.get("date") or row.get("value_date"))[:1].isdecimal()
    return not (is_dated and tidy(row.get("reference")))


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


class _Reader:
    """Makes bookings of the rows of one layout."""

    def __init__(self, layout: Layout, options: ReadOptions, account: str) -> None:
        self.layout, self.options, self.account = layout, options, account
        # Read by other columns, a known booking has other texts. Under another format's name it
        # then waits for a clerk as a look-alike, and is not booked twice.
        pairs = zip(layout.columns, layout.headers, strict=True)
        used = sorted(f"{column}={folded(header)}" for column, header in pairs if column)
        digest = hashlib.sha256(" ".join(used).encode()).hexdigest()[:8]
        self.format = "csv" if layout.is_savings_bank else f"csv-{digest}"

    def _unread(self, cells: Sequence[str]) -> list[str]:
        """Return the cells that have no column. Some banks put marks under no header."""
        pairs = zip(self.layout.columns, cells, strict=False)
        unread = [tidy(cell).upper() for column, cell in pairs if not column]
        return [] if self.layout.is_savings_bank else unread

    def is_pending(self, row: Mapping[str, str], cells: Sequence[str]) -> bool:
        status = folded(row.get("status", ""))
        if self.layout.is_savings_bank:
            return "VORGEMERKT" in status
        has_no_day = "date" in row and not tidy(row["date"]) and bool(tidy(row.get("value_date")))
        says_so = _PENDING.search(status) or _PENDING.fullmatch(folded(row.get("date", "")))
        return bool(says_so) or has_no_day or "*" in self._unread(cells)

    def _signed(self, row: Mapping[str, str], cells: Sequence[str], origin: Origin) -> Decimal:
        debit, credit = (
            _amount(row[side], origin) if tidy(row.get(side)) else ZERO
            for side in ("debit", "credit")
        )
        if debit and credit:
            raise BadCell(Message("The row has both a debit and a credit."))
        # Postbank's column Betrag may hold what a returned debit had collected.
        if debit or credit:
            return credit - abs(debit)
        text, mark = row.get("amount", row.get("debit") or row.get("credit", "")), ""
        if behind := re.fullmatch(r"(.*[0-9€R]) ?([SH])", text.strip()):
            text, mark = behind.groups()
        amount = _amount(text, origin)
        mark = mark or tidy(row.get("sign")).upper()
        if not mark:
            mark = next((cell for cell in self._unread(cells) if cell in _MARKS), "")
        if not mark and ("sign" not in row or amount <= 0):
            return amount
        if mark not in _SIGNS or (amount < 0 and _SIGNS[mark] > 0):
            raise BadCell(Message("The row does not say whether the money came in or went out."))
        return abs(amount) * _SIGNS[mark]

    def booking(self, row: Mapping[str, str], cells: Sequence[str], origin: Origin) -> Booking:
        day = row.get("date", "").strip() or row.get("value_date", "")
        amount = self._signed(row, cells, origin)
        original = row.get("original_amount", "")
        original_amount = abs(_amount(original, origin)) if tidy(original) else None
        kind, text = tidy(row.get("kind")), row["reference"]
        if self.layout.is_savings_bank:
            sepa = sepa_fields(text)
        else:
            _check_status(row.get("status", ""))
            lines = text.splitlines()
            if len(lines) > 1 and "kind" not in row:
                kind = tidy(lines[0])
            joined = "".join(line + " " * (len(line) != _LINE_LENGTH) for line in lines)
            sepa = labelled_fields(joined)
        booking = Booking(
            origin=origin,
            format=self.format,
            account=account_number(row.get("account", self.account)),
            booked_on=plausible_day(parse_date(day, order=self.options.date_order), origin),
            amount=amount,
            reference=sepa["SVWZ"] or kind,
            name=tidy(row.get("name")),
            iban=account_number(row.get("iban")),
            end_to_end_id=identifier(row.get("end_to_end_id") or sepa.get("EREF")),
            mandate=identifier(row.get("mandate") or sepa.get("MREF")),
            batch_id=identifier(row.get("batch_id") or sepa.get("KREF")),
            returned=bool(original_amount or _RETURN.search(folded(kind))),
            original_amount=original_amount or None,
        )
        return booking if self.layout.is_savings_bank else _completed(booking, row, sepa, origin)


def _check_status(status: str) -> None:
    if not _BOOKED.fullmatch(folded(status)):
        raise BadCell(Message("“%(text)s” says neither booked nor pending.", text=tidy(status)))


def _completed(
    booking: Booking, row: Mapping[str, str], sepa: Mapping[str, str], origin: Origin
) -> Booking:
    """Add what banks without a column for it write elsewhere."""
    text, going_out = booking.reference, booking.amount < 0
    # With a column for each side, one of the two holds the supplier.
    sides = [side for side in ("payer", "payee") if side in row]
    name = booking.name or (tidy(row[sides[-1] if going_out else sides[0]]) if sides else "")
    iban = booking.iban or account_number(sepa.get("IBAN", "").partition(" ")[0])
    if "iban" not in row and (found := _NAME_BIC_IBAN.fullmatch(text)):
        name, iban, text = name or found["name"], found["iban"], tidy(found["rest"])
    returned = booking.returned or (going_out and says_returned_debit(text))
    returned |= going_out and folded(text).startswith("RETOURE")
    original = booking.original_amount
    if returned and (digits := re.search(r"[0-9][0-9.]{0,11}[.,][0-9]{2}\b", sepa.get("OAMT", ""))):
        original = original or _amount(digits[0], origin)
    return replace(
        booking, reference=text, name=name, iban=iban, returned=returned, original_amount=original
    )
