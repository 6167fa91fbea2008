"""A town that stays for ten years, with monthly readings and payments: year 10 against year 2."""

import random
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.portfolio import contract_number, meter_number
from benchmarks.stage import Figures, Stage
from benchmarks.trials import Trial, Trials, Work, mean_in_turns
from common.periods import ONE_DAY, Period
from tariffs.season import USUAL_SEASON

CONTRACTS = 600
_FIRST_YEAR = 2016
_COMPARED = (_FIRST_YEAR + 1, _FIRST_YEAR + 9)
_YEARLY_KWH = 20_000
# Less than a twelfth of any year's cost, so that each bill asks for a rest.
_ADVANCE = 150
_TARIFF = """
id = "town"
name = "Beispielstadt"
valid_from = 2016-01-01
prices = "net"
adjusted_on = "01-01"

[component.base]
label = "Grundpreis"
unit = "EUR/kW/Jahr"
price = 30.00

[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
price = 8.00
base_price = 8.00
clause = "AP = AP0 × (0.3 + 0.7 × G/G0)"

[index.G]
label = "Gas"
series = "gas"
base = 100
base_year = 2015
window = "year-2"
"""

Rows = Iterator[Iterable[object]]


def ten_years() -> Figures:
    with TemporaryDirectory() as folder, Trials() as trials:
        stage = Stage("", "", Path(folder))
        _found(stage)
        meters, chance = [0] * CONTRACTS, random.Random(1)
        compared: dict[str, list[Trial]] = {}
        for year in range(_FIRST_YEAR, _COMPARED[1] + 1):
            for name, work in _year(stage, year, meters, chance):
                if year in _COMPARED:
                    compared.setdefault(name, []).append(trials.keep(stage, work))
                work(stage)
        for name, both in compared.items():
            young, old = mean_in_turns(*both)
            yield f"{name}, year 2", 1000 * young, "ms"
            yield f"{name}, year 10", 1000 * old, "ms"
            yield f"{name}, year 10 to year 2", old / young, "×"


def _found(stage: Stage) -> None:
    start = date(_FIRST_YEAR, 1, 1)
    (stage.folder / "town.toml").write_text(_TARIFF, encoding="utf-8")
    gas = (("gas", year, 100 + 3 * (year - 2014), 2015) for year in range(2014, 2026))
    place = ("Beispielweg 1", "01234", "Musterstadt")
    contracts = (
        (contract_number(n), f"K{n}", f"Beispielkunde {n}", *place, "town", start, 15, _ADVANCE)
        for n in range(CONTRACTS)
    )
    party = ("contract", "customer", "name", "street", "postcode", "city")
    opening = ((contract_number(n), meter_number(n), start - ONE_DAY, 0) for n in range(CONTRACTS))
    tables: dict[str, list[Iterable[object]]] = {
        "indices": [("series", "period", "value", "base_year"), *gas],
        "contracts": [(*party, "tariff", "start", "capacity_kw", "advance"), *contracts],
        "readings": [("contract", "meter", "date", "value"), *opening],
    }
    stage.heatbilling("init", "--examples")
    stage.heatbilling("import", "tariff", stage.folder / "town.toml")
    for kind, rows in tables.items():
        stage.heatbilling("import", kind, stage.table(kind, rows), "--today", start)
    stage.probe("night", start)


def _year(
    stage: Stage, year: int, meters: list[int], chance: random.Random
) -> Iterator[tuple[str, Work]]:
    """Live through `year` and bill it. The caller does each piece of work that is yielded."""
    days = Period(date(year, 1, 1), date(year, 12, 31))
    payments = stage.table("payments", _payments(days))
    yield "importing payments", _importing("payments", days.end)
    stage.probe("night", days.end)
    run_on, paid_on, quiet_on = (date(year + 1, 1, day) for day in (2, 3, 4))
    stage.table("readings", _readings(days, meters, chance))
    yield "importing readings", _importing("readings", run_on)
    bill_run = ("settle", "--until", days.end, "--issue", "--accept-warnings", "--today", run_on)
    yield "bill run", lambda on: on.seconds_of(*bill_run)
    stage.probe("expect_invoices", CONTRACTS * (year - _FIRST_YEAR + 1))
    stage.probe("open_amounts", paid_on, payments)
    stage.heatbilling("import", "payments", payments, "--today", paid_on)
    if year in _COMPARED:
        stage.probe("night", paid_on, "verify")
        yield "quiet night", lambda on: on.probe("night", quiet_on, "verify").json()
        yield "a contract's page", lambda on: on.probe("contract_page", quiet_on).json()


def _importing(kind: str, day: date) -> Work:
    return lambda on: on.seconds_of("import", kind, on.folder / f"{kind}.csv", "--today", day)


def _payments(days: Period) -> Rows:
    yield "contract", "date", "amount"
    for month in days.by_month():
        paid_on = month.start.replace(day=15)
        yield from ((contract_number(n), paid_on, _ADVANCE) for n in range(CONTRACTS))


def _readings(days: Period, meters: list[int], chance: random.Random) -> Rows:
    yield "meter", "date", "value"
    for month in days.by_month():
        share = USUAL_SEASON.elapsed(month.end) - USUAL_SEASON.elapsed(month.start - ONE_DAY)
        for n in range(CONTRACTS):
            meters[n] += int(_YEARLY_KWH * share) * chance.randint(90, 110) // 100
            yield meter_number(n), month.end, meters[n]
