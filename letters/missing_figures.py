"""What bills would lack if they were issued now. It is said to the clerk and holds nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from common.periods import Period
from common.text import Message
from metering.network.figures import CO2_COST_FROM, Figure, Network, year_before
from metering.network.queries import networks
from tariffs.market import CO2_PRICE, Market
from tariffs.queries import price_book

_YEARLY: dict[Figure, Message] = {
    "greenhouse_gases": Message("greenhouse gases"),
    "primary_energy_factor": Message("primary energy factor"),
    "renewable_percent": Message("renewable share"),
    "average_kwh": Message("average consumption"),
}
_FOR_CO2: dict[Figure, Message] = {
    "emission_factor": Message("emission factor"),
    "fuel_factor": Message("fuel factor"),
}


def missing_figures(
    bills: Iterable[tuple[str, Period]], known_at: int | None = None
) -> list[Message]:
    """Return a few notes for all `bills`, each given by its tariff and its period."""
    known, book = networks(known_at), price_book(known_at)
    rates, names = book.market, {}
    gaps: dict[Message, set[tuple[str, int]]] = defaultdict(set)
    months: dict[str, set[date]] = defaultdict(set)
    for tariff, period in sorted(set(bills)):
        network = known[tariff]
        names[tariff] = book.sheet(tariff, period.end).name
        for what, year in _gaps(network, rates, period):
            gaps[what].add((tariff, year))
        for compared in (year_before(period), period):
            for month in network.months_without_degree_days(compared):
                months[tariff].add(month)
    # Figures that the same bills lack share one note.
    together: dict[frozenset[tuple[str, int]], list[Message]] = defaultdict(list)
    for what, where in gaps.items():
        together[frozenset(where)].append(what)
    notes = [
        Message(
            "Bills on %(tariffs)s will lack figures that the law asks for: %(figures)s "
            "(%(years)s). Record the network's figures before issuing.",
            tariffs=sorted({names[tariff] for tariff, _ in where}),
            figures=figures,
            years=sorted({year for _, year in where}),
        )
        for where, figures in together.items()
    ]
    if lacking := sorted(month for each in months.values() for month in each):
        notes.append(
            Message(
                "Bills on %(tariffs)s cannot adjust consumption for the weather: degree days are "
                "missing between %(first)s and %(last)s. Record them before issuing.",
                tariffs=sorted({names[tariff] for tariff in months}),
                first=_month(lacking[0]),
                last=_month(lacking[-1]),
            )
        )
    return notes


def _month(first: date) -> Message:
    return Message("%(year)s-%(month)s", year=str(first.year), month=f"{first.month:02}")


def _gaps(network: Network, rates: Market, period: Period) -> Iterator[tuple[Message, int]]:
    if not network.mix(period):
        yield Message("energy mix"), period.end.year
    for name, words in _YEARLY.items():
        if not network.figure(name, period):
            yield words, period.end.year
    for part in period.by_calendar_year():
        if part.start < CO2_COST_FROM:
            continue
        for name, words in _FOR_CO2.items():
            if not network.figure(name, part):
                yield words, period.end.year
        if network.co2_price(part.start.year, rates.rates.get(CO2_PRICE)) is None:
            yield Message("CO2 price"), part.start.year
