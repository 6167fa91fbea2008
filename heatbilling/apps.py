from importlib import import_module

from django.apps import AppConfig


class HeatbillingConfig(AppConfig):
    name = "heatbilling"

    def ready(self) -> None:
        # Shared tasks reach the broker only once the Celery application exists.
        import_module("heatbilling.celery")
