"""When the nightly job runs, who hears of it, and the services that it may ask."""

import os
from datetime import time

from celery.schedules import crontab
from django.core.exceptions import ImproperlyConfigured

from heatbilling.settings.core import HOME

try:
    # Between 02:00 and 03:00, one night of the year is missing and another comes twice.
    NIGHTLY_AT = time.fromisoformat(
        (os.environ.get("HEATBILLING_NIGHTLY_AT") or "03:15").zfill(5)
    ).replace(tzinfo=None)
except ValueError:
    raise ImproperlyConfigured("Write HEATBILLING_NIGHTLY_AT as a time, such as 03:15.") from None

# `serve` sets it for its web server, which can then stop for a restore.
STARTED_BY_SERVE = bool(os.environ.get("HEATBILLING_SERVE"))

CELERY_BEAT_SCHEDULE = {
    "nightly": {
        "task": "nightly",
        "schedule": crontab(hour=NIGHTLY_AT.hour, minute=NIGHTLY_AT.minute),
        "options": {"queue": "bulk"},
    }
}
# Beat remembers its last run here, and so makes up at once for a night that it slept through.
CELERY_BEAT_SCHEDULE_FILENAME = str(HOME / "beat-schedule")

REPORT_TO = os.environ.get("HEATBILLING_REPORT_TO", "").replace(",", " ").replace(";", " ").split()
REPORT_LANGUAGE = os.environ.get("HEATBILLING_LANGUAGE") or "de"

DESTATIS_TOKEN = os.environ.get("HEATBILLING_DESTATIS_TOKEN", "").strip()
DESTATIS_URL = (
    os.environ.get("HEATBILLING_DESTATIS_URL")
    or "https://genesis.destatis.de/genesisWS/rest/2020/data/tablefile"
)
ECB_URL = (
    os.environ.get("HEATBILLING_ECB_URL")
    or "https://data-api.ecb.europa.eu/service/data/FM/B.U2.EUR.4F.KR.MLFR.LEV"
)
BUNDESBANK_URL = (
    os.environ.get("HEATBILLING_BUNDESBANK_URL")
    or "https://api.statistiken.bundesbank.de/rest/data/BBIN1/M.DE.BBK.BBKBAS2.EUR.ME"
)
