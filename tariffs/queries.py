"""The market and the price book, as they were known at one position of the journal."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar, cast

from common.errors import Refusal
from common.periods import Timeline
from common.text import Message
from journal.events import Retracted
from journal.payloads import Payload
from journal.queries import fingerprint, last_position
from tariffs import events, models
from tariffs.market import IndexStatus, Market, Observation, RateSeries, SeriesLink, SetPrice
from tariffs.rates import TERM_MONTHS, VAT_SERIES, confirmed_through

if TYPE_CHECKING:
    from tariffs.price_book import PriceBook
    from tariffs.sheet import Sheet

T = TypeVar("T")

_OWN_EVENTS = (
    events.TariffPublished,
    events.IndexPublished,
    events.RateSet,
    events.RateConfirmed,
    events.VatMethodChosen,
    events.SeriesLinked,
    events.LatePublicationConfirmed,
    events.PriceSet,
)


@lru_cache(maxsize=8)
def _cache_for(_fingerprint: str) -> dict[object, Any]:
    return {}


def _cached(load: Callable[[int], T], known_at: int | None) -> T:
    # One position for the key and for all queries, whatever is recorded meanwhile.
    position = last_position() if known_at is None else known_at
    # A retraction has a type of its own, whatever it takes back.
    cache = _cache_for(fingerprint([*_OWN_EVENTS, Retracted], known_at=position))
    if load not in cache:
        cache[load] = load(position)
    return cast(T, cache[load])


def market(known_at: int | None = None) -> Market:
    return _cached(_load_market, known_at)


def price_book(known_at: int | None = None) -> "PriceBook":
    return _cached(_load_price_book, known_at)


def tariff_ids(known_at: int | None = None) -> list[str]:
    versions = models.TariffVersion.objects.known(known_at)
    return sorted(set(versions.values_list("tariff", flat=True)))


def tariff_versions(tariff: str, known_at: int | None = None) -> list[models.TariffVersion]:
    """Return the versions of `tariff`, oldest first; refuse if there is none."""
    versions = models.TariffVersion.objects.known(known_at).filter(tariff=tariff)
    if not versions:
        raise Refusal(
            Message(
                "There is no tariff “%(tariff)s”. The tariffs are: %(known)s",
                tariff=tariff,
                known=tariff_ids(known_at) or "–",
            )
        )
    return sorted(versions, key=lambda version: version.valid_from)


def sheets(known_at: int | None = None) -> list["Sheet"]:
    versions = models.TariffVersion.objects.known(known_at)
    return [
        _sheet(tariff, text)
        for tariff, _, text in sorted(versions.values_list("tariff", "valid_from", "text"))
    ]


@lru_cache(maxsize=256)
def _sheet(tariff: str, text: str) -> "Sheet":
    from tariffs.sheet_file import read_sheet

    return read_sheet(text.encode(), file_name=tariff)


def _load_price_book(known_at: int) -> "PriceBook":
    from tariffs.price_book import PriceBook

    return PriceBook(sheets(known_at), market(known_at))


def _load_market(known_at: int) -> Market:
    indices = defaultdict(list)
    for row in models.IndexValue.objects.known(known_at).values_list(
        "series", "period", "value", "base_year", "published_on", "status"
    ):
        indices[row[0]].append(Observation(*row[1:5], cast(IndexStatus, row[5])))
    links = models.Link.objects.known(known_at).order_by("valid_from", "position")
    late = models.LatePublication.objects.known(known_at).values_list("series", "adjustment_on")
    lowered = models.LoweredPrice.objects.known(known_at).order_by("position")
    return Market(
        indices={
            series: tuple(sorted(values, key=lambda each: (each.base_year or 0, each.period)))
            for series, values in sorted(indices.items())
        },
        rates=_load_rates(known_at),
        links=tuple(SeriesLink(**row) for row in links.values(*events.SeriesLinked.model_fields)),
        confirmed_late=frozenset(late),
        set_prices=tuple(SetPrice(**row) for row in lowered.values(*events.PriceSet.model_fields)),
    )


def _load_rates(known_at: int) -> dict[str, RateSeries]:
    rows = models.Rate.objects.known(known_at).values_list("series", "valid_from", "value")
    confirmed = list(
        models.RateConfirmation.objects.known(known_at).values_list("series", "through")
    )
    choices = models.VatChoice.objects.known(known_at).filter(method="period-end")
    period_end = set(choices.values_list("series", "change_on"))
    rates = {}
    for series, found in groupby(sorted(rows), key=itemgetter(0)):
        values = [(day, value) for _, day, value in found]
        through = confirmed_through(
            series, (day for day, _ in values), (day for name, day in confirmed if name == series)
        )
        if series in VAT_SERIES:
            # A row that repeats the rate in force is no change, and must not cut a bill.
            values = [next(run) for _, run in groupby(values, key=itemgetter(1))]
        chosen = frozenset(day for day, _ in values if (series, day) in period_end)
        rates[series] = RateSeries(Timeline(values), through, chosen)
    return rates


def with_successors(series: Iterable[str], links: Sequence[SeriesLink]) -> set[str]:
    reached = set(series)
    while onward := {link.successor for link in links if link.series in reached} - reached:
        reached |= onward
    return reached


def series_in_use(known_at: int | None = None) -> dict[str, list[str]]:
    """Map each series that a tariff follows, itself or by way of links, to those tariffs."""
    book = price_book(known_at)
    users = defaultdict(list)
    for tariff in book.tariff_ids:
        for series in with_successors(book.series_used(tariff), book.market.links):
            users[series].append(tariff)
    return dict(sorted(users.items()))


def tariffs_affected_by(changes: Sequence[Payload]) -> dict[str, date]:
    """Map each tariff whose prices `changes` can move to the first day on which they can."""
    own = [change for change in changes if isinstance(change, _OWN_EVENTS)]
    affected: dict[str, date] = {}
    for tariff, day in _first_days(own) if own else ():
        affected[tariff] = min(day, affected.get(tariff, date.max))
    return affected


def _first_days(changes: Sequence[Payload]) -> Iterator[tuple[str, date]]:
    book, users = price_book(), series_in_use()
    values = defaultdict(list)
    for change in changes:
        day = change.effective_on() or date.min
        match change:
            case events.IndexPublished():
                values[change.series].append(change)
            case events.PriceSet():
                yield change.tariff, day
            case events.TariffPublished():
                versions = (each for each in book.sheets if each.id == change.tariff)
                # Days before the first version are held with a reason that names it.
                is_first = all(each.valid_from >= day for each in versions)
                yield change.tariff, date.min if is_first else day
            case events.SeriesLinked():
                # It also settles which base year a clause means that names none.
                yield from ((tariff, date.min) for tariff in users.get(change.series, ()))
            case events.RateSet() if change.series in users:
                day = min(day, _last_vouched_for(change.series) or day)
                yield from ((tariff, day) for tariff in users[change.series])
            case (
                events.RateConfirmed()
                | events.VatMethodChosen()
                | events.LatePublicationConfirmed()
            ):
                yield from ((tariff, day) for tariff in users.get(change.series, ()))
    for series, changed in values.items():
        for tariff in users.get(series, ()):
            yield tariff, _first_day_of_values(book, tariff, series, changed)


def _last_vouched_for(series: str) -> date | None:
    """Return the day after which a new rate also ends or rewords the warning about the old one."""
    if series in TERM_MONTHS:
        return None
    confirmations = models.RateConfirmation.objects.known().filter(series=series)
    return max(confirmations.values_list("through", flat=True), default=date.min)


def _first_day_of_values(
    book: "PriceBook", tariff: str, series: str, changed: list[events.IndexPublished]
) -> date:
    from tariffs.index_effects import first_day_moved

    keys = {(each.base_year, each.period) for each in changed}
    standing = book.market.indices.get(series, ())
    untouched = {each.base_year for each in standing if (each.base_year, each.period) not in keys}
    bases = untouched | {each.base_year for each in changed}
    if len(bases) > 1 and bases != untouched:
        # A base year has come or gone, and with it may change which one a clause takes.
        return date.min
    links = book.market.links
    names = {name for name in book.series_used(tariff) if series in with_successors([name], links)}
    return first_day_moved(book, tariff, names, min(each.effective_on() for each in changed))
