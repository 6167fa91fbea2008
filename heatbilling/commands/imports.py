"""The commands that import tables, workbooks and meter telegrams, and write their templates."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from common.errors import Refusal
from common.tables.limits import read_file
from common.tables.numbers import Mark
from common.tables.options import ReadOptions
from common.tables.writer import file_type_of
from common.text import Message
from heatbilling.commands.base import DAY, NUMBER, cli, import_group
from heatbilling.commands.output import show
from heatbilling.commands.recording import correct_option, dry_run_option, record_or_preview
from journal.imports import IMPORT_KINDS, ImportKind
from metering.remote.operations import prepared_telegrams
from workflows.importing import blank_tables, tables, workbook
from workflows.importing.houses.answers import Answers
from workflows.importing.houses.recording import import_houses

# These also take their publishers' files, and have commands of their own.
_OWN_COMMANDS = ("indices", "rates")
_MARKS: dict[str, Mark] = {"comma": ",", "point": ".", ",": ",", ".": "."}

file_argument = click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))

_READ_OPTIONS = {
    "decimal": click.option(
        "--decimal",
        type=click.Choice(list(_MARKS)),
        metavar="[comma|point]",
        help="The decimal mark, where the file leaves doubt.",
    ),
    "date_order": click.option(
        "--date-order",
        type=click.Choice(["day-first", "month-first"]),
        help="How to read 01/04/2024, where the file leaves doubt.",
    ),
    "encoding": click.option("--encoding", help="For text that is not UTF-8, UTF-16 or cp1252."),
    "sheet": click.option("--sheet", help="The sheet to read, where several fit."),
    "map": click.option(
        "--map",
        multiple=True,
        metavar="HEADER=COLUMN",
        help="Read a header as this column; HEADER= leaves it out. Repeat it as needed.",
    ),
}


def read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say how to read a table, and pass them on as `options`."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        pairs = [text.rpartition("=") for text in given.pop("map")]
        if not all(header for header, _, _ in pairs):
            raise click.BadParameter("write it as HEADER=COLUMN", param_hint="--map")
        options = ReadOptions(
            decimal=_MARKS.get(given.pop("decimal")),
            date_order=given.pop("date_order"),
            encoding=given.pop("encoding"),
            sheet=given.pop("sheet"),
            mapping={header: column for header, _, column in pairs},
        )
        command(options=options, **given)

    decorated: Callable[..., None] = with_options
    for option in reversed(_READ_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def _add_import_command(kind: ImportKind) -> None:
    names = [column.name if column.required else f"[{column.name}]" for column in kind.columns]
    label = kind.label.template % kind.label.arguments

    @import_group.command(kind.name, help=f"{label}.\n\nColumns: {', '.join(names)}.")
    @file_argument
    @correct_option
    @dry_run_option
    @click.option("--remember", is_flag=True, help="Use each --map in later imports too.")
    @read_options
    def import_table(
        file: Path,
        correct: bool,
        dry_run: bool,
        remember: bool,
        options: ReadOptions,
        skip_unknown: bool = False,
    ) -> None:
        data, options = read_file(file), replace(options, skip_unknown=skip_unknown)
        with tables.prepared_file(
            kind, data, file_name=file.name, correct=correct, options=options, remember=remember
        ) as record:
            record_or_preview(record, dry_run=dry_run)

    if kind.name == "readings":
        text = "Name the meters that are not known, and book the rest."
        import_table.params.append(click.Option(["--skip-unknown"], is_flag=True, help=text))


for _kind in IMPORT_KINDS.values():
    if _kind.name not in _OWN_COMMANDS:
        _add_import_command(_kind)


@import_group.command("workbook")
@file_argument
@correct_option
@dry_run_option
@read_options
def import_workbook(file: Path, correct: bool, dry_run: bool, options: ReadOptions) -> None:
    """Move a whole network in from one workbook.

    Get an empty one with: heatbilling template workbook FILE.xlsx
    """
    data = read_file(file)
    record_or_preview(
        lambda: workbook.import_workbook(
            data, file_name=file.name, correct=correct, options=options
        ),
        dry_run=dry_run,
    )


@import_group.command("houses")
@file_argument
@click.option("--tariff", help="Its id or its printed name.")
@click.option("--billed-until", type=DAY, help="The last day that was billed elsewhere.")
@click.option("--paid-until", type=DAY, help="Each instalment due up to this day was paid.")
@click.option("--mandates-signed", type=DAY, help="All with an IBAN signed a mandate by this day.")
@click.option("--unit", type=click.Choice(["kWh", "MWh", "GJ"]), help="Of the readings.")
@click.option("--billing-month", type=click.IntRange(1, 12))
@click.option("--postcode")
@click.option("--city")
@click.option("--capacity-kw", type=NUMBER)
@correct_option
@dry_run_option
@read_options
def import_list_of_houses(
    file: Path, correct: bool, dry_run: bool, options: ReadOptions, **answers: Any
) -> None:
    """One row for each house: customer, contract, meter and dated readings.

    The options stand in for missing columns and empty cells. --dry-run --json shows what each
    column is read as, and the first houses.
    """
    data, said = read_file(file), Answers(**answers)
    record_or_preview(
        lambda: import_houses(
            data, file_name=file.name, answers=said, correct=correct, options=options
        ),
        dry_run=dry_run,
    )


@import_group.command("meters")
@file_argument
@dry_run_option
def import_meters(file: Path, dry_run: bool) -> None:
    """Readings of remote meters, as JSON lines from wmbusmeters."""
    with prepared_telegrams(read_file(file), file_name=file.name) as record:
        record_or_preview(record, dry_run=dry_run)


@cli.command(needs_database=False)
@click.argument("kind", type=click.Choice([*sorted(IMPORT_KINDS), "workbook"]), metavar="KIND")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def template(kind: str, file: Path) -> None:
    """Write an empty table for `import KIND` to FILE (.xlsx or .csv)."""
    file_type = file_type_of(file)
    if file.exists():
        raise Refusal(Message("%(path)s exists and may have been filled in.", path=str(file)))
    if kind != "workbook":
        file.write_bytes(blank_tables.template(IMPORT_KINDS[kind], file_type))
    elif file_type == "xlsx":
        file.write_bytes(workbook.template())
    else:
        raise Refusal(Message("The name of a workbook must end in .xlsx."))
    show({"file": str(file)}, Message("Wrote %(path)s.", path=str(file)))
