from typing import Annotated

from pydantic import AfterValidator, Field

from bookkeeping.chart_of_accounts import Chart, own_accounts
from common.text import Message
from journal.preferences import Preference


def _readable(text: str) -> str:
    own_accounts(text)
    return text


CHART: Preference[Chart] = Preference(
    "datev.chart", Chart, default="SKR03", label=Message("The chart of accounts: SKR03 or SKR04")
)
ACCOUNTS = Preference(
    "datev.accounts",
    Annotated[str, Field(max_length=2000), AfterValidator(_readable)],
    default="",
    label=Message("Accounts that differ from the chart's, such as: bank=1210, heat_19=8401"),
)
ACCOUNT_LENGTH = Preference(
    "datev.account_length",
    Annotated[int, Field(ge=4, le=8)],
    default=4,
    label=Message("The digits of a general ledger account in DATEV"),
)
ADVISER = Preference(
    "datev.adviser",
    Annotated[int, Field(ge=0, le=9_999_999)],
    default=0,
    label=Message("The tax adviser's DATEV number (Beraternummer)"),
)
CLIENT = Preference(
    "datev.client",
    Annotated[int, Field(ge=0, le=99_999)],
    default=0,
    label=Message("The supplier's number at the tax adviser (Mandantennummer)"),
)
FISCAL_YEAR_MONTH = Preference(
    "datev.fiscal_year_month",
    Annotated[int, Field(ge=1, le=12)],
    default=1,
    label=Message("The month in which the fiscal year begins"),
)
