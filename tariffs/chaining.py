"""The factor that carries a series on across a rebasing, or into its successor."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from tariffs.index_periods import frequency_of
from tariffs.market import Observation

_IN_A_YEAR = {"month": 12, "quarter": 4, "year": 1}
_PLACES = 6


@dataclass(frozen=True, slots=True)
class Chain:
    """Over `periods`, the new values times `factor` have the mean that the old ones had."""

    factor: Decimal
    periods: tuple[str, ...]
    old_mean: Decimal
    new_mean: Decimal


def chain_between(
    old: Iterable[Observation], new: Iterable[Observation], *, old_base_year: int | None = None
) -> Chain | None:
    """Return the chain over the last year that both have; None if they do not overlap.

    Give `old_base_year` for a rebased series: in that year its old mean was 100 by definition.
    """
    before, after = _with_yearly_means(old), _with_yearly_means(new)
    shared = sorted(before.keys() & after.keys())
    # The finest periods reach furthest, and it is at their end that the price must not jump.
    for frequency, count in (*_IN_A_YEAR.items(), ("day", 12)):
        if periods := [each for each in shared if frequency_of(each) == frequency][-count:]:
            return _chain(periods, before, after)
    if (year := str(old_base_year)) in after:
        return _chain([year], {year: Fraction(100)}, after)
    return None


def _chain(periods: list[str], old: dict[str, Fraction], new: dict[str, Fraction]) -> Chain | None:
    before, after = (Fraction(sum(each[p] for p in periods), len(periods)) for each in (old, new))
    if before <= 0 or after <= 0:
        return None
    factor = round_to(before / after, _PLACES)
    return Chain(factor, tuple(periods), round_to(before, 4), round_to(after, 4))


def _with_yearly_means(observations: Iterable[Observation]) -> dict[str, Fraction]:
    values = {each.period: Fraction(each.value) for each in observations}
    parts = defaultdict(list)
    for period, value in values.items():
        parts[period[:4], frequency_of(period)].append(value)
    for (year, frequency), found in parts.items():
        if len(found) == _IN_A_YEAR.get(frequency):
            values.setdefault(year, Fraction(sum(found), len(found)))
    return values
