"""Settling, and explaining the result."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from textwrap import shorten
from typing import Any

import click

from billing import history, issuing, queries
from billing.models import Draft, IssuedDocument
from billing.reckoning import Reckoning
from billing.records import settlement_records
from common import clock
from common.errors import Refusal
from common.periods import Period
from common.text import Message
from customers import queries as customers
from customers.supplier import supplier
from heatbilling.commands.base import DAY, as_known_option, cli, known_at
from heatbilling.commands.output import note, show, show_rows, wants_json, warn
from journal.marks import BATCH_SIZE
from journal.processes import for_each_batch
from letters.missing_figures import missing_figures
from letters.paper_invoices import e_invoice_notes

_Record = dict[str, Any]

_MOST_REMARKS = 200
# The whole reason follows the table.
_LONGEST_NOTE = 50


@cli.command()
@click.option("--until", type=DAY, required=True, help="Settle each period that ends by this day.")
@click.option("--contract", "contracts", multiple=True, metavar="ID", help="Only this contract.")
@click.option("--issue", is_flag=True, help="Issue the drafts, corrections too.")
@click.option("--accept-warnings", is_flag=True, help="Also issue drafts that carry warnings.")
@as_known_option
def settle(
    until: date,
    contracts: tuple[str, ...],
    issue: bool,
    accept_warnings: bool,
    as_known: str | None,
) -> None:
    """Compute each period that ends by a day, and issue the invoices if asked."""
    if issue and as_known:
        raise Refusal(Message("Invoices are issued from all that is known; leave out --as-known."))
    position, today = known_at(as_known), clock.today()
    numbers = sorted({customers.contract(each, position).number for each in contracts})
    numbers = numbers or customers.contract_numbers(position)
    for text in e_invoice_notes(numbers, today=today):
        note(Message("Note: %(text)s", text=text))
    digest = partial(_digest, as_json=wants_json())
    if issue:
        if numbers:
            supplier()
        choose = issuing.with_any_warnings if accept_warnings else issuing.without_warnings
        batches = issuing.issue(numbers, digest=digest, until=until, today=today, choose=choose)
    else:
        batches = for_each_batch(
            lambda batch: digest(
                queries.reckonings(batch, until=until, today=today, known_at=position)
            ),
            numbers,
            BATCH_SIZE,
            work=Message("Settling"),
        )
    run = _Run()
    show_rows(
        run.records(batches),
        ["contract", "start", "end", "status", "kwh", "net", "vat", "gross", "invoice", "note"],
        empty=Message("No period ends by %(day)s.", day=until),
    )
    run.report(issue=issue)


@dataclass
class _Run:
    """What is to be said after the results of a run, or of one batch of it."""

    counts: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)
    tariff_periods: set[tuple[str, Period]] = field(default_factory=set)

    def count(self, state: Reckoning) -> None:
        self.counts["new" if state.just_issued else state.status] += 1
        if state.just_issued or (state.status == "draft" and state.settlement):
            self.tariff_periods.add((state.contract.tariff_on(state.period.end), state.period))
        remarks = [state.missing.reason] if state.missing else state.warnings
        self.remarks += [f"{state.contract.number}, {state.period.end}: {each}" for each in remarks]

    def records(self, batches: Iterable[tuple[list[_Record], "_Run"]]) -> Iterator[_Record]:
        for records, batch in batches:
            self.counts += batch.counts
            self.tariff_periods |= batch.tariff_periods
            self.remarks = (self.remarks + batch.remarks)[:_MOST_REMARKS]
            yield from records

    def report(self, *, issue: bool) -> None:
        for remark in self.remarks:
            warn(remark)
        if len(self.remarks) >= _MOST_REMARKS:
            note(Message("Further warnings are not listed; --json has them all."))
        for missing in missing_figures(sorted(self.tariff_periods)):
            note(Message("Note: %(text)s", text=missing))
        if self.counts:
            note(
                Message(
                    "Issued now: %(new)s. Issued earlier: %(issued)s. Drafts: %(draft)s. "
                    "Held: %(held)s.",
                    **{key: self.counts[key] for key in ("new", "issued", "draft", "held")},
                )
            )
        if issue and self.counts["draft"]:
            note(Message("Drafts with warnings are issued only with --accept-warnings."))


def _digest(states: list[Reckoning], *, as_json: bool) -> tuple[list[_Record], _Run]:
    run, records = _Run(), list(settlement_records(states, lines=as_json))
    for state, record in zip(states, records, strict=True):
        run.count(state)
        if not as_json:
            record["note"] = _short_note(state)
    return records, run


def _short_note(state: Reckoning) -> list[Message | str]:
    notes: list[Message | str] = []
    if state.difference is not None:
        numbers = [invoice.number for invoice in state.invoices]
        notes.append(
            Message("corrects %(invoices)s by %(euros)s", invoices=numbers, euros=state.difference)
        )
    if state.missing:
        notes.append(shorten(str(state.missing.reason), _LONGEST_NOTE, placeholder=" …"))
    elif state.warnings:
        notes.append(Message("see the warnings"))
    return notes


@cli.command()
@click.argument("name", metavar="INVOICE_OR_CONTRACT")
@click.option("--until", type=DAY, help="For a contract: each period that ends by this day.")
@as_known_option
def explain(name: str, until: date | None, as_known: str | None) -> None:
    """Print how each figure of an invoice, or of a contract's periods, came about."""
    position = known_at(as_known)
    if IssuedDocument.objects.known(position).filter(number=name).exists():
        steps = [history.explained_document(name, position)]
    elif customers.contracts([name], position):
        states = queries.reckonings([name], until=until, today=clock.today(), known_at=position)
        steps = [history.explained_state(state, position) for state in states]
    else:
        raise Refusal(Message("There is no invoice or contract “%(name)s”.", name=name))
    text = "\n\n".join("\n".join(step.lines()) for step in steps)
    show(steps, text or Message("No period has ended yet; name a later day with --until."))


@cli.command()
@click.option("--contract", metavar="ID", help="Only this contract.")
def corrections(contract: str | None) -> None:
    """List the proposed corrections, each with the events that caused it."""
    numbers = [customers.contract(contract).number] if contract else None
    rows = (
        {
            "contract": state.contract.number,
            "start": state.period.start,
            "end": state.period.end,
            "corrects": [invoice.number for invoice in state.invoices],
            "issued": state.issued_gross,
            "owed": state.gross,
            "difference": state.difference,
            "causes": [
                {"event": event.position, "fact": event.payload.describe()}
                if wants_json()
                else f"{event.position}: {event.payload.describe()}"
                for event in history.causes_of(state)
            ],
        }
        for state in history.proposed_corrections(numbers, today=clock.today())
    )
    columns = ["contract", "start", "end", "corrects", "issued", "owed", "difference", "causes"]
    show_rows(rows, columns, empty=Message("No correction is proposed."))


@cli.command()
@click.option("--contract", metavar="ID", help="Only this contract.")
def drafts(contract: str | None) -> None:
    """List the open work as the tasks have computed it, without computing anything."""
    found = Draft.objects.all()
    if contract:
        found = found.filter(contract=customers.contract(contract).number)
    columns = ["contract", "start", "end", "status", "gross", "corrects", "difference", "reason"]
    rows = (
        {key: getattr(draft, key) for key in (*columns, "kwh", "warnings")}
        for draft in sorted(found, key=lambda draft: (draft.contract, draft.start))
    )
    show_rows(rows, columns, empty=Message("Nothing is waiting to be issued."))
