import pytest

from tests.billing.support import event_of, read, settle, sign

pytestmark = pytest.mark.usefixtures("examples")


def refused(heatbilling, text, *options):
    return heatbilling.refused("import", "readings", heatbilling.file("r.csv", text), *options)


def test_all_faults_are_named_with_their_place_and_nothing_is_stored(heatbilling):
    sign(heatbilling)
    before = heatbilling.json("events")
    message = refused(
        heatbilling,
        """
        contract,meter,date,value,unit
        C1,M1,2024-03-31,0,kWh
        C9,M2,2024-03-31,0,kWh
        ,M3,2024-03-31,0,kWh
        C1,M1,2024-04-30,-5,kWh
        C1,M1,2024-05-31,5,m3
        C1,M1,2024-03-31,7,kWh
        """,
    )
    assert "r.csv, row 3, column contract: There is no contract “C9”" in message
    assert "row 4, column meter: Meter “M3” is not known" in message
    assert "row 5, column value" in message
    assert "row 6, column unit" in message
    assert "Both stand in this input" in message
    assert heatbilling.json("events") == before


def test_a_known_reading_is_skipped_and_a_different_one_needs_correct(heatbilling):
    sign(heatbilling)
    read(heatbilling, "2024-03-31=0 2025-03-31=18000")
    same = heatbilling.load("readings", "meter,date,value,unit\nM1,2025-03-31,18,MWh\n")
    assert (same["recorded"], same["skipped"]) == (0, 1)
    assert "--correct" in refused(heatbilling, "meter,date,value\nM1,2025-03-31,17000\n")
    assert read(heatbilling, "2025-03-31=17000", "--correct")["corrected"] == 1
    assert settle(heatbilling)[0]["kwh"] == "17000"


def test_contract_and_unit_may_stand_in_any_row_of_a_new_meter(heatbilling):
    sign(heatbilling)
    text = "contract,meter,date,value,unit\nC1,M1,2025-03-31,18.5,\n,M1,2024-03-31,0.5,MWh\n"
    heatbilling.load("readings", text)
    assert settle(heatbilling)[0]["kwh"] == "18000"


def test_a_rollover_can_be_confirmed_afterwards(heatbilling):
    sign(heatbilling)
    read(heatbilling, "2024-03-31=99200 2025-03-31=700")
    assert settle(heatbilling)[0]["status"] == "held"
    heatbilling.load("readings", "meter,date,value,rollover_at\nM1,2025-03-31,700,100000\n")
    read(heatbilling, "2025-03-31=700")
    assert settle(heatbilling)[0]["kwh"] == "1500"


def test_a_meter_serves_one_running_contract_and_can_be_moved_to_the_right_one(heatbilling):
    sign(heatbilling)
    sign(heatbilling, "C2")
    read(heatbilling, "2024-03-31=0 2025-03-31=18000")
    assert "is known with “C1”" in refused(
        heatbilling, "contract,meter,date,value\nC2,M1,2024-03-31,0\n"
    )
    read(heatbilling, "2024-03-31=0", "--correct", contract="C2")
    assert [each["status"] for each in settle(heatbilling)] == ["held", "draft"]
    heatbilling("verify")


def test_a_meter_is_retracted_only_after_its_readings(heatbilling):
    sign(heatbilling)
    read(heatbilling, "2024-03-31=0")
    installed, reading = event_of(heatbilling, "installed"), event_of(heatbilling, "read 0")
    assert "has readings" in heatbilling.refused("retract", installed, "--reason", "typo")
    heatbilling("retract", reading, "--reason", "typo")
    heatbilling("retract", installed, "--reason", "typo")
    assert "No meter has been read" in settle(heatbilling)[0]["reason"]


def test_only_meters_in_use_are_due_for_calibration(heatbilling):
    from datetime import date

    from metering.queries import calibrations_ending_by

    sign(heatbilling)
    read(heatbilling, "2024-03-31=0 2024-10-01=500")
    read(heatbilling, "2024-10-01=0", meter="M2")
    heatbilling.load("meter-details", "meter,calibrated_until\nM1,2024-12-31\nM2,2030-12-31\n")
    assert calibrations_ending_by(date(2025, 1, 1), most=9) == []
    assert calibrations_ending_by(date(2031, 1, 1), most=9) == [("M2", date(2030, 12, 31))]


def test_a_meter_number_that_lost_its_zeros_installs_no_second_meter(heatbilling):
    sign(heatbilling)
    read(heatbilling, "2024-03-31=0", meter="00004711")
    message = refused(heatbilling, "contract,meter,date,value\nC1,4711,2025-03-31,18000\n")
    assert "but “00004711” is" in message
