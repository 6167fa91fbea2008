from datetime import date

import pytest

from documents import queries
from letters.activation import activation_letter
from letters.consumption_letter import order_consumption_letters
from letters.price_letters import order_price_notices, price_sheet_pdf
from tariffs.queries import tariff_ids
from tests.documents.support import pages_of
from tests.letters.support import READINGS, pdfs_of, read
from tests.support import CASES


def test_the_night_writes_an_instalment_plan_once_and_prints_it(house):
    for _ in range(2):
        house("nightly", "--today", "2024-04-02")
    [plan] = pdfs_of("L1", "instalment-plan")
    assert "Ihr Abschlag 250,00 €" in read(plan)
    # 15 June 2024 is a Saturday.
    assert "15.04.2024, 15.05.2024, 17.06.2024" in read(plan)
    assert "210,08 € 19 % 39,92 € 250,00 €" in read(plan)
    assert [each.channel for each in queries.documents_of(["L1"])] == ["post"]


def test_each_dunning_level_has_its_letter(house):
    house.load("claims", "contract,reference,amount,due_on\nL1,ALT-1,1000.00,2024-07-01")
    for day in ("2024-07-11", "2024-07-25", "2024-08-08"):
        house("dun", "--issue", "--today", day)
    first, second, last = map(read, pdfs_of("L1", "dunning-notice"))
    # 1,000 EUR x (3.37 + 5) % x 10 / 366 days = 2.29 EUR, and 5 EUR for the notice
    assert "Zahlungserinnerung" in first
    assert "1.000,00 € 3,37 + 5 % 10 / 366 2,29 €" in first
    assert "Bitte überweisen Sie 1.007,29 €" in first
    assert "2. Mahnung" in second
    assert "Frühere Gebühren 5,00 € Gebühr für dieses Schreiben 5,00 €" in second
    assert ["§ 33 Abs. 2" in each for each in (first, second, last)] == [False, False, True]


def test_a_price_notice_waits_for_its_indices_and_goes_out_once(house):
    today = date(2025, 3, 10)
    assert order_price_notices(today=today) == 0
    house("import", "indices", CASES / "settlement" / "indices.csv")
    assert [order_price_notices(today=today) for _ in range(2)] == [1, 0]
    [notice] = map(read, pdfs_of("L1", "price-notice"))
    assert "Ihre Wärmepreise ab 01.04.2025" in notice
    # 412.18 and 421.19 net, at 19 %
    assert "490,49 501,22 +2,2 % 421,19" in notice
    assert "I = 124,86" in notice


def test_a_remotely_read_meter_gets_one_letter_a_month(house):
    readings = "M1,L1,2024-10-31,5000\nM1,L1,2024-11-30,7100\nM1,L1,2024-12-31,10000"
    house.load("readings", READINGS + readings)
    today = date(2025, 1, 3)
    assert order_consumption_letters(today=today) == 0
    house.load("meter-details", "meter,remote\nM1,yes")
    assert [order_consumption_letters(today=today) for _ in range(2)] == [2, 0]
    december = read(pdfs_of("L1", "consumption")[-1])
    assert "Dezember 2024 2.900 kWh" in december
    assert "November 2024 2.100 kWh" in december


def test_a_month_without_readings_near_it_gets_no_letter(house):
    house.load("meter-details", "meter,remote\nM1,yes")
    assert order_consumption_letters(today=date(2025, 1, 3)) == 0


def test_the_price_sheet_shows_net_and_gross_and_what_is_still_open(
    examples, heatbilling, tmp_path
):
    heatbilling("export", "price-sheet", "liggeringen", tmp_path / "p.pdf", "--on", "2024-06-01")
    text = read((tmp_path / "p.pdf").read_bytes())
    assert "ct/kWh 12,34 14,68" in text
    assert "Mahnung 5,00 €" in text
    assert "noch offen" in read(price_sheet_pdf("liggeringen", date(2025, 6, 1)))
    assert "There is no tariff" in heatbilling.refused("export", "price-sheet", "x", tmp_path / "p")


@pytest.mark.parametrize("day", [date(2024, 6, 1), date(2026, 6, 1)])
def test_each_example_tariff_has_a_price_sheet(examples, day):
    for tariff in tariff_ids():
        assert "Preisblatt" in read(price_sheet_pdf(tariff, day))


def test_the_activation_letter_is_one_page_and_is_not_archived(house):
    pdf = activation_letter(
        "K1",
        code="ABCD-EFGH",
        url="https://waerme.example/portal/",
        valid_until=date(2025, 2, 1),
        today=date(2025, 1, 2),
    )
    [page] = pages_of(pdf)
    assert "ABCD-EFGH gültig bis 01.02.2025" in page
    assert queries.documents_of(["L1"]) == []
