"""The same city twice, with one thing changed: how often it is read, or its base values."""

import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.portfolio import BILL_RUN_ON, KINDS, YEAR, write_portfolio
from benchmarks.stage import Figures, Stage, new_stage
from benchmarks.trials import Trial, Trials, mean_in_turns
from common.periods import ONE_DAY

_WITH_BASE_VALUES = 5000
_TELEGRAM_DAYS = (date(2025, 1, 15), date(2025, 12, 15))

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


def _bill_run(trials: Trials, stage: Stage, contracts: int) -> Trial:
    def bill(copy: Stage) -> float:
        seconds = copy.seconds_of("settle", "--until", YEAR.end, "--issue", "--today", BILL_RUN_ON)
        copy.expect_invoices(contracts)
        return seconds

    stage.vacuum()
    return trials.keep(stage, bill)


def own_values(server: str) -> Figures:
    with Trials() as trials:
        runs = []
        for own in (False, True):
            with _city(server, _WITH_BASE_VALUES, only_tariff="suedstadt", own_values=own) as stage:
                _load(stage, *KINDS)
                runs.append(_bill_run(trials, stage, _WITH_BASE_VALUES))
        shared, each_its_own = mean_in_turns(*runs)
    yield "bill run, shared", shared, "s"
    yield "bill run, own", each_its_own, "s"
    yield "own to shared", each_its_own / shared, "×"


def daily_readings(server: str, meters: int) -> Figures:
    with Trials() as trials:
        with _city(server, meters) as stage:
            _load(stage, *KINDS)
            read_monthly = _bill_run(trials, stage, meters)
        with _city(server, meters) as stage:
            states = _keep_only_opening_readings(stage)
            _load(stage, *KINDS[:-1], on=YEAR.start)
            telegrams, since = [], YEAR.start
            for day in _TELEGRAM_DAYS:
                _send(stage, states, since, day - ONE_DAY)
                stage.vacuum()
                one_day = partial(_send, states=states, first=day, last=day)
                telegrams.append(trials.keep(stage, one_day))
                since = day
            _send(stage, states, since, YEAR.end)
            _load(stage, KINDS[-1])
            read_daily = _bill_run(trials, stage, meters)
        january, december = mean_in_turns(*telegrams)
        yield "one day's telegrams, January", january, "s"
        yield "one day's telegrams, December", december, "s"
        yield "telegrams, December to January", december / january, "×"
        monthly, daily = mean_in_turns(read_monthly, read_daily)
    yield "bill run, monthly readings", monthly, "s"
    yield "bill run, daily readings", daily, "s"
    yield "bill run, daily to monthly", daily / monthly, "×"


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
