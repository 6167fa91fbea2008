"""Keys that tell a reader nothing."""

import re

# Imported money is known by a hash of its row: a payment, or an earlier system's instalment.
IMPORTED_KEY = re.compile(r"\b(PAY|OLD)-[0-9a-f]{16}-[0-9]+")
