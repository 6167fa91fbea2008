"""Only the periods that a fact reaches are computed again, and the results are those of all."""

from datetime import date

import pytest

from billing import queries, reckoning
from billing.records import settlement_records
from journal.models import Mark

TODAY = date(2026, 1, 5)
YEARS = range(2021, 2026)
DEARER = """id = "village"\nname = "N"\nvalid_from = 2024-07-01\nprices = "net"
[component.energy]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\nprice = 11.00"""


@pytest.fixture
def aged(village):
    village.on(str(TODAY)).contract(start="2021-01-01")
    village.readings({f"{year}-12-31": (year - 2020) * 20_000 for year in (2020, *YEARS)})
    village.issue()
    return village


def computed_years(monkeypatch):
    """Return the years that are computed, after checking the results against all years'."""
    in_full = queries.reckonings(["V-1"], until=None, today=TODAY, settled={})
    years, settle = [], reckoning.settle

    def noting(contract, period, **rest):
        years.append(period.start.year)
        return settle(contract, period, **rest)

    with monkeypatch.context() as patch:
        patch.setattr(reckoning, "settle", noting)
        states = queries.reckonings(["V-1"], until=None, today=TODAY)
    assert list(settlement_records(states)) == list(settlement_records(in_full))
    return years


def test_each_fact_reopens_the_periods_from_its_day_on(aged, monkeypatch):
    assert computed_years(monkeypatch) == []
    aged.readings({"2026-01-04": 100_400})
    assert computed_years(monkeypatch) == []
    aged.run(f"import tariff {aged.file(DEARER, suffix='.toml')}")
    assert computed_years(monkeypatch) == [2024, 2025]
    aged.readings({"2022-12-31": 41_000}, options="--correct")
    assert computed_years(monkeypatch) == [2022, 2023, 2024, 2025]
    aged.issue()
    assert computed_years(monkeypatch) == []
    aged.run("cancel RE-000001 --reason Anschrift")
    assert computed_years(monkeypatch) == list(YEARS)
    aged.run("verify")


def test_verify_finds_a_correction_that_a_wrong_checkpoint_hides(aged):
    aged.readings({"2022-12-31": 41_000}, options="--correct")
    Mark.objects.filter(topic="drafts").update(settled_before=date(2026, 1, 1))
    aged.readings({"2026-01-04": 100_400})
    assert aged.attempt("verify").exit_code
    aged.run("rebuild")
    assert aged.settlement("2022-12-31")["status"] == "draft"
