"""Commands that show a tariff's prices and audit its sheet."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from textwrap import fill
from typing import Any

import click

from common import clock
from common.errors import Refusal
from common.tables.limits import read_file
from common.text import Message
from customers.queries import contract
from heatbilling.commands.base import DAY, as_known_option, cli, known_at, require_database
from heatbilling.commands.output import show, table, warn
from tariffs import queries
from tariffs.audit import audit
from tariffs.engine.waiting import Waiting
from tariffs.price_list import ListedPrice, PriceList
from tariffs.sheet_file import read_sheet
from tariffs.shipped_market import shipped_market


@cli.command()
@click.argument("tariff", required=False)
@click.option("--on", type=DAY, help="The day; by default the business date.")
@click.option("--contract", "number", metavar="ID", help="Show the prices of one contract.")
@as_known_option
def prices(tariff: str | None, on: date | None, number: str | None, as_known: str | None) -> None:
    """Show the prices of TARIFF on a day, and how each came about."""
    day, position, terms = on or clock.today(), known_at(as_known), None
    if number:
        own = contract(number, position)
        tariff, terms = tariff or own.tariff_on(day), own.terms_on(day)
    if not tariff:
        known = queries.tariff_ids(position) or "–"
        raise Refusal(
            Message("Name a tariff or a contract. The tariffs are: %(known)s", known=known)
        )
    queries.tariff_versions(tariff, position)
    listed = queries.price_book(position).prices(tariff, day, terms)
    data = {
        "tariff": tariff,
        "name": listed.sheet.name,
        "valid_from": listed.sheet.valid_from,
        "on": day,
        "contract": number,
        "prices": [_price_row(entry) for entry in listed.entries],
        "warnings": listed.warnings,
    }
    show(data, _price_text(listed))
    for warning in listed.warnings:
        warn(warning)


def _price_row(entry: ListedPrice) -> dict[str, Any]:
    price = entry.price
    calculation = price.calculation if price else None
    share = calculation.fuel_share if calculation else None
    return {
        "component": entry.component,
        "row": entry.row,
        "label": entry.label,
        "status": "known" if price else "waiting",
        "price": price.printed if price else None,
        "unit": entry.unit,
        "net": entry.net_price,
        "vat_rate": entry.vat_rate,
        "gross": entry.gross_price,
        "since": entry.since,
        "formula": calculation.formula if calculation else None,
        "inputs": {each.name: each.value for each in calculation.inputs} if calculation else {},
        "fuel_share": asdict(share) if share else None,
        "derivation": price.derivation if price else None,
        "waiting_for": [wait.reason for wait in entry.waiting],
    }


def _price_text(listed: PriceList) -> str:
    rows = [_price_row(entry) for entry in listed.entries]
    heading = Message(
        "%(name)s: prices on %(day)s, by the sheet of %(start)s",
        name=listed.sheet.name,
        day=listed.on,
        start=listed.sheet.valid_from,
    )
    columns = ["component", "row", "label", "net", "vat_rate", "gross", "unit", "since", "status"]
    parts = [str(heading), table(rows, columns)]
    # An index's values are listed once, however many prices rest on them.
    shown: set[str] = set()
    for entry in listed.entries:
        lines = list(entry.price.derivation.lines()) if entry.price else []
        fresh = [line for line in lines if not (line.startswith(" " * 6) and line in shown)]
        shown.update(lines)
        parts.append("\n".join(map(_wrapped, fresh)))
    if waits := [wait for entry in listed.entries for wait in entry.waiting]:
        parts.append(_wrapped(str(Waiting(*waits).as_missing_fact())))
    return "\n\n".join(filter(None, parts))


def _wrapped(line: str, hanging: int = 4) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + hanging)
    return fill(line, 120, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


@cli.command("check-tariff", needs_database=False)
@click.argument("tariff_or_file")
def check_tariff(tariff_or_file: str) -> None:
    """Audit a price sheet: a recorded tariff's newest version, or a file.

    Findings do not fail the command; a file that cannot be read does.
    """
    path = Path(tariff_or_file)
    if path.is_file() or path.suffix or len(path.parts) > 1:
        sheet = read_sheet(read_file(path), file_name=path.name)
        try:
            require_database()
            market = queries.market()
        except Refusal:
            market = shipped_market()
    else:
        require_database()
        queries.tariff_versions(tariff_or_file)
        book = queries.price_book()
        sheet, market = book.versions(tariff_or_file)[-1], book.market
    findings = audit(sheet, market)
    summary = Message(
        "%(name)s, valid from %(day)s. Faults: %(faults)s, warnings: %(warnings)s.",
        name=sheet.name,
        day=sheet.valid_from,
        faults=sum(each.severity == "fault" for each in findings),
        warnings=sum(each.severity == "warning" for each in findings),
    )
    rows = [
        {"severity": e.severity, "rule": e.rule, "subject": e.subject, "text": e.text}
        for e in findings
    ]
    lines = [_wrapped(f"{each.severity:9}{each.text}", hanging=9) for each in findings]
    show(rows, "\n".join([str(summary), *lines]))
