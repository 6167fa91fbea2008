"""The same city twice, with one thing changed: how often it is read, or its base values."""

import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.portfolio import BILL_RUN_ON, KINDS, YEAR, write_portfolio
from benchmarks.stage import Figures, Stage, new_stage
from common.periods import ONE_DAY

_WITH_BASE_VALUES = 5000
_TELEGRAM_DAYS = {"January": date(2025, 1, 15), "December": date(2025, 12, 15)}

# By meter: its state at the end of each month.
States = dict[str, list[tuple[date, int]]]


@contextmanager
def _city(server: str, contracts: int, **portfolio: Any) -> Iterator[Stage]:
    with TemporaryDirectory() as folder, new_stage(server, Path(folder)) as stage:
        write_portfolio(stage.folder, contracts, **portfolio)
        stage.heatbilling("init", "--examples")
        yield stage


def _load(stage: Stage, *kinds: str, on: date = BILL_RUN_ON) -> None:
    for kind in kinds:
        stage.heatbilling("import", kind, stage.folder / f"{kind}.csv", "--today", on)


def _bill_run(stage: Stage, contracts: int) -> float:
    stage.vacuum()
    seconds = stage.seconds_of("settle", "--until", YEAR.end, "--issue", "--today", BILL_RUN_ON)
    stage.expect_invoices(contracts)
    return seconds


def own_values(server: str) -> Figures:
    seconds = {}
    for name, own in (("shared", False), ("own", True)):
        with _city(server, _WITH_BASE_VALUES, only_tariff="suedstadt", own_values=own) as stage:
            _load(stage, *KINDS)
            seconds[name] = _bill_run(stage, _WITH_BASE_VALUES)
        yield f"bill run, {name}", seconds[name], "s"
    yield "own to shared", seconds["own"] / seconds["shared"], "×"


def daily_readings(server: str, meters: int) -> Figures:
    with _city(server, meters) as stage:
        _load(stage, *KINDS)
        monthly = _bill_run(stage, meters)
    yield "bill run, monthly readings", monthly, "s"
    with _city(server, meters) as stage:
        states = _keep_only_opening_readings(stage)
        _load(stage, *KINDS[:-1], on=YEAR.start)
        telegrams, since = {}, YEAR.start
        for month, day in _TELEGRAM_DAYS.items():
            _send(stage, states, since, day - ONE_DAY)
            stage.vacuum()
            telegrams[month] = _send(stage, states, day, day)
            yield f"one day's telegrams, {month}", telegrams[month], "s"
            since = day + ONE_DAY
        _send(stage, states, since, YEAR.end)
        _load(stage, KINDS[-1])
        daily = _bill_run(stage, meters)
    yield "bill run, daily readings", daily, "s"
    yield "bill run, daily to monthly", daily / monthly, "×"
    yield "telegrams, December to January", telegrams["December"] / telegrams["January"], "×"


def _keep_only_opening_readings(stage: Stage) -> States:
    with (stage.folder / "readings.csv").open() as file:
        header, *rows = csv.reader(file)
    states: States = defaultdict(list)
    for _, meter, day, value in rows:
        states[meter].append((date.fromisoformat(day), int(value)))
    stage.table("readings", [header, *(row for row in rows if row[2] < str(YEAR.start))])
    return states


def _send(stage: Stage, states: States, first: date, last: date) -> float:
    """Import the telegrams of these days, thirty days to a file. Returns the last one's seconds."""
    path = stage.folder / "telegrams.jsonl"
    while True:
        end = min(last, first + 29 * ONE_DAY)
        with path.open("w") as file:
            file.writelines(_telegrams(states, first, end))
        seconds = stage.seconds_of("import", "meters", path, "--today", end + ONE_DAY)
        if end == last:
            return seconds
        first = end + ONE_DAY


def _telegrams(states: States, first: date, last: date) -> Iterator[str]:
    for meter, month_ends in states.items():
        for (before, low), (end, high) in pairwise(month_ends):
            day = max(first, before + ONE_DAY)
            while day <= min(last, end):
                kwh = low + (high - low) * (day - before).days // (end - before).days
                telegram = {"media": "heat", "id": meter, "total_energy_consumption_kwh": kwh}
                yield json.dumps(telegram | {"timestamp": f"{day}T20:00:00Z"}) + "\n"
                day += ONE_DAY
