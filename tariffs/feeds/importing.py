"""Recording the files of index values and of rates, for the commands and the pages alike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.errors import Fault, Origin, Refusal
from common.money import trimmed
from common.periods import ONE_DAY
from common.tables.columns import Row
from common.tables.options import ReadOptions
from common.tables.reader import read_table
from common.text import Message
from journal.imports import ImportKind
from journal.outcome import Outcome
from journal.recording import Recording, recording
from tariffs import imports, queries, rates
from tariffs.events import IndexPublished, RateSet
from tariffs.feeds import destatis
from tariffs.feeds.central_banks import Quote, RateFile, read_rate_file
from tariffs.index_values import record_index_values, series_name_fault
from tariffs.market import BASE_RATE, Observation

# Before, the base rate followed another law and changed three times a year.
_FIRST_BASE_RATE = date(2002, 1, 1)


def import_indices(
    data: bytes,
    *,
    file_name: str,
    series: str | None = None,
    codes: Sequence[str] = (),
    base_year: int | None = None,
    correct: bool = False,
    options: ReadOptions | None = None,
) -> Outcome:
    """Record a Destatis export as `series`, or a clerk's table of index values.

    `series` and `base_year` stand in where the file names none.
    """
    if series is not None and (fault := series_name_fault(series)):
        raise Refusal(Fault(fault, column="series"))
    # No export needs its encoding named.
    clerks_own = options is not None and options.encoding is not None
    if codes or (not clerks_own and destatis.is_export(data, file_name=file_name)):
        if series is None:
            # A service's error in place of a table is the better reason.
            error = destatis.service_error(data)
            cause = Message("Name the series that this Destatis export goes into: --series NAME")
            raise Refusal(Fault(error.message() if error else cause, Origin(file_name)))
        values = destatis.read_export(data, file_name=file_name, codes=codes)
        with recording(correct=correct) as work:
            record_export(series, _on_base(values, base_year, work), work)
        return work.outcome
    defaults = {"series": series, "base_year": base_year}
    return _import_table(imports.INDICES, data, file_name, defaults, correct, options)


def _on_base(
    values: list[tuple[Observation, Origin]], base_year: int | None, work: Recording
) -> list[tuple[Observation, Origin]]:
    stated = sorted({value.base_year for value, _ in values if value.base_year})
    if base_year and stated and stated != [base_year]:
        raise Refusal(
            Message(
                "The file's base year is %(stated)s, not %(given)s.", stated=stated, given=base_year
            )
        )
    if not stated and not base_year:
        work.warn(
            Message(
                "The file names no base year, so its values were recorded without one."
                " If they are an index, give it with --base-year."
            )
        )
    return [(replace(value, base_year=value.base_year or base_year), at) for value, at in values]


def record_export(
    series: str,
    values: Iterable[tuple[Observation, Origin]],
    work: Recording,
    *,
    from_publisher: bool = False,
) -> None:
    imports.warn_of_misspelt_series({series}, work)
    published = (
        (
            IndexPublished(
                series=series,
                period=value.period,
                value=value.value,
                base_year=value.base_year,
                status=value.status,
            ),
            origin,
        )
        for value, origin in values
    )
    record_index_values(published, work, from_publisher=from_publisher)


def import_rates(
    data: bytes,
    *,
    file_name: str,
    series: str | None = None,
    correct: bool = False,
    options: ReadOptions | None = None,
) -> Outcome:
    """Record a file of the ECB or the Bundesbank, or a clerk's table of rates."""
    if series is not None and series not in rates.RATE_LABELS:
        raise Refusal(Fault(rates.unknown_rate(series), column="series"))
    if file := read_rate_file(data, file_name=file_name, expected=series):
        with recording(correct=correct) as work:
            record_rate_file(file, work)
        return work.outcome
    return _import_table(imports.RATES, data, file_name, {"series": series}, correct, options)


def record_rate_file(
    file: RateFile, work: Recording, *, through: date | None = None, from_publisher: bool = False
) -> None:
    """Record the changes that `file` shows, and that none is missing up to its end or `through`."""
    known = queries.market().rates.get(file.series)
    changes = _half_years(file.quotes) if file.series == BASE_RATE else _changes(file)
    rows = [
        (RateSet(series=file.series, valid_from=each.day, value=_two_places(each)), each.origin)
        for each in changes
    ]
    rates.record_rates(rows, work, from_publisher=from_publisher)
    joins_up = not known or file.quotes[0].day <= known.confirmed_through + ONE_DAY
    if not joins_up and known:
        work.warn(
            Message(
                "%(series)s was confirmed through %(confirmed)s, and the file begins on %(first)s."
                " A change in between would be missing.",
                series=file.series,
                confirmed=known.confirmed_through,
                first=file.quotes[0].day,
            )
        )
    elif file.series != BASE_RATE and not work.faults:
        rates.confirm(file.series, through or file.quotes[-1].day, work)


def _two_places(quote: Quote) -> Decimal:
    # The ECB writes 4.5 or 4.5000 for what a notice shows as 4.50.
    return trimmed(quote.percent) + Decimal("0.00")


def _half_years(quotes: list[Quote]) -> list[Quote]:
    firsts: dict[tuple[date, Decimal], Quote] = {}
    for quote in quotes:
        if quote.day >= _FIRST_BASE_RATE:
            start = date(quote.day.year, 1 if quote.day.month < 7 else 7, 1)
            firsts.setdefault((start, quote.percent), replace(quote, day=start))
    return list(firsts.values())


def _changes(file: RateFile) -> list[Quote]:
    """Return the quotes that differ from the rate in force, or fall on a known change."""
    known = queries.market().rates.get(file.series)
    values = dict(known.values) if known else {}
    pending = sorted(values, reverse=True)
    changes, current = [], None
    for quote in file.quotes:
        while pending and pending[-1] <= quote.day:
            current = values[pending.pop()]
        if quote.day in values or quote.percent != current:
            changes.append(quote)
            current = quote.percent
    return changes


def _import_table(
    kind: ImportKind,
    data: bytes,
    file_name: str,
    defaults: Mapping[str, object],
    correct: bool,
    options: ReadOptions | None,
) -> Outcome:
    given = {name: value for name, value in defaults.items() if value is not None}
    columns = [
        replace(column, required=False) if column.name in given else column
        for column in kind.columns
    ]
    with recording(correct=correct) as work:
        rows = read_table(
            data,
            file_name=file_name,
            columns=columns,
            faults=work.faults,
            warnings=work.outcome.warnings,
            options=options,
        )
        kind.record(_with_defaults(rows, given, work), work)
    return work.outcome


def _with_defaults(rows: Iterable[Row], given: dict[str, object], work: Recording) -> Iterator[Row]:
    for row in rows:
        for name, value in given.items():
            if row[name] not in (None, value):
                cause = Message(
                    "The row has “%(found)s”, but “%(given)s” was asked for.",
                    found=row[name],
                    given=str(value),
                )
                work.faults.add(cause, row.origin, name)
        yield Row({**row.values, **given}, row.origin)
