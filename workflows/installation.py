"""What `init` does. Each step is safe to repeat."""

from django.conf import settings
from django.core.management import call_command

from common import clock
from customers.supplier import set_supplier, supplier_if_known
from journal import rebuilding
from journal.preferences import set_preferences
from journal.transactions import acting_as, writing
from tariffs.shipped import load_example_tariffs, load_statutory
from workflows.nightly.preferences import RUN_BY_SERVER

# Made up. The bank details are the numbers that banks publish for testing.
_EXAMPLE_SUPPLIER = {
    "name": "Beispiel Wärme GmbH (erfunden)",
    "street": "Am Heizwerk 1",
    "postcode": "01234",
    "city": "Musterstadt",
    "tax_number": "123/456/78901",
    "vat_id": "DE123456789",
    "contact": "Kundenservice",
    "phone": "030 23125 000",
    "email": "service@waerme.example",
    "website": "https://waerme.example",
    "iban": "DE02120300000000202051",
    "bic": "BYLADEM1001",
    "creditor_id": "DE98ZZZ09999999999",
}


def prepare_database() -> None:
    # The folder holds personal data.
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not settings.SECRET_KEY_FILE.exists():
        settings.SECRET_KEY_FILE.touch(mode=0o600)
        settings.SECRET_KEY_FILE.write_text(settings.SECRET_KEY)
    call_command("migrate", verbosity=0, interactive=False)
    if rebuilding.is_due():
        rebuilding.rebuild(today=clock.today())


def load_shipped_data(*, examples: bool) -> None:
    """Record the statutory series and, if asked, the example tariffs and supplier."""
    with writing():
        load_statutory()
        if examples:
            load_example_tariffs()
            if not supplier_if_known():
                set_supplier(_EXAMPLE_SUPPLIER)


def begin_unattended() -> None:
    """Fill an installation that `serve` has created. It has no cron, so it runs its own night."""
    with writing():
        load_shipped_data(examples=False)
        with acting_as("system", source="installation"):
            set_preferences({RUN_BY_SERVER.name: "true"})
