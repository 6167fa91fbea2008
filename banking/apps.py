from importlib import import_module

from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "banking"

    def ready(self) -> None:
        # Loading it registers the kind of document.
        import_module(f"{self.name}.letters")
