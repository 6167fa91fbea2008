from django.apps import AppConfig


class BookkeepingConfig(AppConfig):
    name = "bookkeeping"
    # Tables and migrations are named for it.
    label = "reports"
