"""The product's settings, cut off from any real installation that the environment names."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="heatbilling-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["HEATBILLING_HOME"] = _home
for _name in ("DATABASE_URL", "REDIS_URL", "HEATBILLING_LANGUAGE", "HEATBILLING_SMTP_URL"):
    os.environ.pop(_name, None)
os.environ.pop("HEATBILLING_TODAY", None)
os.environ["HEATBILLING_URL"] = "http://testserver"

from heatbilling.settings import *  # noqa: E402, F403
from heatbilling.settings.core import database_from  # noqa: E402

if os.environ.get("TEST_ON") == "postgresql":
    DATABASES = {"default": database_from(os.environ["TEST_DATABASE_URL"])}
    DATABASES["default"]["CONN_MAX_AGE"] = 0
else:
    DATABASES = {"default": database_from(None)}
    # A file, so that threads and a live server share it.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.db"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

RAISE_TASK_ERRORS = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
