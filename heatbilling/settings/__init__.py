"""Django's settings, read from the environment. docs/operations.md lists the variables."""

from heatbilling.settings.api import *  # noqa: F403
from heatbilling.settings.core import *  # noqa: F403
from heatbilling.settings.mail import *  # noqa: F403
from heatbilling.settings.nightly import *  # noqa: F403
from heatbilling.settings.tasks import *  # noqa: F403
from heatbilling.settings.web import *  # noqa: F403
