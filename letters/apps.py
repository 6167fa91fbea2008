from importlib import import_module

from django.apps import AppConfig


class LettersConfig(AppConfig):
    name = "letters"
    # Tables and migrations are named for it.
    label = "papers"

    def ready(self) -> None:
        import_module("letters.kinds")
