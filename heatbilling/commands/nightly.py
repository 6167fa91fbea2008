"""The nightly job and its reports."""

import click

from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.output import show, show_rows
from workflows.nightly.reports import find_report, recent_reports


@cli.command()
def nightly() -> None:
    """Do everything that is due. The exit status is 1 if a step has failed."""
    from workflows.nightly.steps import run_nightly

    report = run_nightly(today=clock.today())
    show(report.to_json(), report.text())
    # Also on standard error, which cron mails even where the report is thrown away.
    if failures := [
        f"{step.label}: {line.text}"
        for step in report.steps
        for line in step.lines
        if line.status == "failed"
    ]:
        raise click.ClickException("\n".join(failures))


@cli.command("nightly-reports")
@click.argument("number", type=click.IntRange(1, 2**62), required=False)
def nightly_reports(number: int | None) -> None:
    """List the last runs of the nightly job, or show the report with this NUMBER."""
    if number is None:
        rows = [report.to_json() for report in recent_reports()]
        show_rows(rows, ["id", "date", "status"], empty=Message("The nightly job has not run yet."))
    elif report := find_report(number):
        show(report.to_json(), report.text())
    else:
        raise Refusal(Message("There is no nightly report %(number)s.", number=number))
