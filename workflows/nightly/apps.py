from django.apps import AppConfig


class NightlyConfig(AppConfig):
    name = "workflows.nightly"
