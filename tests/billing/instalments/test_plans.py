from datetime import date, datetime, timedelta

import pytest

from billing.instalments.agenda import contracts_to_look_at
from billing.instalments.models import InstalmentPlan
from billing.instalments.operations import raise_instalments
from billing.instalments.schedule import Schedule, supply_days
from common import clock
from common.periods import year_around
from journal.store import append
from receivables.events import HoldPlaced
from tests.billing.instalments.network import publish


@pytest.mark.parametrize(
    ("count", "months"),
    [(11, [5, 6, 7, 8, 9, 10, 11, 12, 1, 2, 3]), (4, [5, 8, 11, 2]), (2, [6, 12]), (1, [9])],
)
def test_fewer_than_twelve_instalments_are_spread_over_the_billing_year(count, months):
    days = supply_days(year_around(date(2024, 4, 1), first_month=4), Schedule(count, day=31))
    assert [day.month for day in days] == months
    assert all(day.day >= 28 for day in days)


def test_the_first_year_comes_from_the_expected_demand_and_is_due_on_working_days(network):
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02")
    # (480 + 1,200) x 1.19 / 12 = 166.60. The first has two weeks, and four days for the post.
    coming = network.coming("2025-01-02")
    assert coming[:3] == [("2025-01-20", 167), ("2025-02-17", 167), ("2025-03-17", 167)]
    assert len(coming) == 12
    assert network.open("2025-01-19") == {}
    assert network.open("2025-01-20") == {"AB-2025-01": "167.00"}


def test_a_plan_in_mid_year_spreads_the_rest_and_does_not_run_on_into_the_next(network):
    network.move_in(start="2025-10-01", expected_kwh=12_000)
    network.night("2025-09-28")
    # (3 x 40 + 36 % of 1,200) x 1.19 / 3 = 218.96
    assert network.amounts("2025-10-01") == [219] * 3
    network.night("2026-01-02")
    assert network.amounts("2026-01-02") == [167] * 12


def test_the_first_night_asks_nothing_for_due_dates_that_have_passed(network):
    network.move_in(start="2021-01-01", advance=100)
    assert network.account("2025-10-20")["total"] == "0.00"
    network.night("2025-10-20")
    assert network.account("2025-11-16")["total"] == "0.00"
    assert network.coming("2025-10-20") == [("2025-11-17", 100), ("2025-12-15", 100)]


def test_a_move_in_that_is_seen_late_owes_its_agreed_instalments_from_the_start(network):
    network.move_in(start="2025-10-01", advance=100)
    network.pay(100, "2025-10-15")
    network.night("2025-12-20", "2025-12-20")
    assert network.open("2025-12-20") == {"AB-2025-11": "100.00", "AB-2025-12": "100.00"}


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("paid-instalments", "contract,date,amount\nV1,2025-10-15,100"),
        ("claims", "contract,reference,amount,due_on\nV1,ALT-1,100,2025-10-15"),
    ],
)
def test_instalments_that_an_earlier_system_asked_for_are_not_raised_again(network, kind, table):
    network.move_in(start="2025-10-01", advance=100)
    network.run.load(kind, table)
    network.night("2025-11-01")
    assert [name for name in network.open("2025-11-20") if name != "ALT-1"] == ["AB-2025-11"]


def test_a_pause_over_the_turn_of_the_year_is_caught_up_once(network):
    network.move_in(start="2025-11-01", advance=100)
    network.night("2025-11-01", "2026-02-20", "2026-02-20", "2026-02-19")
    assert list(network.open("2026-02-20")) == [
        "AB-2025-11",
        "AB-2025-12",
        "AB-2026-01",
        "AB-2026-02",
    ]
    assert InstalmentPlan.objects.filter(needs_letter=True).count() == 1


@pytest.mark.parametrize("first_run", ["2025-10-25T22:30", "2025-03-29T23:30"])
def test_two_runs_after_midnight_in_berlin_raise_one_instalment(network, monkeypatch, first_run):
    # Both nights change the clocks, and in UTC the first run is still on the day before.
    moment = datetime.fromisoformat(f"{first_run}+00:00")
    network.run("settings", "instalments.due_day", moment.day + 1)
    network.move_in(start=f"{first_run[:8]}01", advance=100)

    class Clock:
        @staticmethod
        def now(zone):
            return moment.astimezone(zone)

    monkeypatch.setattr(clock, "datetime", Clock)
    network.run("nightly")
    moment += datetime.resolution * 3_600_000_000
    network.run("nightly")
    assert list(network.open(f"{first_run[:8]}31").values()) == ["100.00"]


def test_no_advance_means_no_plan_and_no_demand_is_reported(network):
    network.move_in("V1", advance=0, expected_kwh=12_000)
    network.move_in("V2")
    run = network.night("2025-01-02")
    assert (run.plans, run.claims, list(run.unplanned)) == (0, 0, ["V2"])
    assert "No instalments for V2" in network.run("nightly", "--today", "2025-01-02")


def test_a_price_change_moves_the_instalments_left_by_its_percentage_once_it_holds(network):
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02")
    publish("2025-07-01", per_kw="52.80", cents="11.00")
    network.night("2025-06-30")
    assert network.amounts("2025-07-01") == [167] * 6
    network.night("2025-07-01", "2025-07-02")
    assert network.amounts("2025-07-01") == [184] * 6
    claims = network.open("2025-07-21")
    assert (claims["AB-2025-06"], claims["AB-2025-07"]) == ("167.00", "184.00")


def test_a_price_change_known_at_planning_is_not_counted_again(network):
    publish("2025-07-01", per_kw="52.80", cents="11.00")
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02", "2025-07-01")
    # (240 + 264 + 700 + 550) x 1.19 / 12 = 173.94, as 7/12 of the heat falls before July.
    assert network.amounts("2025-07-01") == [174] * 6


@pytest.mark.parametrize(("follow", "amount"), [("true", 215), ("false", 167)])
def test_a_capacity_change_moves_them_too_unless_that_is_turned_off(network, follow, amount):
    network.run("settings", "instalments.follow_prices", follow)
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02")
    network.run.load("capacity", "contract,from,capacity_kw\nV1,2025-11-01,20")
    network.night("2025-11-01")
    # 167 x 2,160 / 1,680 = 214.71
    assert network.amounts("2025-11-01") == [amount] * 2


def test_a_clerk_changes_pauses_and_recomputes_them(network):
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02", "2025-10-10")
    assert network.amounts("2025-10-10", "--set", 200, "--from", "2025-11-01") == [167, 200, 200]
    assert network.amounts("2025-10-10", "--set", 0) == []
    assert "AB-2025-10" not in network.open("2025-10-15")
    assert network.amounts("2025-10-11", "--compute", "--by-customer") == [167] * 3
    assert network.open("2025-10-15")["AB-2025-10"] == "167.00"
    late = ("instalments", "V1", "--set", 1, "--from", "2025-09-01", "--today", "2025-10-11")
    assert "cannot be changed" in network.run.refused(*late)
    network.run("verify")


def test_a_change_after_the_last_due_date_goes_to_the_next_year(network):
    network.move_in(advance=100)
    assert network.amounts("2025-12-18", "--set", 120) == [120] * 12


def test_a_change_from_the_middle_of_next_year_keeps_the_instalments_before_it(network):
    network.move_in(advance=100)
    amounts = network.amounts("2025-12-01", "--set", 120, "--from", "2026-03-01")
    assert amounts == [100] * 3 + [120] * 10
    far = ("instalments", "V1", "--set", 1, "--from", "2062-03-01", "--today", "2025-12-01")
    assert "a year ahead" in network.run.refused(*far)


def test_an_amount_that_the_bank_was_asked_to_collect_stands(network):
    network.move_in(advance=100)
    network.night("2025-11-03")
    debit = {"key": "E2E", "kind": "direct-debit", "claims": ("AB-2025-11",)}
    append([HoldPlaced(contract="V1", day=date(2025, 11, 3), **debit)])
    assert network.amounts("2025-11-05", "--set", 150) == [100, 150]


def test_a_move_out_recorded_late_withdraws_later_instalments_with_their_costs(network):
    network.move_in(start="2025-09-01", advance=100)
    network.night("2025-09-01", "2025-11-01")
    network.pay(100, "2025-09-15")
    network.run("dun", "--issue", "--today", "2025-11-01")
    assert network.account("2025-11-01")["fees"] == "5.00"
    network.move_out("2025-09-30")
    network.night("2025-11-02")
    assert network.account("2025-12-31")["total"] == "0.00"


def test_the_night_looks_at_a_contract_only_when_it_has_work(network):
    network.move_in(advance=100)
    network.night("2025-01-02", "2025-01-03")
    network.pay(100, "2025-01-15")
    # February's falls due on the 17th, and is raised three weeks before.
    assert contracts_to_look_at(date(2025, 1, 26)) == []
    assert network.night("2025-01-27").claims == 1
    network.move_out("2025-01-31")
    assert contracts_to_look_at(date(2025, 1, 28)) == ["V1"]


def test_a_night_of_a_winter_does_what_a_look_at_every_contract_would(network):
    network.move_in("V1", start="2025-12-01", expected_kwh=12_000)
    network.move_in("V2", start="2026-01-20", advance=100)
    network.night("2025-12-01")
    network.run.load("capacity", "contract,from,capacity_kw\nV1,2026-02-03,20")
    for offset in range(0, 70, 2):
        today = date(2025, 12, 2) + timedelta(days=offset)
        raise_instalments(today=today)
        missed = raise_instalments(today=today, contracts=["V1", "V2"])
        assert (missed.plans, missed.claims) == (0, 0), today
    assert list(network.open("2026-02-16", "V2")) == ["AB-2026-02"]
