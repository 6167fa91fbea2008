"""An earlier system's bills are held against ours. 10,000 kWh cost 1,000 + 600 + 60 EUR net."""

from journal.queries import last_position

TARIFF = """
[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
price = 10.00
[component.capacity]
label = "Leistungspreis"
unit = "EUR/kW/Jahr"
price = 40.00
[component.meter]
label = "Messpreis"
unit = "EUR/Jahr"
price = 60.00
"""
HEADER = "Vertrag;von;bis;Brutto;Verbrauch"


def test_each_difference_gets_its_likely_reason(village):
    village.on("2026-01-05").tariff(TARIFF)
    village.contract(tariff="own", start="2022-01-01", billed_until="2025-12-31")
    village.readings({"2023-12-31": 0, "2024-12-31": 10_000, "2025-12-31": 20_000})
    cases = [
        (2025, "1.975,40", "", "0.00", None),
        (2025, "1.975,41", "", "-0.01", "round differently"),
        (2025, "1.904,00", "", "71.40", "lacks “Messpreis”"),
        (2025, "1.660,00", "", "315.40", "our net amount"),
        (2025, "1.856,40", "9000", "119.00", "10000 kWh here, 9000 kWh there"),
        (2025, "2.070,60", "10000", "-95.20", "by 2 kW"),
        (2025, "1.915,90", "10000", "59.50", "0.5 ct/kWh"),
        # To March 2024 the law set 7 %, on 450.00 + 149.18 + 14.92.
        (2024, "1.975,40", "", "-73.69", "19 % VAT throughout"),
        (2023, "1.000,00", "", None, "opening reading"),
    ]
    rows = [f"V-1;01.01.{year};31.12.{year};{gross};{kwh}" for year, gross, kwh, *_ in cases]
    before = last_position()
    file = village.file(HEADER, *rows, "V-9;01.01.2025;31.12.2025;1,00;")
    *found, stranger = village.json(f"compare {file}")
    for row, (*_, difference, reason) in zip(found, cases, strict=True):
        assert row["difference"] == difference
        assert reason in row["reason"] if reason else row["status"] == "same"
    assert (stranger["status"], stranger["difference"]) == ("unknown", None)
    assert last_position() == before


def test_a_bill_across_our_billing_year_is_worked_out_in_parts(village):
    village.on("2026-07-05").contract(billing_interval="monthly")
    village.readings({"2024-12-31": 0, "2025-06-30": 5000, "2026-06-30": 15_000})
    [row] = village.json(f"compare {village.file(HEADER, 'V-1;1.7.2025;30.6.2026;1190,00;')}")
    assert (row["kwh"], row["difference"]) == ("10000", "0.00")


def test_a_bill_that_ends_before_it_begins_is_refused(village):
    file = village.file(HEADER, "V-1;31.12.2025;01.01.2025;1,00;")
    assert "must end after it begins" in village.refused(f"compare {file}")
