from typing import Literal

from common.text import Message
from journal.preferences import Preference

REPORT_MAIL: Preference[str] = Preference(
    "nightly.mail",
    Literal["always", "problems", "never"],
    default="always",
    label=Message("When the nightly report is mailed: always, problems or never"),
)
