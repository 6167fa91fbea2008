from importlib import import_module

from django.apps import AppConfig


class PapersConfig(AppConfig):
    name = "billing.papers"

    def ready(self) -> None:
        import_module("billing.papers.kinds")
