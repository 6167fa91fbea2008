"""Reports for the accountant, the DATEV export, and the data for a tax audit."""

from datetime import date
from pathlib import Path

import click

from bookkeeping.audit.exporting import export_audit
from bookkeeping.exporting import export_datev
from bookkeeping.open_items import open_items
from bookkeeping.report import Report
from bookkeeping.revenue import revenue
from bookkeeping.unbilled import unbilled_heat
from common import clock
from common.errors import Refusal
from common.periods import Period
from common.tables.writer import save_table
from common.text import Message
from heatbilling.commands.base import DAY, as_known_option, cli, export_group, known_at
from heatbilling.commands.output import show, table, warn

_on_option = click.option("--on", type=DAY, help="The day; by default the business date.")
_until_option = click.option(
    "--until", type=DAY, help="The last day; by default the business date."
)
_file_option = click.option(
    "--to",
    "file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write it to this .xlsx or .csv file.",
)


@cli.group()
def report() -> None:
    """Open items, revenue and VAT, and heat that is not billed yet."""


def _show(result: Report, file: Path | None) -> None:
    for warning in result.warnings:
        warn(warning)
    if file:
        save_table(file, result.table())
        show({"file": str(file)}, Message("Wrote %(path)s.", path=str(file)))
    else:
        text = table(result.rows_with_totals(), list(result.columns))
        show({"rows": result.rows, "totals": result.totals}, f"{result.title}\n\n{text}")


@report.command("open-items")
@_on_option
@_file_option
@as_known_option
def report_open_items(on: date | None, file: Path | None, as_known: str | None) -> None:
    """What each customer owes, by age."""
    _show(open_items(on=on or clock.today(), known_at=known_at(as_known)), file)


@report.command("revenue")
@click.option("--from", "start", type=DAY, help="The first day; by default 1 January.")
@_until_option
@_file_option
@as_known_option
def report_revenue(
    start: date | None, until: date | None, file: Path | None, as_known: str | None
) -> None:
    """Revenue and VAT by rate."""
    until = until or clock.today()
    start = start or date(until.year, 1, 1)
    if until < start:
        raise Refusal(Message("The period begins on %(day)s.", day=start))
    _show(revenue(Period(start, until), known_at=known_at(as_known)), file)


@report.command("unbilled")
@_on_option
@_file_option
@as_known_option
def report_unbilled(on: date | None, file: Path | None, as_known: str | None) -> None:
    """Heat delivered but not yet billed on a balance-sheet date."""
    _show(unbilled_heat(on=on or clock.today(), known_at=known_at(as_known)), file)


@export_group.command("datev")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--from",
    "start",
    type=DAY,
    help="The first day; by default after the last final export, or the fiscal year's first.",
)
@_until_option
@click.option("--final", is_flag=True, help="Record that the accountant gets this period.")
def export_books(folder: Path, start: date | None, until: date | None, final: bool) -> None:
    """Write the postings of a period into FOLDER as DATEV Buchungsstapel."""
    today = clock.today()
    export = export_datev(folder, start=start, until=until or today, today=today, final=final)
    balances = [{"account": key, "change": value} for key, value in export.balances.items()]
    summary = Message(
        "Postings for %(period)s: %(count)s", period=export.period, count=export.postings
    )
    files = list(map(str, export.files))
    show(
        {
            "start": export.period.start,
            "end": export.period.end,
            "postings": export.postings,
            "files": files,
            "accounts": balances,
        },
        "\n".join([str(summary), *files, "", table(balances, ["account", "change"])]).strip(),
    )


@export_group.command("audit")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--from", "start", type=DAY, help="The first day; by default 1 January.")
@_until_option
def export_for_audit(folder: Path, start: date | None, until: date | None) -> None:
    """Write a period's invoices, postings and events into FOLDER, for a tax audit."""
    today = clock.today()
    until = until or today
    export = export_audit(folder, start=start or date(until.year, 1, 1), until=until, today=today)
    tables = [{"table": name, "rows": count} for name, count in export.rows.items()]
    written = Message(
        "%(count)s files written to %(folder)s", count=len(export.files), folder=str(folder)
    )
    show(
        {"files": list(map(str, export.files)), "tables": tables},
        f"{written}\n\n{table(tables, ['table', 'rows'])}",
    )
