from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

COUNT = Preference(
    "instalments.count",
    Annotated[int, Field(ge=1, le=12)],
    default=12,
    label=Message("The number of instalments in a billing year"),
)
DUE_DAY = Preference(
    "instalments.due_day",
    Annotated[int, Field(ge=1, le=31)],
    default=15,
    label=Message("The day of the month on which an instalment falls due"),
)
FOLLOW_PRICES = Preference(
    "instalments.follow_prices",
    bool,
    default=True,
    label=Message(
        "Whether computed instalments move with prices and capacity (§ 25 AVBFernwärmeV)"
    ),
)
