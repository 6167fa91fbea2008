"""Loads measured figures for a whole batch of contracts, once the first of them asks."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from common.periods import Period
from metering.models import StatedFigure, Telemetry
from metering.supply import Sample
from metering.units import to_kwh

# A batch has few billing years in common; the odd periods of moves are loaded for one meter.
_MOST_SHARED_PERIODS = 3


class StoredFigures:
    def __init__(self, contracts: list[str], meters: list[str], known_at: int | None) -> None:
        self._contracts, self._meters, self._known_at = contracts, meters, known_at
        self._samples: dict[Period, dict[str, list[Sample]]] = {}

    def stated(self, contract: str, name: str) -> Sequence[tuple[Period, Decimal]]:
        return self._stated.get((contract, name), ())

    @cached_property
    def _stated(self) -> dict[tuple[str, str], list[tuple[Period, Decimal]]]:
        found = defaultdict(list)
        rows = StatedFigure.objects.known(self._known_at).filter(contract__in=self._contracts)
        for row in rows.order_by("start"):
            found[row.contract, row.name].append((Period(row.start, row.end), row.value))
        return found

    def samples(self, meter: str, period: Period) -> Sequence[Sample]:
        for loaded, by_meter in self._samples.items():
            if loaded.overlap(period) == period:
                return [each for each in by_meter[meter] if each.day in period]
        if len(self._samples) >= _MOST_SHARED_PERIODS:
            return self._load([meter], period)[meter]
        self._samples[period] = self._load(self._meters, period)
        return self._samples[period][meter]

    def _load(self, meters: list[str], period: Period) -> dict[str, list[Sample]]:
        rows = Telemetry.objects.known(self._known_at)
        rows = rows.filter(meter__in=meters, day__range=(period.start, period.end))
        found = defaultdict(list)
        for meter, day, value, unit, *more in rows.order_by("day").values_list(
            "meter", "day", "value", "unit", "volume", "return_temperature", "peak_load"
        ):
            found[meter].append(Sample(day, to_kwh(value, unit), *more))
        return found
