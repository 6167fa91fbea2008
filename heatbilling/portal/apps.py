from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "heatbilling.portal"
    label = "portal_pages"
