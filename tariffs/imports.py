"""The tables of index values and of rates that a clerk can import."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from common.errors import Faults, Origin
from common.tables.columns import Column, Row
from common.text import Message
from journal.imports import ImportKind
from journal.recording import Recording
from tariffs import queries
from tariffs.events import IndexPublished, RateSet
from tariffs.index_periods import parse_period
from tariffs.index_values import record_index_values
from tariffs.market import VAT_HEAT, VAT_REDUCED, VAT_STANDARD, IndexStatus
from tariffs.rates import record_rates

_STATUS_WORDS: dict[IndexStatus, tuple[str, ...]] = {
    "final": ("", "final", "endgültig", "e"),
    "provisional": ("provisional", "vorläufig", "p"),
    "revised": ("revised", "revidiert", "berichtigt", "r"),
}
_STATUS = {word: status for status, words in _STATUS_WORDS.items() for word in words}
_CATEGORIES = dict.fromkeys(["", "heat", "wärme", "fernwärme", VAT_HEAT], VAT_HEAT)
_CATEGORIES |= dict.fromkeys(["standard", "services", "regelsatz", VAT_STANDARD], VAT_STANDARD)
_CATEGORIES |= dict.fromkeys(["reduced", "ermäßigt", "ermaessigt", VAT_REDUCED], VAT_REDUCED)
_FROM = Column(
    "from", "date", aliases=("Gültig ab", "ab", "valid_from", "date", "Datum"), example="2024-04-01"
)


def _index_values(
    rows: Iterable[Row], faults: Faults
) -> Iterator[tuple[IndexPublished, Origin | None]]:
    for row in rows:
        period = parse_period(str(row["period"]))
        status = _STATUS.get((row["status"] or "").lower())
        if not period:
            cause = Message(
                "“%(text)s” is no period. Write 2024, 2024-Q3, 2024-07 or 2024-07-12.",
                text=str(row["period"]),
            )
            faults.add(cause, row.origin, "period")
        if not status:
            cause = Message(
                "“%(text)s” is no status. Write final, provisional or revised.", text=row["status"]
            )
            faults.add(cause, row.origin, "status")
        if period and status:
            value = IndexPublished(
                series=row["series"],
                period=period,
                value=row["value"],
                base_year=row["base_year"],
                published_on=row["published_on"],
                status=status,
            )
            yield value, row.origin


def _record_indices(rows: Iterable[Row], work: Recording) -> None:
    values = list(_index_values(rows, work.faults))
    warn_of_misspelt_series({value.series for value, _ in values}, work)
    record_index_values(values, work)


def warn_of_misspelt_series(names: set[str], work: Recording) -> None:
    """Warn where a new series that no tariff uses has nearly the name of one that is used."""
    used = queries.series_in_use()
    for name in sorted(names - set(used) - set(queries.market().indices)):
        for meant in get_close_matches(name.lower(), sorted(used), n=1, cutoff=0.85):
            work.warn(
                Message(
                    "No tariff uses the series %(series)s. Did you mean %(meant)s?",
                    series=name,
                    meant=meant,
                )
            )


def _record_vat(rows: Iterable[Row], work: Recording) -> None:
    rates = []
    for row in rows:
        if series := _CATEGORIES.get((row["category"] or "").lower()):
            rate = RateSet(series=series, valid_from=row["from"], value=row["percent"])
            rates.append((rate, row.origin))
        else:
            cause = Message(
                "“%(text)s” is no VAT category. Write heat or standard.", text=row["category"]
            )
            work.faults.add(cause, row.origin, "category")
    record_rates(rates, work)


def _record_rates(rows: Iterable[Row], work: Recording) -> None:
    rates = (
        (RateSet(series=row["series"], valid_from=row["from"], value=row["value"]), row.origin)
        for row in rows
    )
    record_rates(rates, work)


INDICES = ImportKind(
    "indices",
    Message("Index values"),
    (
        Column("series", "text", aliases=("Reihe", "Indexreihe"), example="capital-goods"),
        Column(
            "period",
            "text",
            aliases=("Zeitraum", "Periode", "Monat", "Quartal", "month", "quarter"),
            example="2024-07",
        ),
        Column("value", "number", aliases=("Wert", "Indexwert", "Indexstand"), example="126.2"),
        Column("base_year", "integer", required=False, aliases=("Basisjahr",), example="2015"),
        Column(
            "published_on",
            "date",
            required=False,
            aliases=("Veröffentlicht am", "Veröffentlicht", "Veröffentlichung", "published"),
            example="2024-08-20",
        ),
        Column("status", "text", required=False, aliases=("Status",), example="final"),
    ),
    _record_indices,
)

VAT = ImportKind(
    "vat",
    Message("VAT rates"),
    (
        _FROM,
        Column(
            "percent",
            "number",
            aliases=("Prozent", "Steuersatz", "Satz", "USt", "MwSt", "rate"),
            unit="%",
            example="19",
        ),
        Column("category", "text", required=False, aliases=("Kategorie",), example="heat"),
    ),
    _record_vat,
)

RATES = ImportKind(
    "rates",
    Message("Interest rates and CO2 prices"),
    (
        Column("series", "text", aliases=("Reihe",), example="base-rate"),
        _FROM,
        Column(
            "value",
            "number",
            aliases=("Wert", "percent", "Prozent", "Zinssatz", "eur_per_tonne"),
            unit="%",
            example="3.62",
        ),
    ),
    _record_rates,
)
