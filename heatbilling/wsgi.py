"""The WSGI application: `gunicorn heatbilling.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")

application = get_wsgi_application()
