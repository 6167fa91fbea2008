from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

INDEX_SOURCES = Preference(
    "portal.index_sources",
    Annotated[str, Field(max_length=4000)],
    default="",
    label=Message("Where each index is published, for the price pages: a line “series: source”"),
)
