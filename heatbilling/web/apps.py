from importlib import import_module

from django.apps import AppConfig


class WebConfig(AppConfig):
    name = "heatbilling.web"

    def ready(self) -> None:
        # Before the first connection, to which it adds a function.
        import_module("heatbilling.web.ordering")
