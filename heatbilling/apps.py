import gc
from importlib import import_module
from pathlib import Path

from django.apps import AppConfig


class HeatbillingConfig(AppConfig):
    name = "heatbilling"

    def ready(self) -> None:
        # Git holds no compiled German, and an editable install compiles it only once. Without
        # this, whatever came with a later pull would stay English, in pages and on bills.
        if (Path(__file__).parents[1] / "scripts" / "catalogues.py").exists():
            import_module("scripts.catalogues").compile_catalogues()
        # Shared tasks reach the broker only once the Celery application exists.
        import_module("heatbilling.celery")
        # A batch keeps some 100,000 small records alive. At Python's default of 700, the
        # collector walks them again and again, which took a quarter of a bill run.
        gc.set_threshold(200_000, 5, 5)
