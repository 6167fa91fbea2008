from django.apps import AppConfig


class ImportingConfig(AppConfig):
    name = "workflows.importing"
    # Tables and migrations are named for it.
    label = "mappings"
