"""Activation codes for the customer portal."""

from collections.abc import Sequence
from pathlib import Path

import click
from django.conf import settings

from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.output import show_rows, warn


@cli.command("activation-codes")
@click.argument("customers", nargs=-1)
@click.option(
    "--all", "everyone", is_flag=True, help="For all who have neither access nor a valid code."
)
@click.option(
    "--letters",
    "file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a letter for each code to this PDF.",
)
@click.option("--invite", is_flag=True, help="Mail the code to those who have an e-mail address.")
def activation_codes(
    customers: Sequence[str], everyone: bool, file: Path | None, invite: bool
) -> None:
    """Give CUSTOMERS a new one-time code for the portal, in place of any earlier one.

    With both --invite and --letters, those who cannot be mailed get a letter. With neither, the
    codes are printed.
    """
    from workflows.self_service import accounts, invitations

    today, site = clock.today(), settings.PUBLIC_URL
    if bool(customers) == everyone:
        raise Refusal(Message("Name customers by their numbers, or give --all."))
    if (file or invite) and not site:
        raise Refusal(Message("Set HEATBILLING_URL to the address that customers are to open."))
    codes = accounts.new_codes(customers or list(invitations.uninvited(today=today)), today=today)
    sent = {}
    numbers = [code.customer for code in codes if invite]
    reachable = set(invitations.first_of(numbers, len(numbers), with_email=True))
    for code in codes if invite else ():
        if file and code.customer not in reachable:
            continue
        try:
            invitations.invite(code, site=site)
            sent[code] = "email"
        except Refusal as refusal:
            if not file and not everyone and len(codes) == 1:
                raise
            warn(refusal.faults[0].cause)
    rest = [code for code in codes if code not in sent] if file or not invite else []
    if file and rest:
        pdf = invitations.letters(rest, site=site, today=today)
        file.touch(mode=0o600)
        file.write_bytes(pdf)
    accounts.keep_codes(rest)
    sent |= dict.fromkeys(rest, "letter" if file else "")
    rows = [
        {
            "customer": code.customer,
            "code": None if by else code.text,
            "sent_by": by or None,
            "valid_until": code.valid_until,
        }
        for code, by in sent.items()
    ]
    columns = ["customer", "sent_by" if file or invite else "code", "valid_until"]
    show_rows(rows, columns, empty=Message("No code was given out."))
