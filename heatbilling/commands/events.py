"""Listing events, and taking one back."""

import click

from billing.history import events_of
from billing.preview import preview
from common.errors import Refusal
from common.text import Message
from customers.queries import no_such_contract
from heatbilling.commands.base import cli
from heatbilling.commands.output import show_rows, wants_json
from heatbilling.commands.recording import dry_run_option, show_with_effects
from journal import operations
from journal.models import Event
from journal.queries import event_records


@cli.command()
@click.option("--contract", metavar="ID", help="Only those of a contract, its customer and meters.")
@click.option("--type", "kind", metavar="TEXT", help="Only those whose type holds this text.")
@click.option("--after", type=click.IntRange(0, 2**62), default=0, help="Only later events.")
def events(contract: str | None, kind: str | None, after: int) -> None:
    """List the journal's events."""
    found = events_of(contract) if contract else Event.objects.all()
    if contract and not found.exists():
        raise Refusal(no_such_contract(contract))
    records = event_records(found.filter(position__gt=after, type__contains=kind or ""))
    if not wants_json():
        records = (
            each | {"recorded_at": f"{each['recorded_at']:%Y-%m-%d %H:%M}"} for each in records
        )
    columns = ["id", "recorded_at", "actor", "source", "fact", "superseded_by"]
    show_rows(records, columns, empty=Message("There are no such events."))


@cli.command()
@click.argument("event", type=click.IntRange(1, 2**62))
@click.option("--reason", required=True, help="Why; it is recorded.")
@dry_run_option
def retract(event: int, reason: str, dry_run: bool) -> None:
    """Take back a fact that was recorded by mistake. `events` lists the numbers."""

    def action() -> list[Message]:
        return [each.payload.describe() for each in operations.retract(event, reason=reason)]

    facts, effects = preview(action) if dry_run else (action(), None)
    text = facts[0]
    if len(facts) > 1:
        text = Message(
            "%(done)s. What it had corrected stands again: %(fact)s", done=text, fact=facts[1]
        )
    show_with_effects({"retracted": event, "restored": facts[1:]}, text, effects)
