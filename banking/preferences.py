from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

NOTICE_DAYS = Preference(
    "debit.notice_days",
    Annotated[int, Field(ge=1, le=14)],
    default=14,
    label=Message("Days from the pre-notification to the direct debit; 14 unless agreed otherwise"),
)
NIGHTLY_DEBITS = Preference(
    "debit.nightly",
    bool,
    default=True,
    label=Message("Whether the nightly job orders the direct debits that are due"),
)
PASS_ON_RETURN_FEE = Preference(
    "debit.pass_on_return_fee",
    bool,
    default=True,
    label=Message("Whether the customer owes the banks' fee for a returned debit"),
)
STATEMENT_DAYS = Preference(
    "dunning.statement_days",
    Annotated[int, Field(ge=0, le=365)],
    default=14,
    label=Message("Days that the last bank statement may be old for a notice; 0: do not check"),
)
