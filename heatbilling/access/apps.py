from django.apps import AppConfig


class AccessConfig(AppConfig):
    name = "heatbilling.access"
