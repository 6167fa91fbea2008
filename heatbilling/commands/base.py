"""What all commands share: `--json`, `--today`, refusals, progress and the database check."""

import getpass
import os
import re
from contextlib import nullcontext
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import click
from django.conf import settings
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from common import clock, progress
from common.errors import MissingFact, Refusal
from common.text import Message
from heatbilling.commands.output import ProgressLines
from heatbilling.commands.overview import OVERVIEW
from journal import rebuilding
from journal.processes import forking_allowed
from journal.queries import known_at_from, last_position
from journal.transactions import acting_as

# The context's object when the process is the command's alone, and has no other threads.
OWN_PROCESS = "own process"


class _Day(click.ParamType[date]):
    name = "date"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        try:
            day = value if isinstance(value, date) else date.fromisoformat(value)
        except ValueError:
            self.fail(f"“{value}” is no date; write it as 2024-12-31", param, ctx)
        if not 1900 <= day.year <= 2200:
            self.fail(f"{day} is not between the years 1900 and 2200", param, ctx)
        return day


DAY = _Day()

as_known_option = click.option(
    "--as-known",
    metavar="MOMENT",
    help="Use only what was recorded by then: a day, a time, or an event's number.",
)


def known_at(as_known: str | None) -> int:
    """Return the journal position that `--as-known` names, or else the last."""
    return known_at_from(as_known) if as_known else last_position()


def _remember(context: click.Context, parameter: click.Parameter, value: Any) -> None:
    if value:
        context.meta[str(parameter.name)] = value


def _shared_options() -> list[click.Option]:
    return [
        click.Option(
            ["--json"], is_flag=True, expose_value=False, callback=_remember, help="Print JSON."
        ),
        click.Option(
            ["--today"], type=DAY, expose_value=False, callback=_remember, help="The business date."
        ),
    ]


class Command(click.Command):
    def __init__(
        self, *args: Any, needs_database: bool = True, may_fork: bool = True, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.needs_database = needs_database
        self.may_fork = may_fork
        self.params += _shared_options()

    def invoke(self, ctx: click.Context) -> Any:
        with (
            translation.override(settings.COMMAND_LANGUAGE),
            clock.business_date(ctx.meta.get("today")),
            progress.reporting_to(ProgressLines()),
            acting_as(_user_name(), source="command line"),
            forking_allowed() if self.may_fork and ctx.obj == OWN_PROCESS else nullcontext(),
        ):
            try:
                if self.needs_database:
                    require_database()
                return super().invoke(ctx)
            except (Refusal, MissingFact) as error:
                raise click.ClickException(str(error)) from error
            except DatabaseError as error:
                cause = Message("The database failed: %(cause)s", cause=str(error).strip())
                raise click.ClickException(str(cause)) from error
            except BrokenPipeError:
                raise
            except OSError as error:
                raise click.ClickException(str(error)) from error


class Group(click.Group):
    command_class = Command
    group_class: type[click.Group] | type[type] | None = type

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params += _shared_options()


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return f"uid {os.getuid()}"


def require_database() -> None:
    """Refuse to go on unless `init` has brought the database up to this version."""
    name = str(connection.settings_dict["NAME"])
    if connection.vendor == "sqlite" and not Path(name).exists():
        raise Refusal(Message("There is no database at %(path)s. Run: heatbilling init", path=name))
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()) or rebuilding.is_due():
        raise Refusal(Message("The database is empty or out of date. Run: heatbilling init"))


class _Root(Group):
    group_class = Group

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(OVERVIEW)


@click.group(cls=_Root, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="heatbilling")
def cli() -> None:
    """The `heatbilling` command. A new command also needs its line in the overview."""


@cli.group("import")
def import_group() -> None:
    """Record the facts of a file, all or none."""


@cli.group("export")
def export_group() -> None:
    """Write documents and data to files."""


class _Number(click.ParamType[Decimal]):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Decimal:
        # With at most two places, 1.200 cannot be taken for the wrong one of its two meanings.
        if not re.fullmatch(r"[0-9]{1,12}([.,][0-9]{1,2})?", str(value)):
            self.fail(f"“{value}” is no such number as 1200, 1200.50 or 1200,50", param, ctx)
        return Decimal(str(value).replace(",", "."))


NUMBER = _Number()
