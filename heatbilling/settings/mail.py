"""E-mail. Without HEATBILLING_SMTP_URL, `documents.mail_server` says where messages go."""

import os
from typing import Any
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

_USUAL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


def smtp_settings_from(url: str) -> dict[str, Any]:
    try:
        parts = urlsplit(url)
        usual_port = _USUAL_PORTS[parts.scheme]
        if not parts.hostname:
            raise ValueError("no host")
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        if not (user + password).isascii():
            raise ImproperlyConfigured(
                "The user or password in HEATBILLING_SMTP_URL holds an umlaut or another sign"
                " beyond ASCII, which cannot be sent to a mail server. Choose another one."
            )
        return {
            "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend",
            "EMAIL_HOST": parts.hostname,
            "EMAIL_PORT": parts.port or usual_port,
            "EMAIL_HOST_USER": user,
            "EMAIL_HOST_PASSWORD": password,
            "EMAIL_USE_TLS": parts.scheme == "smtp+tls",
            "EMAIL_USE_SSL": parts.scheme == "smtps",
        }
    except (KeyError, ValueError):
        # The address itself stays out of the message: it may hold a password.
        raise ImproperlyConfigured(
            "Write HEATBILLING_SMTP_URL as smtp+tls://USER:PASSWORD@HOST:PORT"
            " (or with smtps:// or smtp://)."
        ) from None


EMAIL_BACKEND = "documents.mail_server.backend"
EMAIL_TIMEOUT = 30
# Where this is not set, documents are sent from the supplier's own address.
MAIL_FROM = os.environ.get("HEATBILLING_MAIL_FROM") or None
DEFAULT_FROM_EMAIL = SERVER_EMAIL = MAIL_FROM or "heatbilling@localhost"

if _url := os.environ.get("HEATBILLING_SMTP_URL"):
    globals().update(smtp_settings_from(_url))
