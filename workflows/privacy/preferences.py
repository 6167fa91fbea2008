from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

# Invoices must be kept for 8 years and books for 10 (§ 147 AO).
RETENTION_YEARS: Preference[int] = Preference(
    "privacy.retention_years",
    Annotated[int, Field(ge=8, le=30)],
    default=10,
    label=Message("Years for which a former customer's data is kept"),
)
