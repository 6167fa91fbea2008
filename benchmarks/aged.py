"""A town that stays for ten years, with monthly readings and payments: year 10 against year 2.

Its money comes either in tables, or through the bank by direct debit and transfer.
"""

import random
from collections.abc import Callable, Iterable, Iterator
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
# The well-known example account, for every second customer of the town with a bank.
_MANDATE = ("DE89370400440532013000", date(_FIRST_YEAR - 1, 12, 1))
_COMPARED_MONTH = 9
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
# The caller does each piece of work before it asks for the next.
Works = Iterator[tuple[str, Work]]


def with_tables() -> Figures:
    return _ten_years(_year_of_tables, mandates=False)


def with_the_bank() -> Figures:
    return _ten_years(_year_at_the_bank, mandates=True)


def _ten_years(live: Callable[[Stage, Period], Works], *, mandates: bool) -> Figures:
    with TemporaryDirectory() as folder, Trials() as trials:
        stage = Stage("", "", Path(folder))
        _found(stage, mandates=mandates)
        meters, chance = [0] * CONTRACTS, random.Random(1)
        compared: dict[str, list[Trial]] = {}
        for year in range(_FIRST_YEAR, _COMPARED[1] + 1):
            days = Period(date(year, 1, 1), date(year, 12, 31))
            stage.table("readings", _readings(days, meters, chance))
            for name, work in live(stage, days):
                if year in _COMPARED:
                    compared.setdefault(name, []).append(trials.keep(stage, work))
                work(stage)
            stage.probe("expect_invoices", CONTRACTS * (year - _FIRST_YEAR + 1))
        for name, both in compared.items():
            young, old = mean_in_turns(*both)
            yield f"{name}, year 2", 1000 * young, "ms"
            yield f"{name}, year 10", 1000 * old, "ms"
            yield f"{name}, year 10 to year 2", old / young, "×"


def _found(stage: Stage, *, mandates: bool) -> None:
    start = date(_FIRST_YEAR, 1, 1)
    (stage.folder / "town.toml").write_text(_TARIFF, encoding="utf-8")
    gas = (("gas", year, 100 + 3 * (year - 2014), 2015) for year in range(2014, 2026))
    place = ("Beispielweg 1", "01234", "Musterstadt")
    contracts = (
        (
            *(contract_number(n), f"K{n}", f"Beispielkunde {n}", *place, "town", start, 15),
            *(_ADVANCE, *((f"M{n}", *_MANDATE) if mandates and n % 2 else ("", "", ""))),
        )
        for n in range(CONTRACTS)
    )
    party = ("contract", "customer", "name", "street", "postcode", "city")
    terms = ("tariff", "start", "capacity_kw", "advance", "mandate", "iban", "mandate_date")
    opening = ((contract_number(n), meter_number(n), start - ONE_DAY, 0) for n in range(CONTRACTS))
    tables: dict[str, list[Iterable[object]]] = {
        "indices": [("series", "period", "value", "base_year"), *gas],
        "contracts": [(*party, *terms), *contracts],
        "readings": [("contract", "meter", "date", "value"), *opening],
    }
    stage.heatbilling("init", "--examples")
    stage.heatbilling("import", "tariff", stage.folder / "town.toml")
    for kind, rows in tables.items():
        stage.heatbilling("import", kind, stage.table(kind, rows), "--today", start)
    stage.probe("night", start)


def _year_of_tables(stage: Stage, days: Period) -> Works:
    payments = stage.table("payments", _payments(days))
    yield "importing payments", _importing("payments", days.end)
    stage.probe("night", days.end)
    run_on, paid_on, quiet_on = (days.end + count * ONE_DAY for count in (2, 3, 4))
    yield "importing readings", _importing("readings", run_on)
    yield "bill run", _billing(days, run_on)
    stage.probe("open_amounts", paid_on, payments)
    stage.heatbilling("import", "payments", payments, "--today", paid_on)
    if days.end.year in _COMPARED:
        stage.probe("night", paid_on, "verify")
        yield "quiet night", _probing("night", quiet_on, "verify")
        yield "a contract's page", _probing("contract_page", quiet_on)


def _year_at_the_bank(stage: Stage, days: Period) -> Works:
    """Debits are ordered on each month's 4th, and its statement is read on the 22nd."""
    first = days.start.replace(month=_COMPARED_MONTH)
    ordered_on, quiet_on, read_on = (first.replace(day=day) for day in (4, 5, 22))
    stage.probe("months_at_the_bank", days.start, first - ONE_DAY)
    yield "night that orders debits", _probing("night", ordered_on)
    if days.end.year in _COMPARED:
        stage.probe("night", ordered_on, "verify")
        yield "quiet night", _probing("night", quiet_on, "verify")
        yield "a contract's page", _probing("contract_page", quiet_on)
    stage.probe("write_statement", read_on, stage.folder / "bank.csv")
    yield "importing a statement", _importing("bank", read_on)
    stage.probe("months_at_the_bank", first.replace(month=_COMPARED_MONTH + 1), days.end)
    run_on = days.end + 2 * ONE_DAY
    _importing("readings", run_on)(stage)
    yield "bill run", _billing(days, run_on)


def _importing(kind: str, day: date) -> Work:
    return lambda on: on.seconds_of("import", kind, on.folder / f"{kind}.csv", "--today", day)


def _billing(days: Period, day: date) -> Work:
    words = ("settle", "--until", days.end, "--issue", "--accept-warnings", "--today", day)
    return lambda on: on.seconds_of(*words)


def _probing(name: str, *arguments: object) -> Work:
    return lambda on: float(on.probe(name, *arguments).json())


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
