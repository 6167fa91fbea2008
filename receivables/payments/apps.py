from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "receivables.payments"
