"""Where the data lives, the apps, and the language."""

import os
import secrets
from pathlib import Path
from typing import Any

import dj_database_url

HOME = Path(os.environ.get("HEATBILLING_HOME") or "data").resolve()

# `init` writes the file. Until then nothing is signed that must outlive the process.
SECRET_KEY_FILE = HOME / "secret-key"
SECRET_KEY = os.environ.get("HEATBILLING_SECRET_KEY") or (
    SECRET_KEY_FILE.read_text().strip() if SECRET_KEY_FILE.is_file() else secrets.token_urlsafe(50)
)


def database_from(url: str | None) -> dict[str, Any]:
    if url:
        database = dict(dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True))
    else:
        database = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(HOME / "heatbilling.db")}
    if database["ENGINE"] == "django.db.backends.sqlite3":
        database["OPTIONS"] = {
            # The journal's lock: a writer takes it on BEGIN, and waits out a large import.
            "transaction_mode": "IMMEDIATE",
            "timeout": 3600,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        }
    return database


DATABASES = {"default": database_from(os.environ.get("DATABASE_URL"))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "heatbilling",
    "workflows",
    "workflows.nightly",
    "workflows.importing",
    "workflows.access",
    "heatbilling.api",
    "workflows.privacy",
    "heatbilling.staff",
    "heatbilling.web",
    "heatbilling.portal",
    "workflows.self_service",
    "billing",
    "bookkeeping",
    "billing.charges",
    "billing.instalments",
    "letters",
    "receivables",
    "receivables.gate",
    "receivables.payments",
    "banking",
    "documents",
    "metering",
    "metering.network",
    "customers",
    "tariffs",
    "journal",
    "axes",
    "rest_framework",
    "drf_spectacular_sidecar",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]

TIME_ZONE = "Europe/Berlin"
USE_TZ = True
LANGUAGE_CODE = "de"
LANGUAGES = [("de", "Deutsch"), ("en", "English")]
# `common` is no Django app, so its messages would not be found by themselves.
LOCALE_PATHS = [Path(__file__).parents[2] / "common" / "locale"]
COMMAND_LANGUAGE = os.environ.get("HEATBILLING_LANGUAGE") or "en"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(levelname)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
}
