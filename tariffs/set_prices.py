"""A price that the supplier sets below what its sheet allows."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.errors import Fault, Refusal
from common.text import Message
from journal.outcome import Outcome
from journal.recording import Recording, recording
from tariffs import queries
from tariffs.events import PriceSet
from tariffs.models import LoweredPrice
from tariffs.price_book import PriceBook
from tariffs.price_list import ListedPrice


def set_price(
    tariff: str,
    component: str,
    *,
    price: Decimal,
    valid_from: date,
    row: int | None = None,
    correct: bool = False,
) -> Outcome:
    """Charge less than the sheet allows, until the component is next adjusted.

    `price` is in the sheet's printed unit, and gross if the sheet is.
    """
    with recording(correct=correct) as work:
        entry = _listed_price(tariff, component, row, valid_from)
        new = PriceSet(
            tariff=tariff, component=component, row=entry.row, valid_from=valid_from, price=price
        )
        _check_below_sheet(new, work)
        known = LoweredPrice.objects.known().filter(**new.model_dump(exclude={"price"})).first()
        if not known:
            work.add(new)
            work.outcome.recorded += 1
        elif known.price == price:
            work.outcome.skipped += 1
        elif work.may_correct(
            known.position,
            Message(
                "The price from %(day)s is set to %(price)s.", day=valid_from, price=known.price
            ),
            None,
            "price",
        ):
            work.add(new, supersedes=known.position)
            work.outcome.corrected += 1
    return work.outcome


def _listed_price(tariff: str, component: str, row: int | None, day: date) -> ListedPrice:
    queries.tariff_versions(tariff)
    entries = queries.price_book().prices(tariff, day).entries
    rows = [entry for entry in entries if entry.component == component]
    if not rows:
        cause = Message(
            "On %(day)s the tariff has no component “%(name)s”. It has: %(known)s",
            day=day,
            name=component,
            known=list(dict.fromkeys(entry.component for entry in entries)),
        )
        raise Refusal(Fault(cause, column="component"))
    chosen = [entry for entry in rows if row in (None, entry.row)]
    if len(chosen) != 1:
        cause = Message(
            "Choose one of the rows of “%(name)s” (--row): %(rows)s",
            name=component,
            rows=[Message("%(a)s (%(b)s)", a=entry.row, b=entry.label) for entry in rows],
        )
        raise Refusal(Fault(cause, column="row"))
    return chosen[0]


def _check_below_sheet(new: PriceSet, work: Recording) -> None:
    if new.price < 0:
        raise Refusal(Fault(Message("A price cannot be set below zero."), column="price"))
    book = queries.price_book()
    as_allowed = PriceBook(book.versions(new.tariff), replace(book.market, set_prices=()))
    [entry] = [
        each
        for each in as_allowed.prices(new.tariff, new.valid_from).entries
        if (each.component, each.row) == (new.component, new.row)
    ]
    if entry.price is None:
        work.warn(
            Message(
                "What the sheet allows on %(day)s is not known yet, or differs by contract."
                " The lower of the two prices will be charged.",
                day=new.valid_from,
            )
        )
    elif new.price > entry.price.printed:
        cause = Message(
            "The sheet allows only %(allowed)s %(unit)s on %(day)s. A higher price needs a new"
            " version of the tariff.",
            allowed=entry.price.printed,
            unit=entry.unit,
            day=new.valid_from,
        )
        raise Refusal(Fault(cause, column="price"))
    elif new.price * 2 < entry.price.printed:
        work.warn(
            Message(
                "%(price)s is less than half of the %(allowed)s %(unit)s that the sheet allows."
                " Check the unit.",
                price=new.price,
                allowed=entry.price.printed,
                unit=entry.unit,
            )
        )
