"""Measurements that need Django: `python -m benchmarks.probes NAME ARGUMENT…` prints JSON."""

# Django must be set up before the models are imported.
# ruff: noqa: E402

import json
import os
import random
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import date
from decimal import Decimal
from pathlib import Path

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
django.setup()

import requests
from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client

from benchmarks import town_bank
from benchmarks.portfolio import BILL_RUN_ON, YEAR, contract_number, meter_number
from billing.models import Draft, IssuedDocument
from common import clock
from common.periods import Period
from common.tables.columns import Row
from documents import archive
from heatbilling.cli import load_commands
from heatbilling.commands.base import OWN_PROCESS
from journal import tasks
from journal.models import Mark, VerifiedUpTo
from journal.processes import forking_allowed
from journal.queries import last_position
from journal.rolling_verification import verify_tonights_share
from metering.imports import READINGS
from metering.queries import readings_of
from receivables.queries import all_accounts
from workflows.access.roles import Role
from workflows.access.users import add_user
from workflows.nightly.running import run_steps
from workflows.nightly.steps import STEPS
from workflows.self_service.models import Access

_PATIENCE_SECONDS = 1800


def _wait_until(condition: Callable[[], object], *, pause: float) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("The workers did not finish.")
        time.sleep(pause)


def _correct_a_reading(index: int) -> float:
    """Return the seconds from recording a reading until its draft shows it."""
    meter, draft = meter_number(index), Draft.objects.filter(contract=contract_number(index))
    expected = (draft.get().kwh or Decimal(0)) + 1
    row = Row(
        {"meter": meter, "date": YEAR.end, "value": readings_of([meter])[meter][-1].value + 1}
    )
    began = time.perf_counter()
    with clock.business_date(BILL_RUN_ON):
        READINGS.record_rows([row], correct=True)
    _wait_until(draft.filter(kwh=expected).exists, pause=0.02)
    return time.perf_counter() - began


def drafts() -> dict[str, float]:
    """Let the workers compute all drafts anew."""
    _correct_a_reading(0)
    marks = Mark.objects.filter(topic="drafts")
    marks.update(computed_on=None, due_on=date.min)
    began = time.perf_counter()
    tasks.fan_out.delay("drafts", BILL_RUN_ON.isoformat())
    _wait_until(lambda: not marks.filter(due_on=date.min).exists(), pause=0.1)
    return {"seconds": time.perf_counter() - began}


def latency(first: str, last: str, during_run: str) -> dict[str, float]:
    """Correct readings of contracts that a bill run reaches last."""
    _correct_a_reading(int(last))
    if during_run == "True":
        _wait_until(IssuedDocument.objects.exists, pause=0.1)
    chance, seconds = random.Random(1), []
    for index in range(int(last), int(first), -1):
        time.sleep(chance.uniform(0, 0.3))
        seconds.append(_correct_a_reading(index))
    return {"median": statistics.median(seconds), "slowest": max(seconds)}


def documents(count: str) -> dict[str, float]:
    ids = IssuedDocument.objects.order_by("counter").values_list("position", flat=True)
    began = time.perf_counter()
    with forking_allowed():
        outcome = archive.render_documents(list(ids[: int(count)]))
    if outcome.failures:
        raise SystemExit(str(next(iter(outcome.failures.values()))))
    return {"a_second": outcome.rendered / (time.perf_counter() - began)}


def command(*words: str) -> float:
    """Return the seconds that a command takes once it is loaded."""
    commands = load_commands()
    began = time.perf_counter()
    with redirect_stdout(sys.stderr):
        commands.main(words, standalone_mode=False, obj=OWN_PROCESS)
    return time.perf_counter() - began


def expect_invoices(count: str) -> None:
    if (issued := IssuedDocument.objects.count()) != int(count):
        raise SystemExit(f"Only {issued} of {count} invoices were issued.")


def verify_as_a_first_night() -> None:
    """Verify everything, and leave the next night only its rolling share."""
    VerifiedUpTo.objects.all().delete()
    with forking_allowed():
        if problems := verify_tonights_share().result.problems:
            raise SystemExit(str(problems[0]))


def night(day: str, *with_steps: str) -> float:
    """Return the seconds of a night without the steps that are measured by themselves."""
    left_out = {"render", "deliver", "backup", "verify"}.difference(with_steps)
    steps = [step for step in STEPS if step.name not in left_out]
    began = time.perf_counter()
    with forking_allowed():
        report = run_steps(steps, today=date.fromisoformat(day))
    if report.status == "failed":
        raise SystemExit(report.text())
    return time.perf_counter() - began


def _signed_in(user: User) -> Client:
    client = Client(SERVER_NAME="localhost")
    client.force_login(user, backend=settings.AUTHENTICATION_BACKENDS[-1])
    return client


def _clerk() -> User:
    known = User.objects.filter(username="bench").first()
    return known or add_user("bench", role=Role.CLERK, password=os.urandom(16).hex())


def _session_of(user: User) -> dict[str, str]:
    return {name: cookie.value for name, cookie in _signed_in(user).cookies.items()}


def _milliseconds(url: str, cookies: dict[str, str], shows: str) -> float:
    began = time.perf_counter()
    answer = requests.get(url, cookies=cookies, timeout=60)
    seconds = time.perf_counter() - began
    if answer.status_code != 200 or shows not in answer.text:
        raise SystemExit(f"{url} gave {answer.status_code} without {shows}")
    return 1000 * seconds


def start_page(port: str) -> float:
    url, clerk = f"http://127.0.0.1:{port}/admin/", _session_of(_clerk())
    return statistics.median(_milliseconds(url, clerk, "/admin/bill-run/") for _ in range(21))


def contract_page(day: str) -> float:
    """Return the median seconds of a contract's page, in this process."""
    client, times = _signed_in(_clerk()), []
    for contract in map(contract_number, range(41)):
        began = time.perf_counter()
        with clock.business_date(date.fromisoformat(day)):
            answer = client.get(f"/admin/contracts/{contract}/", secure=True)
        times.append(time.perf_counter() - began)
        if answer.status_code != 200:
            raise SystemExit(f"The page of {contract} gave {answer.status_code}")
    return statistics.median(times)


def open_amounts(day: str, path: str) -> None:
    """Write a table of payments that settle every account on `day`."""
    accounts = all_accounts(on=date.fromisoformat(day), known_at=last_position())
    lines = (f"{each.contract},{day},{each.total}\n" for each in accounts if each.total > 0)
    Path(path).write_text("contract,date,amount\n" + "".join(lines))


def write_statement(day: str, path: str) -> None:
    Path(path).write_bytes(town_bank.statement(date.fromisoformat(day)))


def months_at_the_bank(first: str, last: str) -> None:
    for month in Period(date.fromisoformat(first), date.fromisoformat(last)).by_month():
        night(str(month.start.replace(day=4)))
        town_bank.read_statement(month.start.replace(day=22))


def pages(port: str, contracts: str) -> dict[str, float]:
    """Return each page's 95th percentile in milliseconds, over HTTP."""

    def milliseconds(path: str, cookies: dict[str, str], shows: str) -> float:
        return _milliseconds(f"http://127.0.0.1:{port}{path}", cookies, shows)

    clerk = _session_of(_clerk())
    times: dict[str, list[float]] = {"search": [], "contract": [], "portal": []}
    for count, index in enumerate(random.Random(1).sample(range(int(contracts)), 120)):
        contract = contract_number(index)
        customer = User.objects.create_user(f"kunde{index}@waerme.example")
        Access.objects.create(customer=f"K{index:07}", user=customer, since=BILL_RUN_ON)
        words = [f"Beispielkunde {index}", contract, meter_number(index), "Beispielweg 17"]
        shows = "Beispielkunde" if count % 4 in (0, 3) else contract
        times["search"].append(milliseconds(f"/admin/search/?q={words[count % 4]}", clerk, shows))
        times["contract"].append(milliseconds(f"/admin/contracts/{contract}/", clerk, contract))
        times["portal"].append(milliseconds("/portal/", _session_of(customer), contract))
    # The first requests load the templates and the prices.
    return {page: statistics.quantiles(each[20:], n=20)[-1] for page, each in times.items()}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
