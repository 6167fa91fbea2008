"""Commands that record tariffs and the supplier's decisions on their prices."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import click

from common import clock
from common.errors import Refusal
from common.tables.limits import read_file
from common.text import Message
from heatbilling.commands.base import (
    DAY,
    as_known_option,
    cli,
    export_group,
    import_group,
    known_at,
)
from heatbilling.commands.imports import file_argument
from heatbilling.commands.indices import NUMBER, YEAR
from heatbilling.commands.output import note, show, show_rows, table
from heatbilling.commands.recording import correct_option, dry_run_option, record_or_preview
from tariffs import operations, overview, queries


@import_group.command("tariff")
@file_argument
@correct_option
@dry_run_option
def import_tariff(file: Path, correct: bool, dry_run: bool) -> None:
    """Publish a tariff file. One with a known id and first day is a correction."""
    data = read_file(file)
    record_or_preview(
        lambda: operations.publish_tariff(data, file_name=file.name, correct=correct),
        dry_run=dry_run,
    )


@export_group.command("tariff")
@click.argument("tariff")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--on", type=DAY, help="The version in force on this day. Default: the newest.")
@as_known_option
def export_tariff(tariff: str, file: Path, on: date | None, as_known: str | None) -> None:
    """Write a published tariff to FILE, to correct it or to base a new one on it."""
    versions = queries.tariff_versions(tariff, known_at(as_known))
    version = ([each for each in versions if each.valid_from <= (on or date.max)] or versions[:1])[
        -1
    ]
    if file.exists():
        raise Refusal(Message("%(path)s exists already.", path=str(file)))
    file.write_bytes(version.text.encode())
    show({"file": str(file)}, Message("Wrote %(path)s.", path=str(file)))


@cli.command()
@click.argument("tariff", required=False)
@as_known_option
def tariffs(tariff: str | None, as_known: str | None) -> None:
    """List the tariffs and the series that they wait for; for TARIFF, each missing value."""
    position = known_at(as_known)
    rows = overview.tariff_rows(today=clock.today(), known_at=position)
    columns = ["tariff", "versions", "next_adjustment", "waiting_since", "waiting_for"]
    if tariff is None:
        empty = Message("There is no tariff yet. Publish one with: heatbilling import tariff FILE")
        show_rows(rows, columns, empty=empty)
        return
    queries.tariff_versions(tariff, position)
    [row] = [row for row in rows if row["tariff"] == tariff]
    reasons = [wait["reason"] for wait in row["waits"]] or [Message("No price is waiting.")]
    show(row, "\n".join([table([row], ["tariff", "name", *columns[1:3]]), "", *map(str, reasons)]))


@cli.command("set-price")
@click.argument("tariff")
@click.argument("component")
@click.argument("price", type=NUMBER)
@click.option("--from", "valid_from", type=DAY, required=True, help="The first day of the price.")
@click.option("--row", type=click.IntRange(1, 10_000), help="The band, zone or block, from 1.")
@correct_option
@dry_run_option
def set_price(
    tariff: str,
    component: str,
    price: Decimal,
    valid_from: date,
    row: int | None,
    correct: bool,
    dry_run: bool,
) -> None:
    """Charge less than the sheet allows, until the next adjustment. PRICE is in its unit."""
    from tariffs import set_prices

    record_or_preview(
        lambda: set_prices.set_price(
            tariff, component, price=price, valid_from=valid_from, row=row, correct=correct
        ),
        dry_run=dry_run,
    )


@cli.command("confirm-late")
@click.argument("series")
@click.option("--on", type=DAY, required=True, help="The adjustment date.")
@dry_run_option
def confirm_late(series: str, on: date, dry_run: bool) -> None:
    """Confirm that SERIES was not fully published on an adjustment date.

    A clause that provides for it then falls back to its earlier window.
    """
    record_or_preview(
        lambda: operations.confirm_late_publication(series, adjustment_on=on, today=clock.today()),
        dry_run=dry_run,
    )


@cli.command("link-series")
@click.argument("series", required=False)
@click.option("--base-year", type=YEAR, help="The old base year.")
@click.option("--successor", help="The series that takes over. Default: SERIES on a new base.")
@click.option("--new-base-year", type=YEAR, help="Default: the successor's newest.")
@click.option("--from", "valid_from", type=DAY, help="Default: the first adjustment that needs it.")
@click.option("--factor", type=NUMBER, help="New values times this are old ones.")
@click.option(
    "--base-values", type=(NUMBER, NUMBER), metavar="OLD NEW", help="In place of a factor."
)
@correct_option
@dry_run_option
def link_series(
    series: str | None,
    base_year: int | None,
    successor: str | None,
    new_base_year: int | None,
    valid_from: date | None,
    factor: Decimal | None,
    base_values: tuple[Decimal, Decimal] | None,
    correct: bool,
    dry_run: bool,
) -> None:
    """Carry SERIES on across a rebasing, or into its successor.

    The factor is worked out from the overlap unless you give one. Without SERIES, list the
    links that are recorded and those that are proposed.
    """
    from tariffs import links

    if series is None:
        columns = ["status", "series", "base_year", "successor", "successor_base_year"]
        columns += ["valid_from", "factor", "old_base_value", "new_base_value"]
        empty = Message("No link is recorded, and none is needed.")
        show_rows(links.link_rows(today=clock.today()), columns, empty=empty)
        return
    proposal = links.propose_link(
        series,
        today=clock.today(),
        base_year=base_year,
        successor=successor,
        successor_base_year=new_base_year,
        valid_from=valid_from,
        factor=factor,
        base_values=base_values,
    )
    for line in (proposal.link.describe(), *proposal.reasons()):
        note(line)
    record_or_preview(lambda: links.record_link(proposal.link, correct=correct), dry_run=dry_run)
