"""Commands on index series and statutory rates."""

from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, cast

import click

from common import clock
from common.errors import Refusal
from common.tables.limits import read_file
from common.tables.options import ReadOptions
from common.text import Message
from heatbilling.commands.base import DAY, as_known_option, cli, import_group, known_at
from heatbilling.commands.imports import file_argument, read_options
from heatbilling.commands.output import show_rows, warn
from heatbilling.commands.recording import correct_option, dry_run_option, record_or_preview
from tariffs import operations, overview
from tariffs.events import VatMethod
from tariffs.feeds.usual_indices import USUAL_INDICES
from tariffs.imports import INDICES, RATES
from tariffs.market import VAT_SERIES_OF
from tariffs.rates import RATE_LABELS
from workflows.importing.tables import with_remembered_mapping

YEAR = click.IntRange(1900, 2200)
_RATE = click.Choice(list(RATE_LABELS))


class _Number(click.ParamType[Decimal]):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Decimal:
        whole, mark, places = str(value).replace(",", ".").partition(".")
        digits = whole.removeprefix("-") + places
        if not (digits.isascii() and digits.isdecimal() and len(digits) <= 20):
            self.fail(f"“{value}” is no number; write it as 1234.56", param, ctx)
        return Decimal(whole + mark + places)


NUMBER = _Number()

code_option = click.option(
    "--code",
    "codes",
    multiple=True,
    help="Picks one of the export's series, by code or by label. Repeat it to narrow down.",
)


@import_group.command("indices")
@file_argument
@click.option("--series", help="The series that a Destatis export goes into, new or known.")
@code_option
@click.option("--base-year", type=YEAR, help="Where the file names none.")
@correct_option
@dry_run_option
@read_options
def import_indices(
    file: Path,
    series: str | None,
    codes: tuple[str, ...],
    base_year: int | None,
    options: ReadOptions,
    correct: bool,
    dry_run: bool,
) -> None:
    """Record index values from a Destatis export, or from a table of your own.

    Columns: series, period, value, [base_year, published_on, status].
    """
    from tariffs.feeds import importing

    data = read_file(file)
    record_or_preview(
        lambda: importing.import_indices(
            data,
            file_name=file.name,
            series=series,
            codes=codes,
            base_year=base_year,
            correct=correct,
            options=with_remembered_mapping(INDICES, options),
        ),
        dry_run=dry_run,
    )


@import_group.command("rates")
@file_argument
@click.option("--series", type=_RATE, help="The rate, where the file does not name it.")
@correct_option
@dry_run_option
@read_options
def import_rates(
    file: Path, series: str | None, options: ReadOptions, correct: bool, dry_run: bool
) -> None:
    """Record rates from a file of the ECB or the Bundesbank, or from a table of your own.

    Columns: series, from, value.
    """
    from tariffs.feeds import importing

    data = read_file(file)
    options = with_remembered_mapping(RATES, options)
    record_or_preview(
        lambda: importing.import_rates(
            data, file_name=file.name, series=series, correct=correct, options=options
        ),
        dry_run=dry_run,
    )


@cli.command()
@click.argument("series", required=False)
@as_known_option
def indices(series: str | None, as_known: str | None) -> None:
    """List the index series, or the values of SERIES."""
    position = known_at(as_known)
    if series is None:
        columns = ["series", "base_year", "values", "first", "last", "tariffs", "source"]
        show_rows(overview.index_series(position), columns, empty=Message("There are no series."))
    else:
        show_rows(
            overview.index_values(series, position),
            ["period", "value", "base_year", "status", "published_on", "event"],
            empty=Message("%(series)s has no values yet.", series=series),
        )


@cli.command()
@click.argument("series", type=_RATE, required=False)
@as_known_option
def rates(series: str | None, as_known: str | None) -> None:
    """List VAT, interest rates and the CO2 price, or the history of SERIES."""
    position = known_at(as_known)
    empty = Message("No rate is recorded.")
    if series is None:
        rows = overview.current_rates(today=clock.today(), known_at=position)
        show_rows(rows, ["series", "value", "from", "confirmed_through"], empty=empty)
    else:
        columns = ["from", "value", "event"] + ["method"] * series.startswith("vat")
        show_rows(overview.rate_history(series, position), columns, empty=empty)


@cli.command("confirm-rate")
@click.argument("series", type=_RATE)
@click.option("--through", type=DAY, help="The last day that you vouch for. Default: today.")
@dry_run_option
def confirm_rate(series: str, through: date | None, dry_run: bool) -> None:
    """Confirm that no change of a rate is missing."""
    day = through or clock.today()
    record_or_preview(lambda: operations.confirm_rate(series, through=day), dry_run=dry_run)


@cli.command("vat-method")
@click.argument("change_on", type=DAY)
@click.argument("method", type=click.Choice(["by-day", "period-end"]))
@click.option("--category", type=click.Choice(list(VAT_SERIES_OF)), default="heat")
@dry_run_option
def vat_method(change_on: date, method: str, category: str, dry_run: bool) -> None:
    """Choose how periods that span the VAT change of CHANGE_ON are taxed.

    by-day: each day's rate applies. period-end: the rate on the last day covers the period.
    """
    series = VAT_SERIES_OF[category]
    record_or_preview(
        lambda: operations.choose_vat_method(
            change_on=change_on, method=cast(VatMethod, method), series=series
        ),
        dry_run=dry_run,
    )


@cli.command("index-source")
@click.argument("series", required=False)
@click.argument("table", required=False)
@code_option
@click.option("--remove", is_flag=True, help="Stop fetching the series.")
@click.option("--usual", is_flag=True, help="Fetch each usual index that a tariff follows.")
def index_source(
    series: str | None, table: str | None, codes: tuple[str, ...], remove: bool, usual: bool
) -> None:
    """Have SERIES fetched from Destatis; alone, list the usual indices.

    TABLE is a number such as 61241-0004, or the name of a usual index. It can be left out if
    SERIES is such a name itself.
    """
    from tariffs.feeds import fetching

    by_number = bool(table and table[0].isdigit())
    if (remove and (table or not series)) or (usual and series):
        raise click.UsageError("Give either TABLE, --remove with SERIES, or --usual alone.")
    if codes and not by_number:
        raise click.UsageError("--code goes with the number of a TABLE.")
    if usual:
        action = fetching.fetch_usual_indices
    elif not series:
        rows = [{"series": key, **each._asdict()} for key, each in USUAL_INDICES.items()]
        show_rows(rows, ["series", "name", "table", "codes"], empty=Message("There are no series."))
        return
    elif remove:
        action = partial(fetching.remove_index_source, series)
    elif table and by_number:
        action = partial(fetching.set_index_source, series, table=table, codes=codes)
    else:
        action = partial(fetching.fetch_usual_index, table or series, series=series)
    record_or_preview(action, dry_run=False)


@cli.command()
def fetch() -> None:
    """Fetch index values and rates now, from the services that are turned on."""
    from tariffs.feeds.fetching import anything_to_fetch, fetch_all

    if not anything_to_fetch():
        raise Refusal(
            Message(
                "Fetching is off. Turn it on with “heatbilling settings fetch.ecb yes”, and"
                " likewise fetch.bundesbank and fetch.destatis."
            )
        )
    results = list(fetch_all(today=min(clock.today(), clock.calendar_today())))
    for result in results:
        for warning in result.outcome.warnings:
            warn(warning)
    rows = [
        {
            "series": result.series,
            "new": result.outcome.recorded,
            "revised": result.outcome.corrected,
            "failure": result.failure,
        }
        for result in results
    ]
    empty = Message("No series has a source. Give it one with “heatbilling index-source”.")
    show_rows(rows, ["series", "new", "revised", "failure"], empty=empty)
    if any(result.failure for result in results):
        raise click.exceptions.Exit(1)
