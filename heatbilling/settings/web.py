"""The web server. It insists on HTTPS unless HEATBILLING_URL begins with `http://`."""

import os
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from heatbilling.settings.core import HOME


def _as_browsers_send(url: str) -> str:
    """Spell a host with umlauts in ASCII, as it comes in the Host and Origin headers."""
    parts = urlsplit(url)
    if parts.netloc.isascii():
        return url
    # Python's own codec would turn ß into ss, which is another domain.
    import idna

    host, colon, port = parts.netloc.partition(":")
    try:
        spelt = idna.encode(host, uts46=True).decode()
    except idna.IDNAError:
        raise ImproperlyConfigured(f"HEATBILLING_URL holds no valid domain: {url}") from None
    return parts._replace(netloc=spelt + colon + port).geturl()


# The address under which people reach us; links in letters and mails begin with it.
PUBLIC_URL = _as_browsers_send((os.environ.get("HEATBILLING_URL") or "").rstrip("/"))
_address = urlsplit(PUBLIC_URL)
if PUBLIC_URL and (
    _address.scheme not in ("http", "https") or not _address.hostname or _address.path
):
    raise ImproperlyConfigured(
        f"HEATBILLING_URL must look like https://heat.example.org, without a path: {PUBLIC_URL}"
    )
_https = _address.scheme != "http"

# `serve --today` sets it.
BUSINESS_DATE = date.fromisoformat(day) if (day := os.environ.get("HEATBILLING_TODAY")) else None

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _host := _address.hostname:
    ALLOWED_HOSTS.append(f"[{_host}]" if ":" in _host else _host)
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
CSRF_FAILURE_VIEW = "heatbilling.web.errors.form_expired"
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _https
CSRF_COOKIE_HTTPONLY = LANGUAGE_COOKIE_HTTPONLY = True
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
SESSION_COOKIE_AGE = 12 * 3600
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
SECURE_REDIRECT_EXEMPT = [r"^health/?$"]
CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'none'"
)

_MB = 1024 * 1024
# The largest request, files included, by who may send it.
LARGEST_REQUEST = {"public": 1 * _MB, "customer": 20 * _MB, "staff": 256 * _MB}
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * _MB
# A round of readings is keyed into one form.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

ROOT_URLCONF = "heatbilling.urls"
WSGI_APPLICATION = "heatbilling.wsgi.application"
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "heatbilling.web.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "heatbilling.web.middleware.language_and_date",
    "heatbilling.web.middleware.SlashMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    # Before the CSRF check, which would read a stranger's upload to its end.
    "heatbilling.access.middleware.AccessMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "heatbilling.web.middleware.RefusalMiddleware",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The admin's templates lie beside their views.
        "DIRS": [Path(__file__).parents[1]],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "heatbilling.web.templatetags.figures",
                "heatbilling.staff.templatetags.staff",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "heatbilling.web.forms.Renderer"

# Static files are served from the installed apps, so there is no `collectstatic` step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
WHITENOISE_ALLOW_ALL_ORIGINS = False

CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    # Files, so that all server processes share the counts and no reader waits for the database.
    "rates": {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": str(HOME / "rates"),
    },
}

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
LOGIN_URL = "/admin/login/"
LOGIN_REDIRECT_URL = "/admin/"
CUSTOMER_LOGIN_URL = "/portal/login/"
PASSWORD_RESET_TIMEOUT = 2 * 3600

# Locking the name stops guesses from many addresses; locking an address would shut out a whole
# office for one clerk's typing. So no address is stored, and axes' advice to use it is declined.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_CLIENT_IP_CALLABLE = "heatbilling.access.lockout.no_address"
AXES_USERNAME_CALLABLE = "heatbilling.access.lockout.name_tried"
AXES_LOCKOUT_CALLABLE = "heatbilling.access.lockout.locked_out"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
OTP_TOTP_ISSUER = "heatbilling"
