"""Reading the networks' figures."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import get_args

from journal.events import Retracted
from journal.queries import fingerprint, last_position
from metering.network import events, models
from metering.network.figures import Figure, Network, Share

_BALANCE = ("heat_fed_in", "heat_sold")
_OWN_EVENTS = (events.NetworkYearRecorded, events.EnergyShareRecorded, events.DegreeDaysRecorded)


def _less_balance(
    general: Mapping[tuple[int, str], Decimal], own: Network
) -> dict[tuple[int, str], Decimal]:
    """One network's heat fed in must not be set against another's heat sold."""
    years = {year for year, name in own.figures if name in _BALANCE}
    return {
        key: each for key, each in general.items() if key[0] not in years or key[1] not in _BALANCE
    }


class Networks:
    """Each tariff's network: its own figures, and the general ones where it has none."""

    def __init__(self, by_tariff: Mapping[str, Network]) -> None:
        self._general = general = by_tariff.get("", Network())
        self._by_tariff = {
            tariff: Network(
                {**_less_balance(general.figures, own), **own.figures},
                {**general.mixes, **own.mixes},
                # Two places' degree days cannot be compared, so they are never mixed.
                own.degree_days or general.degree_days,
            )
            for tariff, own in by_tariff.items()
        }

    def __getitem__(self, tariff: str) -> Network:
        return self._by_tariff.get(tariff, self._general)


@lru_cache(maxsize=4)
def _cache_for(_fingerprint: str) -> list[Networks]:
    return []


def networks(known_at: int | None = None) -> Networks:
    position = last_position() if known_at is None else known_at
    cached = _cache_for(fingerprint([*_OWN_EVENTS, Retracted], known_at=position))
    if not cached:
        cached.append(_load(position))
    return cached[0]


def _load(known_at: int) -> Networks:
    figures: dict[str, dict[tuple[int, str], Decimal]] = defaultdict(dict)
    for row in models.NetworkYear.objects.known(known_at):
        for name in get_args(Figure):
            if (value := getattr(row, name)) is not None:
                figures[row.tariff][row.year, name] = value
    mixes: dict[str, dict[int, list[Share]]] = defaultdict(lambda: defaultdict(list))
    shares = models.EnergyShare.objects.known(known_at)
    for share in sorted(shares, key=lambda row: (-row.percent, row.source, row.technology)):
        if share.percent:
            mixes[share.tariff][share.year].append(
                Share(share.source, share.technology, share.percent)
            )
    degree_days: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for month in models.DegreeDays.objects.known(known_at):
        degree_days[month.tariff][month.month] = month.value
    return Networks(
        {
            tariff: Network(figures[tariff], dict(mixes[tariff]), degree_days[tariff])
            for tariff in {*figures, *mixes, *degree_days}
        }
    )
