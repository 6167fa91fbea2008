"""Writes a seeded, made-up city as import files: one year over the five example tariffs."""

import csv
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from common.money import round_to
from common.periods import ONE_DAY, Period
from tariffs.season import USUAL_SEASON

YEAR = Period(date(2025, 1, 1), date(2025, 12, 31))
BILL_RUN_ON = date(2026, 1, 9)
# The files, in the order in which they are imported.
KINDS = ("indices", "contracts", "contract-values", "capacity", "readings", "paid-instalments")

_LARGEST_KW = {
    "liggeringen": 60,
    "wirtschaftsschule": 120,
    "planetenhaus": 80,
    "suedstadt": 200,
    "weinbiet": 38,
}
# Series, base year and a made-up level.
_MONTHLY = [
    ("capital-goods", 2015, "121"),
    ("capital-goods", 2010, "126"),
    ("wages-monthly-energy", 2020, "108"),
    ("district-heat", 2015, "160"),
    ("raw-timber", 2015, "107"),
    ("heating-oil-rhine", "", "84"),
    ("wages-hourly-energy-west", 2010, "134"),
    ("machinery", 2015, "126"),
    ("gas-households", 2015, "198"),
    ("wood-chips", 2015, "117"),
    ("electricity-households", 2015, "147"),
    ("heat-price-index", 2020, "165"),
    ("wages-monthly-energy-west", 2020, "109"),
    ("gas-industry", 2015, "190"),
    ("power-spot", "", "8"),
    ("producer-prices", 2015, "141"),
]
_STANDING = [
    ("wood-chip-tender", "31.5"),
    ("tv-v-7-3", "4100.00"),
    ("wirtschaftsschule-emission-factor", "0.18"),
    ("wirtschaftsschule-base-surcharge", "0"),
]
# What a contract on suedstadt agreed when it was signed.
_AGREED = [
    ("LP0", "44.00", ""),
    ("MP0", "140.00", ""),
    ("AP0", "5.90", ""),
    ("BP0", "26.0", ""),
    ("W0", "120.0", 2020),
    ("I0", "108.0", 2015),
    ("L0", "100.0", 2020),
]
_YEARS_OF_SIGNING = 12


@dataclass(frozen=True, slots=True)
class _Home:
    index: int
    tariff: str
    capacity_kw: int
    yearly_kwh: int
    advance: int

    @property
    def contract(self) -> str:
        return contract_number(self.index)


def contract_number(index: int) -> str:
    return f"V{index:07}"


def meter_number(index: int) -> str:
    return f"{60_000_000 + index}"


def write_portfolio(
    folder: Path, contracts: int, *, only_tariff: str | None = None, own_values: bool = False
) -> None:
    chance = random.Random(1)
    homes = []
    for index in range(contracts):
        tariff = only_tariff or list(_LARGEST_KW)[index % len(_LARGEST_KW)]
        capacity = chance.randint(6, _LARGEST_KW[tariff])
        yearly_kwh = capacity * chance.randint(1100, 1900)
        homes.append(_Home(index, tariff, capacity, yearly_kwh, yearly_kwh // 85))
    tables = [
        _indices(),
        _contracts(homes, chance),
        _agreed_values(homes, chance, own=own_values),
        _capacity_changes(homes, chance),
        _readings(homes, chance),
        _instalments(homes),
    ]
    for kind, rows in zip(KINDS, tables, strict=True):
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def _indices() -> Iterator[Iterable[object]]:
    yield "series", "period", "value", "base_year"
    history = Period(date(2022, 1, 1), YEAR.end)
    for count, month in enumerate(history.by_month()):
        for series, base_year, level in _MONTHLY:
            value = round_to(Decimal(level) * (1000 + 2 * count) / 1000, 1)
            yield series, f"{month.start:%Y-%m}", value, base_year
        if month.start.month % 3 == 1:
            quarter = f"{month.start.year}-Q{month.start.month // 3 + 1}"
            yield "earnings-energy", quarter, 104 + Decimal(count) / 10, ""
            yield from ((series, month.start, level, "") for series, level in _STANDING)
    for count in range(history.days):
        if (day := history.start + timedelta(days=count)).weekday() < 5:
            yield "eex-gas-cal", day, 38 + Decimal(count % 50) / 10, ""


def _contracts(homes: list[_Home], chance: random.Random) -> Iterator[Iterable[object]]:
    yield (
        *("contract", "customer", "name", "street", "postcode", "city", "tariff", "start"),
        *("capacity_kw", "meter_flow", "billing_month", "expected_kwh"),
    )
    for home in homes:
        street = f"Beispielweg {chance.randint(1, 400)}"
        yield (
            *(home.contract, f"K{home.index:07}", f"Beispielkunde {home.index}", street),
            *("01234", "Musterstadt", home.tariff, YEAR.start, home.capacity_kw),
            *(chance.choice(["1.5", "2.5", "6.0"]), 1, home.yearly_kwh),
        )


def _agreed_values(
    homes: list[_Home], chance: random.Random, *, own: bool
) -> Iterator[Iterable[object]]:
    yield "contract", "name", "value", "base_year"
    for home in homes:
        if home.tariff == "suedstadt":
            rise = 100 + chance.randrange(_YEARS_OF_SIGNING)
            for name, value, base_year in _AGREED:
                cents = Decimal(chance.randrange(100) if own else 0) / 100
                agreed = round_to(Decimal(value) * rise / 100 + cents, 2)
                yield home.contract, name, agreed, base_year


def _capacity_changes(homes: list[_Home], chance: random.Random) -> Iterator[Iterable[object]]:
    yield "contract", "from", "capacity_kw"
    for home in homes:
        if chance.random() < 0.1:
            day = date(YEAR.start.year, chance.randint(2, 12), 1)
            yield home.contract, day, home.capacity_kw + chance.choice([-2, 3, 6])


def _readings(homes: list[_Home], chance: random.Random) -> Iterator[Iterable[object]]:
    yield "contract", "meter", "date", "value"
    elapsed = USUAL_SEASON.elapsed
    months = [
        (month.end, int(1000 * (elapsed(month.end) - elapsed(month.start - ONE_DAY))))
        for month in YEAR.by_month()
    ]
    for home in homes:
        meter, value = meter_number(home.index), chance.randint(0, 90_000)
        yield home.contract, meter, YEAR.start - ONE_DAY, value
        for day, per_mille in months:
            value += home.yearly_kwh * per_mille * chance.randint(85, 115) // 100_000
            yield home.contract, meter, day, value


def _instalments(homes: list[_Home]) -> Iterator[Iterable[object]]:
    yield "contract", "date", "amount"
    days = [month.start.replace(day=15) for month in YEAR.by_month()]
    for home in homes:
        yield from ((home.contract, day, home.advance) for day in days)
