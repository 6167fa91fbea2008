import pytest

from billing.models import Draft
from journal import queries, rolling_verification
from journal.models import Event, VerifiedUpTo
from journal.rolling_verification import verify_tonights_share
from metering.models import MeterReading
from tests.journal.test_journal import triggers_off

SHARE = 10


@pytest.fixture
def town(village, monkeypatch):
    """Three contracts, of which a night takes one, with ten of the old events."""
    monkeypatch.setattr(rolling_verification, "FEWEST_EVENTS", SHARE)
    monkeypatch.setattr(rolling_verification, "FEWEST_CONTRACTS", 1)
    for count in (1, 2, 3):
        village.on("2026-01-05").contract(f"V-{count}")
        values = {"2024-12-31": 0, "2025-12-31": 20_000}
        village.readings(values, contract=f"V-{count}", meter=f"Z-{count}")
    assert verify_tonights_share().events_checked == queries.last_position()
    return village


def problems_of_nights(count):
    return [[str(each) for each in verify_tonights_share().result.problems] for _ in range(count)]


def test_a_new_event_is_checked_in_its_first_night(town):
    town.on("2026-02-01").readings({"2026-01-31": 23_000})
    assert verify_tonights_share().events_checked == SHARE + 1
    town.on("2026-03-01").readings({"2026-02-28": 26_000})
    MeterReading.objects.filter(position=queries.last_position()).update(meter="Z-9")
    [[problem]] = problems_of_nights(1)
    assert "metering_meterreading differs" in problem


def test_an_old_event_is_reached_within_one_round_and_reported_until_it_is_mended(town):
    with triggers_off():
        Event.objects.filter(position=SHARE + 2).update(actor="someone")
    changed = [f"Event {SHARE + 2} was changed."]
    assert problems_of_nights(3) == [[], changed, changed]


def test_a_round_covers_each_old_event_once_and_begins_again(town):
    last = queries.last_position()
    nights = -(-last // SHARE)
    assert sum(verify_tonights_share().events_checked for _ in range(nights)) == last
    assert VerifiedUpTo.objects.get().next_old_event == 1


def test_each_contract_has_its_turn(town):
    Draft.objects.filter(contract="V-3").update(gross=1)
    assert [bool(problems) for problems in problems_of_nights(3)] == [False, False, True]
    town.run("rebuild")
    assert problems_of_nights(2) == [[], []]


def test_a_contract_with_a_long_history_counts_as_several(town, monkeypatch):
    monkeypatch.setattr(rolling_verification, "FEWEST_CONTRACTS", 2)
    payments = (f"V-1,2025-06-01,{euros}" for euros in range(1, 121))
    town.load("payments", "contract,date,amount", *payments)
    Draft.objects.filter(contract="V-2").update(gross=1)
    assert [bool(problems) for problems in problems_of_nights(2)] == [False, True]


def test_a_journal_with_another_past_is_noticed_at_once(town):
    VerifiedUpTo.objects.update(hash="of the journal before it was rewritten")
    [[problem]] = problems_of_nights(1)
    assert "is not the one that was last verified" in problem
