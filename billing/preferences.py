from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

INVOICE_PREFIX = Preference(
    "invoice-prefix",
    # It becomes a file name, and a digit at its end would run into the counter.
    Annotated[str, Field(pattern=r"^([A-Za-z][A-Za-z0-9_-]{0,14}[A-Za-z_-]|[A-Za-z]?)$")],
    default="RE-",
    label=Message("What stands before the counter in an invoice number"),
)
FIRST_INVOICE_COUNTER = Preference(
    "first-invoice-counter",
    Annotated[int, Field(ge=1, le=10**12)],
    default=1,
    label=Message("The counter of the very first invoice"),
)
DAYS_TO_PAY = Preference(
    "days-to-pay",
    Annotated[int, Field(ge=14, le=365)],
    default=14,
    label=Message("Days from an invoice's receipt to its due date; four more allow for the post"),
)
WAIVER_LIMIT = Preference(
    "waiver-limit",
    Annotated[Decimal, Field(ge=0, decimal_places=2)],
    default=Decimal("10.00"),
    label=Message("The largest difference to an issued invoice that may be waived, in euros"),
)
ISSUE_NIGHTLY = Preference(
    "issue-nightly",
    Literal["none", "invoices", "invoices-and-corrections"],
    default="none",
    label=Message(
        "Which drafts without warnings the nightly job issues: none, invoices, or "
        "invoices-and-corrections"
    ),
)
