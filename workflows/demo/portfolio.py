"""Made-up customers in all five networks, with their readings. No such people or homes exist."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from common.errors import Origin
from common.money import round_to
from common.periods import ONE_DAY, Period, add_months
from common.tables.columns import Row
from customers.imports import CAPACITY, CONTRACTS
from metering.imports import METER_DETAILS, READINGS
from tariffs.imports import INDICES
from tariffs.season import USUAL_SEASON
from workflows.demo.scenes import Scene, issue_bills

# The contract whose facts run up to today.
RUNNING = "L-1001"

_FIRST_DAY = date(2022, 3, 1)
_LIGGERINGEN_BEGINS = date(2024, 4, 1)

# Contract, tariff, start, end, kW, and what else sets it apart.
_CONTRACTS: list[tuple[str, str, str, str | None, int, dict[str, Any]]] = [
    (RUNNING, "liggeringen", "2024-04-01", None, 18, {"expected_kwh": Decimal(19000)}),
    ("L-1002", "liggeringen", "2024-04-01", "2024-10-31", 30, {"supply_point": "L-Haus-2"}),
    ("L-1003", "liggeringen", "2024-11-01", "2025-03-31", 30, {"supply_point": "L-Haus-2"}),
    ("V-2001", "wirtschaftsschule", "2024-01-01", "2024-12-31", 14, {}),
    ("V-2002", "wirtschaftsschule", "2024-01-01", "2024-12-31", 48, {"business": True}),
    ("P-3001", "planetenhaus", "2023-10-01", "2024-09-30", 28, {"meter_flow": Decimal("2.5")}),
    ("P-3002", "planetenhaus", "2024-01-18", "2024-09-30", 12, {"meter_flow": Decimal("1.5")}),
    ("S-4001", "suedstadt", "2024-01-01", "2024-12-31", 60, {"business": True}),
    # The sheet has no metering price for this capacity, so the bill is held.
    ("S-4002", "suedstadt", "2024-01-01", "2024-12-31", 320, {"business": True}),
    ("W-5001", "weinbiet", "2022-04-01", "2023-03-31", 9, {"dwellings": 2}),
]

# Contract, meter, unit, and its readings.
_METERS = [
    ("L-1002", "70001002", "kWh", "2024-03-31=52140 2024-10-31=61020 2025-03-31=88310"),
    ("V-2001", "70002001", "kWh", "2023-12-31=8200 2025-01-09=28950"),
    ("V-2002", "70002002", "MWh", "2023-12-31=412.300 2024-08-20=461.750"),
    ("V-2002", "70002003", "MWh", "2024-08-20=0.000 2024-12-31=36.420"),
    ("P-3001", "70003001", "MWh", "2023-09-30=0.000 2024-09-30=52.300"),
    ("P-3002", "70003002", "kWh", "2024-01-18=0 2024-09-30=8740"),
    ("S-4001", "70004001", "kWh", "2023-12-31=204000 2024-03-31=249800 2024-12-31=306500"),
    ("S-4002", "70004002", "MWh", "2023-12-31=0.000 2024-12-31=512.800"),
    ("W-5001", "70005001", "kWh", "2022-03-31=1480 2023-03-31=12910"),
]
_RUNNING_METER = "70001001"

# Liggeringen's series with their base year, a level for January 2023 and a monthly rise.
_MADE_UP_INDICES = [
    ("capital-goods", 2015, "121.0", "0.20"),
    ("wages-monthly-energy", 2020, "105.0", "0.30"),
    ("district-heat", 2015, "158.0", "0.45"),
    ("raw-timber", 2015, "106.0", "0.15"),
]
# Rows that came from no file say here where they are from.
_MADE_UP = Origin("demo: made-up value")


def scenes(today: date) -> Iterator[Scene]:
    yield Scene(_FIRST_DAY, _sign_contracts)
    for contract, meter, unit, readings in _METERS:
        for reading in readings.split():
            day, value = reading.split("=")
            yield _reading(contract, meter, date.fromisoformat(day), Decimal(value), unit)
    yield from _monthly_readings(today)
    yield from _index_values(today)
    change = Row({"contract": "V-2002", "from": date(2024, 9, 1), "capacity_kw": Decimal(64)})
    yield Scene(date(2024, 8, 1), partial(CAPACITY.record_rows, [change]))
    details = {
        "meter": _RUNNING_METER,
        "calibrated_until": date(today.year, 12, 31),
        "remote": True,
    }
    yield Scene(_LIGGERINGEN_BEGINS, partial(METER_DETAILS.record_rows, [Row(details)]))
    ends = {date.fromisoformat(end) for _, _, _, end, _, _ in _CONTRACTS if end}
    ends.update(date(year, 3, 31) for year in range(2025, today.year + 1))
    for end in ends:
        yield issue_bills(end + timedelta(days=14), [each[0] for each in _CONTRACTS])


def _sign_contracts() -> None:
    CONTRACTS.record_rows(
        Row(
            {
                "contract": contract,
                "customer": f"K-{contract[2:]}",
                "name": f"Beispielkunde {index} (erfunden)",
                "street": f"Beispielweg {index}",
                "postcode": "01234",
                "city": "Musterstadt",
                "email": f"kunde{index}@waerme.example",
                "tariff": tariff,
                "start": date.fromisoformat(start),
                "end": end and date.fromisoformat(end),
                "capacity_kw": Decimal(capacity),
                "advance": None if contract == RUNNING else Decimal(0),
            }
            | further
        )
        for index, (contract, tariff, start, end, capacity, further) in enumerate(_CONTRACTS, 1)
    )


def _reading(contract: str, meter: str, day: date, value: Decimal, unit: str) -> Scene:
    row = Row({"contract": contract, "meter": meter, "date": day, "value": value, "unit": unit})
    return Scene(day, partial(READINGS.record_rows, [row]))


def _monthly_readings(today: date) -> Iterator[Scene]:
    value = Decimal(23400)
    yield _reading(RUNNING, _RUNNING_METER, _LIGGERINGEN_BEGINS - ONE_DAY, value, "kWh")
    for count, month in enumerate(Period(_LIGGERINGEN_BEGINS, today).by_month()[:-1]):
        share = USUAL_SEASON.elapsed(month.end) - USUAL_SEASON.elapsed(month.start - ONE_DAY)
        weather = Fraction(92 + count * 7 % 19, 100)
        value += round_to(19000 * share * weather, 0)
        yield _reading(RUNNING, _RUNNING_METER, month.end, value, "kWh")


def _index_values(today: date) -> Iterator[Scene]:
    """Yield made-up values, half a year's at a time, for the prices after the printed sheet."""
    rows = []
    for count, month in enumerate(Period(date(2023, 1, 1), today).by_month()):
        published = add_months(month.start, 1).replace(day=20)
        rows += [
            Row(
                {
                    "series": series,
                    "period": f"{month.start:%Y-%m}",
                    "value": round_to(Decimal(level) + count * Decimal(rise), 1),
                    "base_year": base_year,
                    "published_on": published,
                },
                _MADE_UP,
            )
            for series, base_year, level, rise in _MADE_UP_INDICES
        ]
        if month.start.month % 6 == 0:
            yield Scene(published, partial(INDICES.record_rows, rows))
            rows = []
