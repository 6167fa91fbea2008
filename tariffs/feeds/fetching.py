"""Fetches from the services that the operator has turned on. Each source fails on its own."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial

from common.errors import Fault, Origin, Refusal
from common.text import Message, verbatim
from journal.operations import retract
from journal.outcome import Outcome
from journal.preferences import Preferences
from journal.recording import recording
from journal.transactions import writing
from tariffs import queries
from tariffs.events import IndexSourceSet
from tariffs.feeds import destatis, services
from tariffs.feeds.central_banks import read_rate_file
from tariffs.feeds.importing import record_export, record_rate_file
from tariffs.feeds.usual_indices import USUAL_INDICES
from tariffs.index_values import series_name_fault
from tariffs.market import BASE_RATE, ECB_MARGINAL_LENDING, Observation
from tariffs.models import IndexSource
from tariffs.preferences import FETCH_BUNDESBANK, FETCH_DESTATIS, FETCH_ECB

# The longest windows reach back this far; later, only revisions are looked for.
_YEARS_AT_FIRST = 4
_YEARS_REVISED = 2

_Download = Callable[[IndexSource, int], bytes | None]


@dataclass(frozen=True, slots=True)
class Fetched:
    series: str
    outcome: Outcome = field(default_factory=Outcome)
    failure: Message | None = None


def index_sources() -> list[IndexSource]:
    return sorted(IndexSource.objects.known(), key=lambda source: (source.table, source.series))


def set_index_source(series: str, *, table: str, codes: Sequence[str] = ()) -> Outcome:
    """Say which Destatis table, and which of its series, `series` is fetched from."""
    if fault := series_name_fault(series):
        raise Refusal(Fault(fault, column="series"))
    if not re.fullmatch(r"\d{5}-[-\w]{2,12}", table, re.ASCII):
        cause = Message("“%(table)s” is no table's number, such as 61241-0004.", table=table)
        raise Refusal(Fault(cause, column="table"))
    with recording() as work:
        known = IndexSource.objects.known().filter(series=series).first()
        if known and (known.table, known.codes) == (table, list(codes)):
            work.outcome.skipped += 1
        else:
            source = IndexSourceSet(series=series, table=table, codes=tuple(codes))
            work.add(source, supersedes=known.position if known else None)
            work.outcome.recorded += 1
    return work.outcome


def fetch_usual_index(name: str, *, series: str | None = None) -> Outcome:
    """Have one of the usual indices fetched, into `series` or else under its own name."""
    if name not in USUAL_INDICES:
        cause = Message(
            "“%(name)s” is none of the usual indices: %(known)s", name=name, known=[*USUAL_INDICES]
        )
        raise Refusal(Fault(cause, column="usual"))
    usual = USUAL_INDICES[name]
    return set_index_source(series or name, table=usual.table, codes=usual.codes)


def usual_indices_without_source() -> list[str]:
    """Return the series that a tariff follows under a usual name, and that are not fetched."""
    fetched = {source.series for source in index_sources()}
    return sorted((queries.series_in_use().keys() & USUAL_INDICES.keys()) - fetched)


def fetch_usual_indices() -> Outcome:
    with writing():
        names = usual_indices_without_source()
        return Outcome(recorded=sum(fetch_usual_index(name).recorded for name in names))


def remove_index_source(series: str) -> Outcome:
    """Stop fetching `series`. Its values stay."""
    sources = IndexSource.objects.known().filter(series=series)
    with writing():
        if not sources.exists():
            raise Refusal(Message("%(series)s is not fetched.", series=series))
        # A retraction brings back the source before it.
        while source := sources.first():
            retract(source.position, reason=str(Message("No longer fetched.")))
    return Outcome(corrected=1)


def anything_to_fetch() -> bool:
    preferences = Preferences()
    return any(preferences[each] for each in (FETCH_DESTATIS, FETCH_ECB, FETCH_BUNDESBANK))


def fetch_all(*, today: date) -> Iterator[Fetched]:
    """Fetch and record. `today` must not lie in the future, as the ECB's answer vouches for it."""
    preferences = Preferences()
    if preferences[FETCH_BUNDESBANK]:
        fetch = partial(_fetch_rate, BASE_RATE, "Bundesbank", services.bundesbank_rates, today)
        yield _attempt(BASE_RATE, fetch)
    if preferences[FETCH_ECB]:
        fetch = partial(_fetch_rate, ECB_MARGINAL_LENDING, "ECB", services.ecb_rates, today)
        yield _attempt(ECB_MARGINAL_LENDING, fetch)
    if preferences[FETCH_DESTATIS]:
        yield from _fetch_indices(today)


def _attempt(series: str, fetch: Callable[[], Outcome]) -> Fetched:
    try:
        return Fetched(series, fetch())
    except Refusal as refusal:
        return Fetched(series, failure=verbatim([fault.cause for fault in refusal.faults[:3]]))


def _fetch_rate(series: str, service: str, ask: Callable[[], bytes], today: date) -> Outcome:
    file = read_rate_file(ask(), file_name=service, expected=series)
    if not file:
        raise Refusal(Message("The answer of %(service)s holds no rates.", service=service))
    with recording() as work:
        if known := queries.market().rates.get(series):
            # The distant past is settled; only the last value before this year is needed of it.
            since = min(known.confirmed_through, today) - timedelta(days=366)
            earlier = sum(quote.day < since for quote in file.quotes)
            file = replace(file, quotes=file.quotes[max(earlier - 1, 0) :])
        record_rate_file(file, work, through=today, from_publisher=True)
    return work.outcome


def _fetch_indices(today: date) -> Iterator[Fetched]:
    down: list[services.Unreachable] = []

    def download(source: IndexSource, year: int) -> bytes | None:
        if down:
            raise down[0]
        try:
            return services.destatis_table(source.table, source.codes, year)
        except services.Unreachable as error:
            down.append(error)
            raise

    for source in index_sources():
        yield _attempt(source.series, partial(_fetch_index, source, download, today))


def _fetch_index(source: IndexSource, download: _Download, today: date) -> Outcome:
    known = queries.market().indices.get(source.series, ())
    last_year = max((int(each.period[:4]) for each in known), default=0)
    first_year = min(last_year, today.year - _YEARS_REVISED + 1)
    if not known:
        first_year = today.year - _YEARS_AT_FIRST + 1
    values = _download_values(source, download, range(first_year, today.year + 1))
    bases = {each.base_year for each in known}
    if known and any(value.base_year not in bases for value, _ in values):
        # A rebasing rewrites history, and a link needs the overlap.
        earlier = range(today.year - _YEARS_AT_FIRST + 1, first_year)
        values += _download_values(source, download, earlier)
    if not values:
        raise Refusal(
            Message(
                "Table %(table)s has no value of this series since %(year)s. It may have been"
                " replaced by another.",
                table=source.table,
                year=first_year,
            )
        )
    with recording() as work:
        record_export(source.series, values, work, from_publisher=True)
    return work.outcome


def _download_values(
    source: IndexSource, download: _Download, years: range
) -> list[tuple[Observation, Origin]]:
    values = []
    for year in years:
        if (data := download(source, year)) is None:
            continue
        try:
            name = f"Destatis {source.table} ({year})"
            found = destatis.read_export(data, file_name=name, codes=source.codes)
        except destatis.NoValues:
            continue
        # The service does not always keep to the years that it was asked for.
        values += [pair for pair in found if pair[0].period.startswith(str(year))]
    return values
