"""A copy of one customer's data, and its erasure."""

from io import BytesIO
from pathlib import Path

import click

from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.commands.base import cli, export_group
from heatbilling.commands.output import show, show_rows
from workflows.privacy import erasure
from workflows.privacy.export import export_customer


@export_group.command("customer")
@click.argument("customer")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def export(customer: str, file: Path) -> None:
    """Write all data and documents of CUSTOMER to FILE, a zip."""
    bundle = BytesIO()
    export_customer(customer, bundle, today=clock.today())
    file.touch(mode=0o600)
    file.write_bytes(bundle.getvalue())
    show({"file": str(file)}, Message("Wrote %(file)s", file=str(file)))


@cli.command()
@click.argument("customer", required=False)
@click.option("--yes", is_flag=True, help="Do it. It cannot be undone.")
def erase(customer: str | None, yes: bool) -> None:
    """Erase the personal data of CUSTOMER. Without one, list whose time has run out."""
    # A business date in the future must not cut the statutory period short.
    today = min(clock.today(), clock.calendar_today())
    if customer is None:
        rows = (
            {"customer": number, "kept_until": retention.until}
            for number in erasure.former_customers(today=today).values_list("customer", flat=True)
            if not (retention := erasure.retention_of(number, today=today)).obstacles
        )
        show_rows(rows, ["customer", "kept_until"], empty=Message("Nobody is due for erasure."))
    elif yes:
        erasure.erase_customer(customer, today=today)
        done = Message("The data of customer %(customer)s is erased.", customer=customer)
        show({"customer": customer}, done)
    else:
        raise Refusal(Message("Erasure cannot be undone. To go ahead, add --yes."))
