"""Commands on the journal as a whole."""

import click

from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.output import show, show_rows
from journal import rebuilding, verification
from journal.preferences import PREFERENCES, Preferences, set_preferences


@cli.command()
def verify() -> None:
    """Check the journal and all that is derived from it."""
    result = verification.verify()
    if result.problems:
        raise Refusal(*result.problems)
    show(
        {"events": result.events, "hash": result.last_hash},
        Message(
            "%(events)s events and all that is derived from them are sound. Last hash: %(hash)s",
            events=result.events,
            hash=result.last_hash,
        ),
    )


@cli.command()
def rebuild() -> None:
    """Derive every billing table anew from the journal."""
    events = rebuilding.rebuild(today=clock.today())
    show({"events": events}, Message("Rebuilt all tables from %(events)s events.", events=events))


@cli.command()
@click.argument("name", required=False)
@click.argument("value", required=False)
def settings(name: str | None, value: str | None) -> None:
    """List the supplier's settings, or set NAME to VALUE."""
    if name and value is not None:
        set_preferences({name: value})
    current = Preferences()
    rows = [
        {"name": key, "value": current[preference], "meaning": preference.label}
        for key, preference in sorted(PREFERENCES.items())
        if name in (None, key)
    ]
    if name and not rows:
        raise Refusal(Message("There is no setting %(name)s.", name=name))
    show_rows(rows, ["name", "value", "meaning"], empty=Message("There are no settings."))
