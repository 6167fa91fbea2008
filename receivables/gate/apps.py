from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class GateConfig(AppConfig):
    name = "receivables.gate"

    def ready(self) -> None:
        # Apps on higher floors know reasons too, such as the bank inbox. No process may miss one.
        autodiscover_modules("objections")
