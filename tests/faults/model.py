"""A second opinion on every bill: the billing rules, day by day, in fractions.

It imports nothing of the product, and is as plain as it can be, however slow.
"""

from calendar import monthrange
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from functools import cache, partial
from itertools import groupby
from math import floor

DAY = timedelta(days=1)
SUMMER = Fraction(40, 3)
PER_MILLE = [170, 150, 130, 80, 40, SUMMER, SUMMER, SUMMER, 30, 80, 120, 160]
VAT_CHANGES = {
    date(2020, 7, 1): 16,
    date(2021, 1, 1): 19,
    date(2022, 10, 1): 7,
    date(2024, 4, 1): 19,
}


class Waiting(Exception):
    """A fact is missing, so the period is held."""


def rounded(value, places=2):
    size = Fraction(floor(abs(value) * 10**places + Fraction(1, 2)), 10**places)
    return size if value >= 0 else -size


def days(first, last):
    return [first + DAY * n for n in range((last - first).days + 1)]


def days_in_month(day):
    return monthrange(day.year, day.month)[1]


@cache
def weight(day, hot_water):
    """Return the share of a year's heat that falls on `day`."""
    heating = Fraction(PER_MILLE[day.month - 1], 1000) / days_in_month(day)
    evenly = Fraction(1, date(day.year, 12, 31).timetuple().tm_yday)
    return (1 - hot_water) * heating + hot_water * evenly


@cache
def weight_after(before, last, hot_water):
    return sum(weight(day, hot_water) for day in days(before + DAY, last))


@dataclass(frozen=True)
class Tariff:
    id: str
    valid_from: date
    billing_month: int
    adjusted_in: tuple
    gross: bool
    by_months: bool
    first_month_whole: bool
    hot_water: Fraction
    # Each price is {VAT rate: price} on a gross sheet, and {None: price} on a net one.
    per_kw: dict
    metering: tuple  # (up to kW or None, price)
    blocks: tuple  # (up to kWh or None, EUR/MWh)


@dataclass
class Contract:
    number: str
    point: str
    tariff: Tariff
    start: date
    expected_kwh: int
    capacity: dict
    end: date | None = None


@dataclass(frozen=True)
class Estimate:
    """An issued estimate: the heat since the reading that it rests on."""

    rests_on: date
    readings_then: frozenset
    heat_since: Fraction


@dataclass(frozen=True)
class Bill:
    kwh: int
    lines: tuple  # (component, VAT rate, amount), sorted
    by_rate: tuple  # (VAT rate, net, VAT), sorted
    estimate: Estimate | None = field(compare=False, default=None)

    @property
    def gross(self):
        return sum(net + vat for _, net, vat in self.by_rate)


class Model:
    """What has been recorded so far, and the bills that follow from it."""

    def __init__(self):
        self.contracts = {}
        self.readings = defaultdict(dict)  # supply point: {(day, meter): (value, wrapped at)}
        self.indices = {}  # (series, period): value
        self.period_end_changes = set()
        self.estimates = {}  # (contract, first day, last day): Estimate

    def periods(self, contract, until):
        first = contract.start
        while contract.end is None or first <= contract.end:
            last = min(billing_year(contract, first)[1], contract.end or date.max)
            if last > until:
                return
            yield first, last
            first = last + DAY

    def bills(self, until):
        """Return the bill of each period that has ended, or None for one that is held."""
        result, curves = {}, {}
        periods = [
            (contract, first, last)
            for contract in sorted(self.contracts.values(), key=lambda each: each.start)
            for first, last in self.periods(contract, until)
        ]
        # All of these first, as a bill must close where the next one opens.
        for contract, first, last in periods:
            if contract.point not in curves:
                curves[contract.point] = self._measured(contract.point)
            self._keep_estimate(contract, first, last, curves[contract.point])
        for contract, first, last in periods:
            try:
                bill = self._bill(contract, first, last, curves[contract.point])
            except Waiting:
                bill = None
            result[contract.number, first, last] = bill
        return result

    def note_issued(self, period, bill):
        self.estimates[period] = bill.estimate

    # Heat

    def _measured(self, point):
        """Return the heat since the first reading, at the end of each day with a reading."""
        heat, last_value, total = {}, {}, 0
        for (day, meter), (value, wrapped_at) in sorted(self.readings[point].items()):
            if meter in last_value:
                total += value - last_value[meter] + (wrapped_at or 0)
            last_value[meter] = value
            heat[day] = total
        for contract in self.contracts.values():
            start = contract.start
            if contract.point == point and start in heat and start - DAY not in heat:
                heat[start - DAY] = heat.pop(start)
        return _Curve(heat, dict(heat))

    def _readings_on(self, point, day):
        return frozenset(item for item in self.readings[point].items() if item[0][0] == day)

    def _cuts(self, contract, first, last):
        try:
            terms = self._terms_by_day(contract, first, last)
        except Waiting:
            return {last}
        return {
            day
            for day in terms
            if day == last or terms[day]["energy"] != terms[day + DAY]["energy"]
        }

    def _keep_estimate(self, contract, first, last, curve):
        """Give `curve` the period's issued estimate, unless a reading overrules it."""
        real, old = curve.real, self.estimates.get((contract.number, first, last))
        if not old or old.readings_then != self._readings_on(contract.point, old.rests_on):
            return
        level = real.get(old.rests_on, real.get(old.rests_on - DAY)) + old.heat_since
        since, cuts = [day for day in real if day > old.rests_on], self._cuts(contract, first, last)
        if any(
            day in cuts or (real[day] < level if day > last else real[day] > level) for day in since
        ):
            return
        # The bill before may have closed between two of them.
        if first - DAY in curve.points or old.rests_on >= first:
            for day in since:
                if first <= day < last:
                    del curve.points[day]
        curve.points[last], curve.kept[last] = level, old

    def _close(self, contract, last, curve):
        """Give `curve` a point at or after `last`. Return the estimate, if that takes one."""
        real, hot_water = curve.real, contract.tariff.hot_water
        following = min((day for day in curve.points if day >= last), default=None)
        if following == last or following in real:
            return curve.kept.get(last)
        newest = max(day for day in real if day < last)
        rests_on = max(day for day, _ in self.readings[contract.point] if day <= last)
        readings = self._readings_on(contract.point, rests_on)
        if following:
            return Estimate(rests_on, readings, curve.exactly(last, hot_water) - real[newest])
        own = [day for day in real if day >= contract.start - DAY]
        yearly = contract.expected_kwh
        if len(own) > 1:
            yearly = (real[newest] - real[min(own)]) / weight_after(min(own), newest, hot_water)
        onward_from = max(curve.points)
        level = curve.points[onward_from] + yearly * weight_after(onward_from, last, hot_water)
        curve.points[last] = level
        return Estimate(rests_on, readings, level - real[newest])

    # Prices

    def _vat(self, day, first, last):
        if any(first < change <= last for change in self.period_end_changes):
            day = last
        return [19, *(rate for since, rate in VAT_CHANGES.items() if since <= day)][-1]

    def _mean(self, series, periods):
        if any((series, period) not in self.indices for period in periods):
            raise Waiting
        return sum(self.indices[series, period] for period in periods) / len(periods)

    def _factors(self, tariff, month):
        """Return what the clauses make of the printed prices for capacity and for energy."""
        while month % 12 + 1 not in tariff.adjusted_in:
            month -= 1
        if date(month // 12, month % 12 + 1, 1) <= tariff.valid_from:
            return 1, 1
        wages = self._mean("wages", [str(month // 12 - 1)])
        fuel = self._mean(
            "fuel", [f"{m // 12}-{m % 12 + 1:02}" for m in range(month - 6, month - 3)]
        )
        return Fraction(4, 10) + Fraction(6, 10) * wages / 100, Fraction(3, 10) + fuel * 7 / 900

    def _terms_by_day(self, contract, first, last):
        terms = cache(partial(self._terms, contract.tariff))
        return {
            day: terms(
                day.year * 12 + day.month - 1,
                self._vat(day, first, last),
                contract.capacity[max(since for since in contract.capacity if since <= day)],
            )
            for day in days(first, last)
        }

    def _terms(self, tariff, month, rate, kw):
        """Return each component's VAT rate, price and quantity."""
        for_capacity, for_energy = self._factors(tariff, month)

        def price(columns, factor):
            if not tariff.gross or rate in columns:
                return rounded(columns[rate if tariff.gross else None] * factor)
            return rounded(rounded(columns[19] * factor) * (100 + rate) / 119)

        band = next(each for up_to, each in tariff.metering if up_to is None or kw <= up_to)
        return {
            "capacity": (rate, price(tariff.per_kw, for_capacity), kw),
            "metering": (rate, price(band, 1), 1),
            "energy": (rate, [price(each, for_energy) for _, each in tariff.blocks]),
        }

    # Bills

    def _bill(self, contract, first, last, curve):
        tariff = contract.tariff
        year_first, year_last = billing_year(contract, first)
        year = (year_last - year_first).days + 1
        estimate = self._close(contract, last, curve)
        terms = self._terms_by_day(contract, first, last)

        def runs(component):
            grouped = groupby(terms, key=lambda day: terms[day][component])
            return [(same, list(run)) for same, run in grouped]

        lines = []
        for component in ("capacity", "metering"):
            for (rate, price, quantity), run in runs(component):
                if tariff.first_month_whole and run[0] == contract.start:
                    run = days(run[0].replace(day=1), run[-1])
                share = Fraction(len(run), year)
                if tariff.by_months:
                    share = sum(Fraction(1, 12 * days_in_month(day)) for day in run)
                lines.append((component, rate, rounded(price * quantity * share)))

        def heat_until(day):
            return curve.at(day, tariff.hot_water) - curve.at(first - DAY, tariff.hot_water)

        limits = [rounded(Fraction(kwh * len(terms), year), 0) for kwh, _ in tariff.blocks[:-1]]
        for block, (low, high) in enumerate(zip([0, *limits], [*limits, 10**12], strict=True)):
            for (rate, price), run in groupby(
                terms, key=lambda day: (terms[day]["energy"][0], terms[day]["energy"][1][block])
            ):
                run = list(run)
                kwh = min(heat_until(run[-1]), high) - max(heat_until(run[0] - DAY), low)
                if kwh > 0:
                    lines.append(("energy", rate, rounded(price * kwh / 1000)))
        return Bill(heat_until(last), tuple(sorted(lines)), _totals(lines, tariff.gross), estimate)


@dataclass
class _Curve:
    real: dict
    points: dict
    kept: dict = field(default_factory=dict)  # last day: the issued Estimate that stands

    def at(self, day, hot_water):
        return rounded(self.exactly(day, hot_water), 0)

    def exactly(self, day, hot_water):
        if day in self.points:
            return self.points[day]
        before = max(each for each in self.points if each < day)
        after = min(each for each in self.points if each > day)
        share = weight_after(before, day, hot_water) / weight_after(before, after, hot_water)
        return self.points[before] + (self.points[after] - self.points[before]) * share


def billing_year(contract, day):
    month = contract.tariff.billing_month
    first = date(day.year - (day.month < month), month, 1)
    return first, first.replace(year=first.year + 1) - DAY


def _totals(lines, gross):
    totals = []
    for rate in sorted({rate for _, rate, _ in lines}):
        amount = sum(amount for _, its_rate, amount in lines if its_rate == rate)
        net = rounded(amount * 100 / (100 + rate)) if gross else amount
        totals.append((rate, net, amount - net if gross else rounded(net * rate / 100)))
    return tuple(totals)
