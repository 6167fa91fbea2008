"""Commands on meters."""

from datetime import date
from decimal import Decimal

import click

from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.recording import dry_run_option, record_or_preview
from workflows import meters


@cli.command("exchange-meter")
@click.argument("old")
@click.argument("new")
@click.option("--on", "day", type=DAY, required=True, help="The day of the exchange.")
@click.option("--last", type=NUMBER, required=True, help="The old meter's last reading.")
@click.option("--first", type=NUMBER, required=True, help="The new meter's first reading.")
@click.option("--unit", help="That of the new meter.")
@click.option("--factor", type=NUMBER, help="That of the new meter.")
@click.option("--calibrated-until", type=DAY)
@click.option("--rollover-at", type=NUMBER, help="The old counter wrapped at this value.")
@dry_run_option
def exchange_meter(
    old: str,
    new: str,
    day: date,
    last: Decimal,
    first: Decimal,
    unit: str | None,
    factor: Decimal | None,
    calibrated_until: date | None,
    rollover_at: Decimal | None,
    dry_run: bool,
) -> None:
    """Replace meter OLD by meter NEW."""
    meter = meters.NewMeter(new, first, unit, calibrated_until, factor=factor)
    record_or_preview(
        lambda: meters.exchange_meter(
            old, meter, day=day, last_value=last, rollover_at=rollover_at
        ),
        dry_run=dry_run,
    )
