"""The way from a held settlement to the form that mends it."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from billing.models import Draft
from common.periods import Period
from common.text import Message
from customers.queries import contract as find_contract
from heatbilling.staff.kit.links import Action, url
from tariffs.price_book import PriceBook
from tariffs.queries import price_book
from workflows.missing_indices import periods_by_series, waits_in

_MOST_SERIES = 3


@dataclass(frozen=True, slots=True)
class Held:
    """`missing` is the kind of the MissingFact."""

    contract: str
    tariff: str
    period: Period
    missing: str | None


def ways_to_mend(held: Held, book: PriceBook) -> list[Action]:
    match held.missing:
        case "index":
            series = periods_by_series(waits_in(book, held.tariff, held.period))
            ways = [
                Action(
                    Message("Enter %(series)s", series=name),
                    url("index-value", series=name, period=next(iter(periods), None)),
                )
                for name, periods in list(series.items())[:_MOST_SERIES]
            ]
            return [*ways, Action(_("Import index values"), url("import", "indices"))]
        case "reading":
            return [Action(_("Mend the readings"), url("contract-meters", held.contract))]
        case "contract-value":
            return [Action(_("Enter the value"), url("contract-value", held.contract))]
        case "figure":
            return [Action(_("Enter the value"), url("measured-figures", held.contract))]
        case "rate":
            return [Action(_("Open the rates"), url("rates"))]
        case "customer":
            customer = find_contract(held.contract).customer
            return [Action(_("Change the customer's details"), url("customer-change", customer))]
        case "supplier":
            return [Action(_("Enter your details"), url("supplier"))]
    known = held.tariff in book.tariff_ids
    return [
        Action(
            _("Open the tariff"),
            url("tariff", held.tariff) if known else url("tariffs"),
        ),
        Action(_("Correct the contract"), url("contract-correct", held.contract)),
    ]


def ways_for_drafts(drafts: Sequence[Draft]) -> dict[int, list[Action]]:
    """Return the ways to mend each held one of `drafts`, by its key."""
    book = price_book()
    return {
        draft.pk: ways_to_mend(
            Held(draft.contract, draft.tariff, draft.period, draft.missing), book
        )
        for draft in drafts
        if draft.status == "held"
    }
