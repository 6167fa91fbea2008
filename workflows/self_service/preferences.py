from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference
from tariffs.feeds.preferences import INDEX_SOURCES as INDEX_SOURCES

_Link = Annotated[str, Field(pattern=r"^(https?://[^\s]+)?$", max_length=200)]

IMPRINT_URL = Preference(
    "portal.imprint_url",
    _Link,
    default="",
    label=Message("The address of your imprint (https://…)"),
)
PRIVACY_URL = Preference(
    "portal.privacy_url",
    _Link,
    default="",
    label=Message("The address of your privacy notice (https://…)"),
)
ACCESSIBILITY_NOTES = Preference(
    "portal.accessibility_notes",
    Annotated[str, Field(max_length=5000)],
    default="",
    label=Message("Accessibility statement: your own checks, known barriers, and its date"),
)
ACCESSIBILITY_AUTHORITY = Preference(
    "portal.accessibility_authority",
    Annotated[str, Field(max_length=1000)],
    default="",
    label=Message("Accessibility statement: the authority that customers can turn to"),
)
LOWER_PERCENT = Preference(
    "portal.instalment_lower_percent",
    Annotated[int, Field(ge=0, le=99)],
    default=20,
    label=Message("By how many percent customers may lower their instalment"),
)
RAISE_PERCENT = Preference(
    "portal.instalment_raise_percent",
    Annotated[int, Field(ge=0, le=1000)],
    default=100,
    label=Message("By how many percent customers may raise their instalment"),
)
CODE_DAYS = Preference(
    "portal.code_days",
    Annotated[int, Field(ge=1, le=365)],
    default=60,
    label=Message("For how many days an activation code is valid"),
)
UNLISTED_TARIFFS = Preference(
    "portal.unlisted_tariffs",
    Annotated[str, Field(max_length=1000)],
    default="",
    label=Message("Tariffs without a public price page: their ids, with commas between them"),
)
