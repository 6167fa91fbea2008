from datetime import date
from decimal import Decimal

from billing.issuing import cancel
from receivables import balances
from tariffs.operations import choose_vat_method

D = Decimal
DUE_DAYS_2025 = [
    f"2025-{month:02}-{day}"
    for month, day in enumerate([15, 17, 17, 15, 15, 16, 15, 15, 15, 15, 17, 15], start=1)
]


def deductions(closing):
    return [(each.vat_rate, each.gross, each.vat) for each in closing.deductions]


def a_year(network, *, paid=12, kwh=12_000):
    """Twelve instalments of 167 EUR. At 12,000 kWh the bill is 1,999.20 EUR."""
    network.move_in(expected_kwh=12_000)
    network.night("2025-01-02", "2026-01-02")
    network.pay(167, *DUE_DAYS_2025[:paid])
    network.read(kwh, "2025-12-31")
    return network.issue("2025-12-31", "2026-01-05")


def test_instalments_are_deducted_with_the_vat_that_they_held(network):
    choose_vat_method(change_on=date(2022, 10, 1), method="period-end")
    network.move_in(start="2022-01-01", advance=0)
    network.pay(238, "2022-01-03", *(f"2022-{month:02}-15" for month in range(1, 10)))
    network.read(15_200, "2022-12-31")
    closing = network.issue("2022-12-31", "2023-01-10")
    assert (closing.gross, closing.left) == (2140, -240)
    assert deductions(closing) == [(19, 2380, 380)]
    assert network.account("2023-01-10")["total"] == "-240.00"


def test_the_vat_in_an_instalment_is_that_of_the_day_it_is_received(network):
    network.move_in(start="2024-03-01", end="2024-04-30", advance=107)
    network.night("2024-03-01", "2024-04-01")
    network.pay(214, "2024-03-15")
    network.read(3000, "2024-04-30")
    assert deductions(network.issue("2024-04-30", "2024-05-06")) == [(7, 214, 14)]


def test_the_bill_closes_unpaid_instalments_and_sets_the_next_plan(network):
    closing = a_year(network, paid=11, kwh=15_000)
    assert (closing.gross, closing.deducted, closing.left) == (D("2356.20"), 1837, D("519.20"))
    # 2,356.20 / 12 = 196.35
    assert [each.amount for each in closing.instalments] == [196] * 12
    network.night("2026-01-06")
    account = network.account("2026-01-15")
    # Raised, so it falls due with the bill and not on the 15th.
    assert "AB-2026-01" not in network.open("2026-01-22")
    assert network.open("2026-01-23") == {
        "AB-2025-12": "0.00",
        "AB-2026-01": "196.00",
        "RE-000001": "519.20",
    }
    # 167 x 6.27 % x 21 / 365, from 16 December through the day of the bill.
    assert account["interest"] == "0.60"
    network.run("verify")


def test_a_short_first_period_is_scaled_to_a_year_by_season(network):
    network.move_in(start="2025-10-01")
    network.read(4320, "2025-12-31")
    assert network.issue("2025-12-31", "2026-01-05").instalments[0].amount == 167


def test_an_agreed_advance_outlasts_the_bill(network):
    network.move_in(advance=50)
    network.read(12_000, "2025-12-31")
    assert network.issue("2025-12-31", "2026-01-05").instalments[0].amount == 50


def test_a_credit_is_set_against_the_next_instalment(network):
    assert a_year(network).left == D("-4.80")
    assert network.open("2026-01-15") == {"AB-2026-01": "162.20"}
    assert not balances.refunds_due()


def test_a_credit_waits_for_its_refund_where_that_is_the_setting(network):
    network.run("settings", "invoice.credit", "refund")
    a_year(network)
    assert network.open("2026-01-15") == {"AB-2026-01": "167.00"}
    assert balances.refunds_due().get().refund_due == D("4.80")


def test_instalments_paid_to_an_earlier_system_are_deducted_and_pay_nothing_else(network):
    network.move_in(start="2025-01-01", advance=0)
    network.run.load("claims", "contract,reference,amount,due_on\nV1,OLD,80.00,2024-12-02")
    network.run.load("paid-instalments", "contract,date,amount\nV1,2025-01-15,119.00")
    assert network.open("2025-06-01") == {"OLD": "80.00"}
    network.read(12_000, "2025-12-31")
    assert deductions(network.issue("2025-12-31", "2026-01-05")) == [(19, 119, 19)]


def test_each_of_two_years_issued_at_once_deducts_its_own_payments(network):
    network.move_in(start="2025-01-01", advance=0)
    network.pay(2000, "2025-06-02")
    network.pay(500, "2026-06-01")
    network.read(12_000, "2025-12-31")
    network.read(24_000, "2026-12-31")
    second = network.issue("2026-12-31", "2027-01-05")
    assert (second.deducted, second.carried_over, second.left) == (500, D("0.80"), D("1498.40"))
    assert network.open("2027-01-05") == {"RE-000002": "1498.40"}


def test_a_correction_deducts_the_same_instalments_and_carries_payments_over(network):
    first = a_year(network, kwh=15_000)
    network.pay("352.20", "2026-01-08")
    network.read(16_000, "2025-12-31", "V1", "--correct")
    second = network.issue("2025-12-31", "2026-01-12")
    assert deductions(second) == deductions(first)
    assert (second.carried_over, second.left) == (D("352.20"), 119)
    assert network.open("2026-01-12") == {"RE-000003": "119.00"}


def test_a_correction_claims_back_a_credit_that_was_refunded(network):
    a_year(network)
    network.run("ledger", "refund", "V1", "--today", "2026-01-07")
    network.read(13_000, "2025-12-31", "V1", "--correct")
    second = network.issue("2025-12-31", "2026-01-12")
    assert (second.deducted, second.carried_over, second.left) == (2004, D("-4.80"), 119)


def test_an_invoice_issued_again_after_its_cancellation_deducts_the_same(network):
    first = a_year(network)
    cancel("RE-000001", reason="wrong address", today=date(2026, 1, 7))
    assert network.account("2026-01-07")["total"] == "-2004.00"
    again = network.issue("2025-12-31", "2026-01-09")
    assert (deductions(again), again.left) == (deductions(first), first.left)


def test_a_back_dated_move_out_lowers_the_account_once(network):
    network.move_in(advance=0)
    network.read(9000, "2025-09-30")
    network.read(9000, "2025-12-31")
    network.issue("2025-12-31", "2026-01-05")
    before = D(network.account("2026-01-12")["total"])
    network.move_out("2025-09-30")
    for _ in range(2):
        network.issue("2025-12-31", "2026-01-12")
        assert before - D(network.account("2026-01-12")["total"]) == D("142.80")


def test_the_final_bill_takes_what_was_paid_after_the_move_out_and_leaves_a_refund(network):
    network.move_in(advance=100)
    network.night("2025-01-02", "2025-03-01")
    network.pay(100, *DUE_DAYS_2025[:3])
    network.move_out("2025-01-31")
    network.read(600, "2025-01-31")
    closing = network.issue("2025-01-31", "2025-03-20")
    assert (closing.gross, closing.left, closing.instalments) == (119, -181, [])
    assert network.night("2025-04-20").claims == 0
    assert balances.refunds_due().get().refund_due == 181


def test_an_invoice_number_that_an_imported_claim_bears_is_refused(network):
    network.move_in(advance=0)
    network.read(9000, "2025-12-31")
    network.run.load("claims", "contract,reference,amount,due_on\nV1,RE-000001,8.00,2024-12-02")
    issue = ("settle", "--until", "2025-12-31", "--issue", "--accept-warnings")
    assert "invoice-prefix" in network.run.refused(*issue)
    assert network.run.json("invoices") == []


def test_a_correction_also_deducts_an_instalment_that_was_recorded_after_the_bill(network):
    assert a_year(network, paid=11).deducted == 1837
    network.pay(167, "2025-12-15")
    assert network.account("2026-01-05")["total"] == "-4.80"
    network.read(13_000, "2025-12-31", "V1", "--correct")
    second = network.issue("2025-12-31", "2026-01-12")
    assert (second.deducted, second.carried_over, second.left) == (2004, 0, D("114.20"))
