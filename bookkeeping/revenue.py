"""Revenue and VAT of a period by rate, from the same entries that DATEV gets."""

from collections import defaultdict
from decimal import Decimal

from bookkeeping.entries import Entry
from bookkeeping.general_ledger import View, entries_in
from bookkeeping.report import Report, Row, sums
from common.money import ZERO, trimmed
from common.periods import Period
from common.text import Message
from journal.queries import last_position

_KINDS = {
    "heat": Message("Heat invoiced"),
    "service": Message("One-off charges"),
    "credit": Message("Credits granted"),
    "write-off": Message("Written off"),
    "recovery": Message("Received after a write-off"),
    "fees": Message("Notice fees"),
    "interest": Message("Default interest"),
    "advance": Message("Instalments received"),
    "deduction": Message("Instalments deducted on invoices"),
    "given-back": Message("Instalments given back by cancellations"),
}
_INSTALMENTS = ("advance", "deduction", "given-back")


def _kind(entry: Entry) -> str | None:
    role = entry.credit.partition("_")[0]
    return next((each for each in (entry.kind, role) if each in _KINDS), None)


def revenue(period: Period, *, known_at: int | None = None) -> Report:
    """Return a row for each kind and rate. The total's VAT is what the period owes."""
    known_at = last_position() if known_at is None else known_at
    found: dict[tuple[str, Decimal], tuple[Decimal, Decimal]] = defaultdict(lambda: (ZERO, ZERO))
    for _, entry in entries_in(period, View(known_at)):
        if kind := _kind(entry):
            key = kind, trimmed(entry.rate or ZERO)
            found[key] = found[key][0] + entry.gross, found[key][1] + entry.vat
    order = list(_KINDS)
    rows: list[Row] = [
        {
            "label": _KINDS[kind],
            "kind": kind,
            "vat_rate": rate,
            "net": gross - vat,
            "vat": vat,
            "gross": gross,
        }
        for (kind, rate), (gross, vat) in sorted(
            found.items(), key=lambda each: (order.index(each[0][0]), each[0][1])
        )
    ]
    by_rate: list[Row] = [
        {
            "label": Message("All at this rate"),
            "kind": "rate",
            "vat_rate": rate,
            **sums([row for row in rows if row["vat_rate"] == rate], "net", "vat", "gross"),
        }
        for rate in sorted({rate for _, rate in found})
    ]
    earned = [row for row in rows if row["kind"] not in _INSTALMENTS]
    without_instalments: Row = {
        "label": Message("All but instalments"),
        "kind": "earned",
        "vat_rate": None,
        **sums(earned, "net", "vat", "gross"),
    }
    columns = {
        "label": Message("Kind"),
        "vat_rate": Message("VAT rate"),
        "net": Message("Net"),
        "vat": Message("VAT"),
        "gross": Message("Gross"),
    }
    title = Message("Revenue and VAT, %(period)s", period=period)
    return Report(
        title, columns, [*rows, without_instalments, *by_rate], sums(rows, "net", "vat", "gross")
    )
