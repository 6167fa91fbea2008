"""Commands that show accounts and send notices."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import click

from common import clock
from common.text import Message
from heatbilling.commands.base import as_known_option, cli, known_at
from heatbilling.commands.output import show, show_rows, table, warn
from receivables import balances, notices, queries, statement
from receivables.account import Account
from receivables.time_bar import warning_horizon


@cli.command()
@click.argument("contract")
@click.option("--history", is_flag=True, help="List every movement, too.")
@as_known_option
def account(contract: str, history: bool, as_known: str | None) -> None:
    """Show what CONTRACT owes on the business date, with interest to that day."""
    found = queries.account(contract, on=clock.today(), known_at=known_at(as_known))
    for warning in found.warnings:
        warn(warning)
    data = statement.account_data(found)
    if history:
        data["history"] = statement.history(found)
    show(data, "\n\n".join(filter(None, _paragraphs(found, data))))


def _paragraphs(found: Account, data: dict[str, Any]) -> Iterator[str]:
    yield table(
        data.get("history", ()), ["date", "text", "reference", "amount", "balance", "event"]
    )
    columns = ["reference", "kind", "due_on", "amount", "principal", "fees", "interest", "total"]
    yield table(data["items"], columns + ["hold"] * bool(found.holds))
    for item in found.open_items:
        if item.interest_steps:
            yield "\n".join(statement.interest_derivation(item).lines())
    if data["upcoming"]:
        coming = table(data["upcoming"], ["reference", "due_on", "amount"])
        yield f"{Message('Announced, and not due yet:')}\n{coming}"
    yield table(data["notices"], ["number", "date", "level", "fee", "justified"])
    yield table(data["holds"], ["key", "kind", "claims", "broken"])
    if found.total < 0:
        summary = Message(
            "On %(day)s contract %(contract)s is %(amount)s EUR in credit.",
            day=found.on,
            contract=found.contract,
            amount=-found.total,
        )
    else:
        summary = Message(
            "On %(day)s contract %(contract)s owes %(total)s EUR:"
            " principal %(principal)s, fees %(fees)s, interest %(interest)s.",
            day=found.on,
            contract=found.contract,
            total=found.total,
            principal=found.principal,
            fees=found.fees,
            interest=found.interest,
        )
    yield str(summary)


@cli.command()
@click.option("--issue", is_flag=True, help="Record the notices, with their fees.")
@click.option("--contract", "contracts", metavar="ID", multiple=True, help="Only this contract.")
def dun(issue: bool, contracts: tuple[str, ...]) -> None:
    """List the dunning notices that are due."""
    run = notices.dun(today=clock.today(), issue=issue, contracts=contracts)
    for warning in (*run.warnings, *(stop.describe() for stop in run.stops)):
        warn(warning)
    rows = (
        {
            "contract": notice.contract,
            "level": notice.level,
            "overdue": notice.overdue,
            "fee": notice.fee,
            "interest": notice.interest,
            "total": notice.total,
            "claims": list(notice.claims),
            "threat": notice.threatens_disconnection,
            "number": number,
        }
        for notice, number in run.notices
    )
    columns = ["contract", "level", "overdue", "fee", "interest", "total", "threat"]
    show_rows(rows, columns + ["number"] * issue, empty=Message("No notice is due."))


@cli.command()
@click.option("--credits", "in_credit", is_flag=True, help="List the accounts in credit instead.")
@click.option("--time-bar", is_flag=True, help="List those near or past their time bar instead.")
def arrears(in_credit: bool, time_bar: bool) -> None:
    """List the contracts that are behind with their payments, the largest first."""
    today = clock.today()
    if in_credit and time_bar:
        raise click.UsageError("Give either --credits or --time-bar.")
    rows = balances.rows_on(balances.in_credit() if in_credit else balances.in_arrears(), today)
    if time_bar:
        columns = ["contract", "overdue", "barred_on"]
        near = (row for row in rows if (row["barred_on"] or date.max) <= warning_horizon(today))
        rows = sorted(near, key=lambda row: row["barred_on"])
    elif in_credit:
        columns = ["contract", "principal", "refund_due"]
        rows = sorted((row for row in rows if row["principal"] < 0), key=lambda r: r["principal"])
    else:
        columns = ["contract", "overdue", "fees", "oldest_due_on", "level", "next_notice_on"]
        columns += ["disconnection_from", "holds"]
        rows = sorted((row for row in rows if row["overdue"]), key=lambda row: -row["overdue"])
    show_rows(rows, columns, empty=Message("There are none."))
