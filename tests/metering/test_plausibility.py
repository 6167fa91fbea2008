"""False alarms and caught slips on a made-up network.

`python -m tests.metering.test_plausibility` prints the figures of docs/meters.md.
"""

import random
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from tests.metering.houses import YEARS, network


def swapped(digits, chance):
    at = chance.randrange(len(digits) - 1)
    return digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]


def without_one(digits, chance):
    at = chance.randrange(len(digits))
    return digits[:at] + digits[at + 1 :]


def with_one_more(digits, chance):
    at = chance.randrange(len(digits))
    return digits[:at] + digits[at] + digits[at:]


OF_THE_LAST_VALUE = {
    "times 1,000": lambda digits, _: digits + "000",
    "a thousandth": lambda digits, _: str(Decimal(digits) / 1000),
    "a digit missing": without_one,
    "a digit too many": with_one_more,
    "two digits swapped": swapped,
}


def slips(house, other, year, chance):
    """Yield each kind of slip, with the readings up to the year's end as they then are."""
    own = [each for each in house.readings if each.day <= year.end]
    for kind, slip in OF_THE_LAST_VALUE.items():
        yield kind, [*own[:-1], own[-1]._replace(value=Decimal(slip(str(own[-1].value), chance)))]
    yield "MWh taken for kWh", [each._replace(value=each.value / 1000) for each in own]
    strange = next(each for each in other.readings if each.day == year.end)
    yield "another meter's value", [*own[:-1], strange]
    if house.rhythm != "yearly":
        since = date(year.end.year, chance.randint(1, 10), 28)
        stuck = next(each.value for each in own if each.day >= since)
        yield "standstill", [each._replace(value=min(each.value, stuck)) for each in own]
        at = len(own) - chance.randint(2, 11)
        for kind, value in (("lone spike", own[at].value * 10), ("lone dip", Decimal(0))):
            yield kind, [*own[:at], own[at]._replace(value=value), *own[at + 1 :]]


def false_alarms(houses, periods=YEARS):
    return sum(bool(house.doubts(period)) for house in houses for period in periods)


def caught(houses, seed):
    """Count slips and catches by kind, and apart those that move a bill by over a half."""
    chance, tried, found = random.Random(seed), Counter(), Counter()
    for house, other in zip(houses, houses[1:] + houses[:1], strict=True):
        year = chance.choice(YEARS)
        true = {each.day: each.value for each in house.readings}
        used = true[year.end] - true[year.start.replace(year.start.year - 1, 12, 31)]
        for kind, readings in slips(house, other, year, chance):
            if readings == house.readings[: len(readings)]:
                continue
            is_large = abs(readings[-1].value - true[year.end]) > used / 2
            for key in (kind, "moving the bill by over half") if is_large else (kind,):
                tried[key] += 1
                found[key] += bool(house.doubts(year, readings))
    return tried, found


@pytest.fixture(scope="module")
def houses():
    return network(1, yearly=70, monthly=28, daily=2)


def test_fewer_than_one_in_a_hundred_right_bills_are_doubted(houses):
    assert false_alarms(houses) < len(houses) * len(YEARS) / 100


def test_the_usual_slips_are_caught(houses):
    tried, found = caught(houses, 1)
    share = {kind: found[kind] / tried[kind] for kind in tried}
    # A swap of the last digits moves a bill by less than the weather does.
    assert share.pop("two digits swapped") > 0.15
    assert share.pop("another meter's value") > 0.85
    assert len(share) == 9 and min(share.values()) >= 0.95, share


if __name__ == "__main__":
    months = [month for year in YEARS for month in year.by_month()]
    bills, alarms, tried, found = Counter(), Counter(), Counter(), Counter()
    for seed in range(100, 110):
        town = network(seed, yearly=60, monthly=30, daily=3)
        for house in town:
            bills[house.rhythm] += len(YEARS)
            alarms[house.rhythm] += false_alarms([house])
        bills["monthly bills"] += 5 * len(months)
        alarms["monthly bills"] += false_alarms(town[60:65], months)
        more_tried, more_found = caught(town, seed)
        tried, found = tried + more_tried, found + more_found
    for whole, part in ((bills, alarms), (tried, found)):
        for key, count in whole.items():
            print(f"{key}: {part[key]} of {count}, {100 * part[key] / count:.1f} %")
