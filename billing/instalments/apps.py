from django.apps import AppConfig


class InstalmentsConfig(AppConfig):
    name = "billing.instalments"
