"""Empty tables to fill in, with German headers. A workbook explains them on a sheet of its own."""

import io
from collections.abc import Iterator, Mapping

from django.utils import translation

from common.tables.columns import Column, Kind
from common.tables.sheets import NOTES_SHEET
from common.tables.writer import FileType, Table, Value, table_bytes, write_xlsx
from common.text import Message
from journal.imports import ImportKind

# As text, a number keeps its leading zeros and 2024-07 does not turn into a date.
_CELL_FORMATS: dict[Kind, str] = {
    "text": "@",
    "code": "@",
    "postcode": "@",
    "euros": "#,##0.00",
    "date": "dd.mm.yyyy",
}
_EXPECTED: dict[Kind, Message] = {
    "text": Message("any text"),
    "code": Message("letters or digits; leading zeros count"),
    "postcode": Message("a postcode"),
    "number": Message("a number"),
    "euros": Message("amount in euros"),
    "integer": Message("a whole number"),
    "date": Message("a date"),
    "yes-no": Message("yes or no"),
}
_REMARKS = {
    "billed_until": Message(
        "The last day that the old system has billed. Nothing up to it is billed again."
    ),
    "advance": Message("For each month. Empty: it is computed. 0: no instalments."),
    "billing_month": Message("The billing year's first month, 1 to 12. Empty: the tariff's."),
    "supply_point": Message("The same for all tenants of one place. Empty: the contract's number."),
    "supply_street": Message("Only where heat is not supplied to the customer's address."),
    "country": Message("Its German name, or a code such as CH. Empty: Germany."),
    "delivery": Message("Post, E-Mail or Portal. Empty: post."),
    "bic": Message("Only for an account outside the European Economic Area."),
    "billing_interval": Message("jährlich, halbjährlich, vierteljährlich or monatlich."),
    "recipient_name": Message("Who gets the post in the customer's place, with their address."),
    "renewal_years": Message("Empty: 5. 0: the contract does not renew."),
    "notice_months": Message("Empty: 9."),
    "given_by": Message("Kunde, Mieter (whose tenancy ends) or Versorger. Empty: Kunde."),
    "unit": Message(
        "kWh, MWh or GJ; m³ for water. Empty: the meter's unit, and kWh for a new meter."
    ),
    "rollover_at": Message("Confirms that the counter wrapped at this value, such as 100000."),
    "supply_day": Message("A day of the period that it was paid for. Empty: the day of payment."),
}


def german_header(column: Column) -> str:
    return column.aliases[0] if column.aliases else column.name


def template(kind: ImportKind, file_type: FileType) -> bytes:
    if file_type == "csv":
        return table_bytes(_empty_table(kind.name, kind), "csv")
    with translation.override("de"):
        return workbook_template({str(kind.label)[:31]: kind})


def workbook_template(sheets: Mapping[str, ImportKind]) -> bytes:
    """Return a workbook with a sheet for each kind. Examples stay out of those sheets."""
    headers = [
        Message("Worksheet"),
        Message("Column"),
        Message("Required"),
        Message("Content"),
        Message("Example (made up)"),
        Message("English header"),
        Message("Remark"),
    ]
    tables = [_empty_table(name, kind) for name, kind in sheets.items()]
    stream = io.BytesIO()
    with translation.override("de"):
        write_xlsx(stream, *tables, Table(NOTES_SHEET, headers, _notes(sheets)))
    return stream.getvalue()


def _empty_table(name: str, kind: ImportKind) -> Table:
    formats = {
        index: _CELL_FORMATS[column.kind]
        for index, column in enumerate(kind.columns)
        if column.kind in _CELL_FORMATS
    }
    return Table(name, [german_header(column) for column in kind.columns], [], formats)


def _notes(sheets: Mapping[str, ImportKind]) -> Iterator[list[Value]]:
    for name, kind in sheets.items():
        for column in kind.columns:
            content = str(_EXPECTED[column.kind])
            if column.unit and column.kind != "euros":
                content += f" ({column.unit})"
            example = _german_example(column)
            header, remark = german_header(column), _REMARKS.get(column.name)
            yield [name, header, column.required, content, example, column.name, remark]


def _german_example(column: Column) -> str:
    match column.kind:
        case "date":
            return ".".join(reversed(column.example.split("-")))
        case "number" | "euros":
            return column.example.replace(".", ",")
        case "yes-no":
            return {"yes": "ja", "no": "nein"}.get(column.example, column.example)
    return column.example
