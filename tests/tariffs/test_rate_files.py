from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from tariffs.feeds.importing import import_rates
from tariffs.queries import market
from tariffs.shipped import STATUTORY, load_statutory
from tests.support import SAMPLES
from tests.tariffs.exports import bundesbank, ecb

ECB = "ecb-marginal-lending"


@pytest.fixture(autouse=True)
def _statutory(db):
    load_statutory()


def load(data, **options):
    return import_rates(data, file_name="rates.csv", **options)


def test_a_daily_ecb_file_gives_its_changes_and_confirms_its_last_day():
    days = [("2026-10-29", "2.9"), ("2026-11-03", "2.9"), ("2026-11-04", "3.1500")]
    assert load(ecb(("2026-11-05", "3.15"), *days)).recorded == 1
    rate = market().rates[ECB]
    assert list(rate.values)[-1] == (date(2026, 11, 4), Decimal("3.15"))
    assert rate.confirmed_through == date(2026, 11, 5)


def test_a_file_that_begins_after_a_gap_confirms_nothing():
    outcome = load(ecb(("2027-06-01", "2.9")))
    assert market().rates[ECB].confirmed_through == date(2026, 10, 29)
    assert "would be missing" in str(outcome.warnings[0])


def test_a_change_on_another_day_than_the_known_one_needs_a_correction():
    data = ecb(("2026-09-16", "2.65"), ("2026-09-17", "2.9"))
    with pytest.raises(Refusal, match=r"from 2026-09-16 is 2\.90, not 2\.65"):
        load(data)
    load(data, correct=True)
    values = market().rates[ECB].values
    assert [str(values.on(date(2026, 9, day))) for day in (16, 17)] == ["2.65", "2.90"]


def test_the_bundesbanks_months_become_half_years():
    outcome = load(bundesbank(("2026-12", "1,52"), ("2027-01", "-0,12"), ("2027-02", ".")))
    rate = market().rates["base-rate"]
    assert (outcome.recorded, rate.values.on(date(2027, 1, 1))) == (1, Decimal("-0.12"))
    assert rate.confirmed_through == date(2027, 6, 30)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ecb(("2027-01-01", "0.25"), key="FM.B.U2.EUR.4F.KR.MLFR.CHG"), "not levels"),
        (ecb(("2027-01-01", "2"), key="FM.B.U2.EUR.4F.KR.DFR.LEV"), "DFR.LEV, which is neither"),
        (bundesbank(("2027-01", "2"), key="BBIG1.M.D0.EUR.MMKT"), "which is neither"),
        (ecb(("2027-01", "2")), "is no day"),
        (ecb(("2027-01-01", "high")), "is no number"),
        (ecb(), "no values"),
        (b"TIME_PERIOD,OBS_VALUE\n2027-01-01,2\n", "--series"),
        (bundesbank(("2027-01", "1,00"), ("2027-02", "2,00")), "Both stand in this input"),
    ],
)
def test_a_file_of_something_else_is_refused(data, cause):
    with pytest.raises(Refusal, match=cause):
        load(data)


def test_a_clerk_enters_next_years_co2_price(heatbilling):
    heatbilling.load("rates", "series;from;value\nco2-price;1.1.2027;65\n")
    assert heatbilling.json("rates", "co2-price")[-1]["value"] == "65"
    again = heatbilling.json(
        "import", "rates", STATUTORY / "co2-price.csv", "--series", "co2-price"
    )
    assert again["skipped"] == 6


@pytest.mark.samples
def test_real_files_agree_with_the_shipped_series_or_are_refused():
    folder = SAMPLES / "rates"
    for name in ("bundesbank_basiszins.secondhand.csv", "ecb_key_rates_daily.excerpt.csv"):
        outcome = load((folder / name).read_bytes())
        assert (outcome.recorded, outcome.skipped > 3) == (0, True)
    with pytest.raises(Refusal, match=r"DFR\.CHG holds changes"):
        load((folder / "ecb_portal_dfr_change_daily.excerpt.csv").read_bytes())
