"""The kinds of document. The apps above say which events call for one, and what it says."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from common.periods import Period
from documents.content import Document
from documents.models import Erasure

KINDS: dict[str, "Kind"] = {}


@dataclass(frozen=True, slots=True)
class Label:
    """`name` is unique and safe as a file name. `title` is German, without personal data."""

    name: str
    title: str
    dated: date


@dataclass(frozen=True, slots=True)
class Bill:
    """A bill's line on a summary page. `left` is negative for a credit."""

    number: str
    contract: str
    debtor: str
    supply_address: str
    period: Period
    kwh: Decimal | None
    net: Decimal
    vat: Decimal
    left: Decimal
    due_on: date | None
    debited: bool
    remark: str = ""


@dataclass(frozen=True, slots=True)
class Kind:
    """Creating one registers it. No event may call for more than one document."""

    name: str
    # One row of a fact table, with a column `contract`, for each document.
    facts: Callable[[], QuerySet[Any]]
    label: Callable[[Any], Label]
    # Given rows that were recorded together and the last one's position, returns the document
    # for each row's position, from the facts as they were known then.
    build: Callable[[Sequence[Any], int], Mapping[int, Document]]
    # True for invoices and cancellations, whose name is their number; False for letters.
    numbered: bool = False
    # For invoices and cancellations: their lines on the summary page of a dispatch.
    bills: Callable[[Sequence[Any]], Iterable[Bill]] | None = None
    # Given rows whose letter has not left, returns the positions of those that no longer hold.
    overtaken: Callable[[Sequence[Any]], Iterable[int]] | None = None

    def __post_init__(self) -> None:
        KINDS[self.name] = self

    def rows(self) -> QuerySet[Any]:
        return self.facts().exclude(contract__in=Erasure.objects.values("contract"))
