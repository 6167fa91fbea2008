"""Creating and upgrading an installation."""

import click
from django.conf import settings

from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.output import show
from workflows import installation


@cli.command(needs_database=False)
@click.option("--examples", is_flag=True, help="Add five tariffs and a made-up supplier.")
def init(examples: bool) -> None:
    """Create or upgrade the database, and load the statutory series."""
    installation.prepare_database()
    installation.load_shipped_data(examples=examples)
    home = str(settings.HOME)
    show({"home": home}, Message("heatbilling is ready. Its data lives in %(home)s", home=home))
