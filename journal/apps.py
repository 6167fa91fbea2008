from django.apps import AppConfig
from django.utils import translation
from django.utils.module_loading import autodiscover_modules

from common.text import use_translations
from journal import lookups


class JournalConfig(AppConfig):
    name = "journal"

    def ready(self) -> None:
        lookups.register()
        use_translations(translation.gettext, translation.get_language)
        # These modules register what they define, so every process must have loaded them.
        autodiscover_modules(
            "events", "projections", "preferences", "imports", "recomputation", "checks"
        )
