from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from common.text import Message
from journal.preferences import Preference
from receivables.interest import DayCount

DAY_COUNT: Preference[DayCount] = Preference(
    "interest.day_count",
    DayCount,
    default="actual/actual",
    label=Message("How interest counts days: actual/actual, actual/365 or actual/360"),
)
FIRST_NOTICE_DAYS = Preference(
    "dunning.first_notice_days",
    Annotated[int, Field(ge=1, le=365)],
    default=7,
    label=Message("Days from the due date to the first notice"),
)
DAYS_BETWEEN_NOTICES = Preference(
    "dunning.days_between",
    Annotated[int, Field(ge=1, le=365)],
    default=14,
    label=Message("Days from one notice to the next"),
)
NOTICE_MINIMUM = Preference(
    "dunning.minimum",
    Annotated[Decimal, Field(gt=0, le=1_000_000, decimal_places=2)],
    default=Decimal("5.00"),
    label=Message("The least overdue amount in EUR for which a notice goes out"),
)
NOTICE_LEVELS = Preference(
    "dunning.levels",
    Annotated[int, Field(ge=2, le=9)],
    default=3,
    label=Message("The number of dunning levels; the last threatens disconnection"),
)
BUSINESS_FLAT_FEE = Preference(
    "dunning.business_flat_fee",
    bool,
    default=False,
    label=Message("Whether businesses in default pay the flat fee of 40 EUR (§ 288 (5) BGB)"),
)
INVOICE_CREDIT: Preference[Literal["offset", "refund"]] = Preference(
    "invoice.credit",
    Literal["offset", "refund"],
    default="offset",
    label=Message("Whether an invoice's credit pays the next instalments (offset) or is refunded"),
)
NOTICES_AT_NIGHT = Preference(
    "dunning.nightly",
    bool,
    default=True,
    label=Message("Whether the nightly job issues the notices that are due, or only counts them"),
)
