"""The Celery application: `celery -A heatbilling.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")

app = Celery("heatbilling")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Without this, the threads of a web server would each fall back to an unconfigured app.
app.set_default()
