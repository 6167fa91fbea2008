"""What `init` does. Each step is safe to repeat."""

from django.conf import settings
from django.core.management import call_command


def prepare_database() -> None:
    # The folder holds personal data.
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not settings.SECRET_KEY_FILE.exists():
        settings.SECRET_KEY_FILE.touch(mode=0o600)
        settings.SECRET_KEY_FILE.write_text(settings.SECRET_KEY)
    call_command("migrate", verbosity=0, interactive=False)


def load_shipped_data(*, examples: bool) -> None:
    """Record the statutory series and, if asked, the example tariffs and supplier."""
