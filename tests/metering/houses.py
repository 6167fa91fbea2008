"""A made-up, seeded network of houses with daily heat, for measuring plausibility."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate
from statistics import fmean

from common.errors import MissingFact
from common.periods import Period, Timeline, month_end
from customers.contract import Contract
from metering.consumption import Gauge
from metering.plausibility.bills import doubts_about
from metering.supply import Reading, Supply
from tariffs.charges import Terms
from tariffs.season import USUAL_SEASON

EVE = date(2021, 12, 31)
DAYS = [EVE + timedelta(count) for count in range(4 * 365 + 2)]
YEARS = [Period(date(year, 1, 1), date(year, 12, 31)) for year in range(2022, 2026)]
# Kelvin above the usual. A step of 1.8 is about the largest between two German years.
WARMTH = {2021: 0, 2022: 0, 2023: 0.8, 2024: -1.0, 2025: 0.8}


def weather(chance):
    """Return each day's degrees below the heating limit, with spells that last for weeks."""
    spells = list(accumulate(DAYS, lambda was, _: 0.88 * was + chance.gauss(0, 1.5), initial=0))
    by_year, need = defaultdict(list), []
    for day, spell in zip(DAYS, spells, strict=False):
        by_year[day.year].append(spell)
    means = {year: fmean(each) for year, each in by_year.items()}
    for day, spell in zip(DAYS, spells, strict=False):
        usual = 9.3 - 9 * math.cos(2 * math.pi * (day.timetuple().tm_yday - 18) / 365)
        need.append(max(0, 16 - usual - spell + means[day.year] - WARMTH[day.year]))
    return need


@dataclass
class House:
    contract: Contract
    readings: list[Reading]
    rhythm: str

    def doubts(self, period, readings=None):
        """Return what stops the bill: its warnings, or why it is held."""
        gauge = Gauge(Supply({"Z": readings or self.readings}, [self.contract]))
        try:
            used = gauge.measure(period, season=USUAL_SEASON)
        except MissingFact as held:
            return [held.reason]
        return [*used.warnings, *doubts_about(used, self.contract, USUAL_SEASON)]


def house(chance, need, rhythm):
    kw = chance.choice([8, 12, 15, 15, 20, 30, 80, 250])
    yearly = kw * chance.uniform(900, 2200)
    # A third have no hot water from the network, and turn it off from May to September.
    hot_water = chance.choice([0, chance.uniform(0.08, 0.2), chance.uniform(0.15, 0.35)])
    per_degree = yearly * (1 - hot_water) / 2550
    habit, away = {}, set()
    for year in WARMTH:
        habit[year] = chance.lognormvariate(0, 0.08)
        for _ in range(2):
            first = date(year, 1, 1) + timedelta(chance.randrange(365))
            away.update(first + timedelta(count) for count in range(chance.randint(5, 21)))
    lowered = chance.choice([0, 0.3, 0.5])
    heat = []
    for day, degrees in zip(DAYS, need, strict=True):
        kwh = per_degree * degrees * bool(hot_water or not 5 <= day.month <= 9)
        kwh = kwh * lowered if day in away else kwh + yearly * hot_water / 365
        heat.append(min(kw * 24, kwh * habit[day.year] * chance.uniform(0.75, 1.25)))
    states = list(accumulate(heat, initial=chance.uniform(0, 6 * yearly)))[1:]
    is_read = {
        "yearly": lambda day: (day.month, day.day) == (12, 31),
        "monthly": lambda day: day == month_end(day),
        "daily": lambda day: (day.month, day.day) == (12, 31) or chance.random() < 0.95,
    }[rhythm]
    readings = [
        Reading("Z", day, Decimal(int(kwh)))
        for day, kwh in zip(DAYS, states, strict=True)
        if is_read(day)
    ]
    # Half of the contracts name an expected demand, which is a rough guess.
    guess = Decimal(int(yearly * chance.lognormvariate(0, 0.25))) if chance.random() < 0.5 else None
    start, terms = YEARS[0].start, Terms(Decimal(kw), None, 1)
    tariffs, terms = Timeline([(start, "plain")]), Timeline([(start, terms)])
    return House(
        Contract("V", "K", "P", False, start, None, 1, tariffs, terms, guess), readings, rhythm
    )


def network(seed, *, yearly, monthly, daily):
    chance = random.Random(seed)
    need = weather(chance)
    rhythms = ["yearly"] * yearly + ["monthly"] * monthly + ["daily"] * daily
    return [house(chance, need, rhythm) for rhythm in rhythms]
