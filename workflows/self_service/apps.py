from django.apps import AppConfig


class SelfServiceConfig(AppConfig):
    name = "workflows.self_service"
    # Tables and migrations are named for it.
    label = "portal"
