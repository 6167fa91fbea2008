from typing import Annotated, Literal

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

REPORT_MAIL: Preference[str] = Preference(
    "nightly.mail",
    Literal["always", "problems", "never"],
    default="always",
    label=Message("When the nightly report is mailed: always, problems or never"),
)
# `serve` turns it on in an installation that it creates. Others have cron or beat already.
RUN_BY_SERVER: Preference[bool] = Preference(
    "nightly.by-server",
    bool,
    default=False,
    label=Message("Run the nightly job and the daily backup by themselves while heatbilling is on"),
)
BACKUPS_KEPT: Preference[int] = Preference(
    "nightly.backups",
    Annotated[int, Field(ge=0, le=1000)],
    default=14,
    label=Message("How many daily backups are kept; with 0, none are made"),
)
