import json
from decimal import Decimal

import pytest

from journal.models import Event
from receivables import balances
from tests.billing.instalments.network import Network
from tests.support import CASES

ARREARS = CASES / "arrears"


@pytest.fixture
def run(heatbilling):
    Network(heatbilling, "liggeringen", "planetenhaus", "weinbiet")
    for kind in ("contracts", "claims", "payments"):
        heatbilling("import", kind, ARREARS / f"{kind}.csv")
    return heatbilling


def owed(run, contract, today, *options):
    account = run.json("account", contract, "--today", today, *options)
    return account["principal"], account["fees"], account["interest"]


def dunned(run, today, *options):
    return {each["contract"]: each for each in run.json("dun", "--today", today, *options)}


def test_the_worked_cases_come_out_to_the_cent(run):
    for case in json.loads((ARREARS / "expected.json").read_text()):
        contract, today = case["contract"], case["today"]
        assert owed(run, contract, today) == (case["principal"], "0.00", case["interest"]), case
        notice = dunned(run, today)[contract]
        assert [notice[key] for key in ("level", "overdue", "fee", "interest")] == [
            1,
            case["principal"],
            case["fee_of_a_first_notice_today"],
            case["interest"],
        ]


def test_no_day_is_lost_at_a_rate_change(run):
    run.load("claims", "contract,reference,amount,due_on\nA2,BIG,10000.00,2023-01-15")
    [item, _] = run.json("account", "A2", "--today", "2025-10-02")["items"]
    assert item["interest"] == "3166.76"
    assert sum(step["days"] for step in item["interest_steps"]) == 350 + 366 + 275


def test_interest_shows_its_steps(run):
    text = run("account", "A1", "--today", "2024-12-31")
    assert "1000.00 EUR × 8.62 % (3.62 + 5 points) × 182 / 366 days = 42.86 EUR" in text
    assert "owes 1084.94 EUR" in text


def test_equal_payments_count_twice_but_a_file_only_once(run):
    two = "contract,date,amount\nA1,2023-12-01,120.00\nA1,2023-12-01,120.00\n"
    assert run.load("payments", two)["recorded"] == 2
    assert run.load("payments", two)["skipped"] == 2
    assert run.load("payments", "Vertrag;Datum;Betrag\nA1;01.12.2023;120\n")["skipped"] == 1
    assert owed(run, "A1", "2023-12-31")[0] == "760.00"
    assert run.load("payments", two + "A1,2023-12-01,120.00\n")["recorded"] == 1


def test_a_payments_text_finds_its_claim_and_stays_out_of_the_journal(run):
    run.load("claims", "contract,reference,amount,due_on\nA1,ALT-A12,50.00,2024-06-03")
    run.load("payments", "contract,date,amount,reference\nA1,2024-06-03,50,Erika Muster alt-a12")
    items = run.json("account", "A1", "--today", "2024-06-03")["items"]
    assert [item["reference"] for item in items] == ["ALT-A1"]
    assert not Event.objects.filter(payload__contains="Erika").exists()


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("payments", "contract,date,amount\nA1,2024-01-02,5\nX,2024-01-02,5", "no contract “X”"),
        ("payments", "contract,date,amount\nA1,2024-01-02,5\nA1,2024-01-02,-5", "above zero"),
        ("payments", "contract,date,amount\nA1,2024-01-02,0", "above zero"),
        ("claims", "contract,reference,amount,due_on\nA1,ALT-A1,9.00,2023-12-31", "--correct"),
        (
            "claims",
            "contract,reference,amount,due_on\nA1,N,1.00,2024-01-02\nA1,N,2.00,2024-01-02",
            "Both stand in this input",
        ),
        (
            "paid-instalments",
            "contract,date,amount,supply_day\nA1,2024-05-02,5,2020-01-01",
            "no period",
        ),
    ],
)
def test_a_bad_file_is_refused_whole(run, kind, text, cause):
    before = Event.objects.count()
    assert cause in run.refused("import", kind, run.file("bad.csv", text))
    assert Event.objects.count() == before


def test_a_claim_can_be_corrected_and_seen_as_it_was_known(run):
    before = Event.objects.count()
    run.load("claims", "contract,reference,amount,due_on\nA1,ALT-A1,900.00,2023-12-31", "--correct")
    assert owed(run, "A1", "2023-12-31")[0] == "900.00"
    assert owed(run, "A1", "2023-12-31", "--as-known", before)[0] == "1000.00"


def test_a_negative_opening_item_is_a_credit(run):
    run.load("claims", "contract,reference,amount,due_on\nA1,CREDIT,-1100.00,2023-06-30")
    assert owed(run, "A1", "2025-01-01") == ("-100.00", "0.00", "0.00")


def test_a_notice_is_issued_once_and_its_fee_goes_when_a_payment_turns_up(run):
    assert list(dunned(run, "2024-10-22", "--contract", "A4", "--issue")) == ["A4"]
    assert "A4" not in dunned(run, "2024-11-04", "--issue")
    assert dunned(run, "2024-11-05")["A4"]["level"] == 2
    assert owed(run, "A4", "2024-10-22")[1] == "12.00"
    run("ledger", "pay", "A4", "480", "--on", "2024-10-15")
    assert owed(run, "A4", "2024-10-22") == ("0.00", "0.00", "0.00")
    run("verify")


def test_a_returned_debit_reopens_its_claim_and_the_banks_fee_stands_apart(run):
    run.load("claims", "contract,reference,amount,due_on\nA3,JAN,150.00,2025-01-15")
    key = run.json("ledger", "pay", "A3", "150", "--claim", "JAN", "--on", "2025-01-15")["key"]
    back = ("ledger", "reverse", key, "--reason", "no funds")
    assert "before 2025-01-15" in run.refused(*back, "--on", "2025-01-14")
    run(*back, "--fee", "3", "--on", "2025-01-15")
    items = run.json("account", "A3", "--today", "2025-01-15")["items"]
    assert [(each["kind"], each["principal"], each["fees"]) for each in items[:2]] == [
        ("opening", "150.00", "0.00"),
        ("fee", "0.00", "3.00"),
    ]
    assert "already came back" in run.refused(*back)
    assert "first" in run.refused("retract", key.removeprefix("PAY-"), "--reason", "wrong")


def test_credit_is_refunded_once(run):
    today = ("--today", "2022-10-14")
    run("ledger", "pay", "A7", "250", *today)
    run("ledger", "credit", "A7", "30,50", "--reason", "goodwill", *today)
    assert run.json("arrears", "--credits", *today)[0]["principal"] == "-30.50"
    assert "only 30.50" in run.refused("ledger", "refund", "A7", "31", *today)
    assert run.json("ledger", "refund", "A7", *today)["amount"] == "30.50"
    assert "only 0.00" in run.refused("ledger", "refund", "A7", *today)
    history = run.json("account", "A7", "--history", *today)["history"]
    assert [line["balance"] for line in history] == ["250.00", "0.00", "-30.50", "0.00"]


def test_a_write_off_ends_a_claim_with_its_interest(run):
    act = ("ledger", "write-off", "A1", "--reason", "insolvent", "--today", "2024-12-31")
    assert "Only 1084.94" in run.refused(*act, "2000")
    assert run.json(*act)["amount"] == "1084.94"
    assert owed(run, "A1", "2025-12-31") == ("0.00", "0.00", "0.00")


def test_a_dispute_holds_dunning_until_it_is_lifted(run):
    today = ("--today", "2024-02-01")
    dispute = ("ledger", "dispute", "A1", "--reason", "meter test", *today)
    assert "Open are: ALT-A1" in run.refused(*dispute, "--claim", "OTHER")
    key = run.json(*dispute, "--claim", "ALT-A1")["key"]
    assert "A1" not in dunned(run, "2024-02-01")
    run("ledger", "lift", "A1", key, *today)
    assert "A1" in dunned(run, "2024-02-01")


def test_a_payment_plan_spreads_all_that_is_owed_and_lapses_unpaid(run):
    options = ("--rates", 3, "--first-on", "2025-01-31", "--today", "2024-12-31")
    assert run.json("ledger", "payment-plan", "A1", *options)["rates"] == [
        {"due_on": "2025-01-31", "amount": "361.65"},
        {"due_on": "2025-02-28", "amount": "361.65"},
        {"due_on": "2025-03-31", "amount": "361.64"},
    ]
    assert "A1" not in dunned(run, "2025-02-07")
    assert "A1" in dunned(run, "2025-02-08")


def test_an_amount_that_is_no_sum_of_money_is_refused(run):
    for amount in "1.200", "NaN", "1e3", "0":
        assert amount in run.refused("ledger", "pay", "A1", amount)


def test_the_list_of_arrears_holds_for_the_business_date_and_follows_payments(run):
    listed = run.json("arrears", "--today", "2024-10-20")
    assert [(row["contract"], row["overdue"]) for row in listed] == [
        ("A1", "1000.00"),
        ("A4", "480.00"),
        ("A7", "250.00"),
    ]
    assert balances.in_arrears()[0].overdue == Decimal("31000.00")
    run("ledger", "pay", "A6", "31000", "--on", "2024-11-15")
    assert balances.in_arrears()[0].contract == "A2"


def test_a_claim_older_than_the_rates_is_held_and_does_not_stop_the_run(run):
    run.load("claims", "contract,reference,amount,due_on\nA4,ANCIENT,10.00,2005-01-03")
    assert "ecb-marginal-lending for 2005-01-04" in run.refused("account", "A4")
    result = run.run("dun", "--json", "--today", "2026-06-01")
    assert "A4 cannot be dunned" in result.stderr
    assert "ALT-A7 is time-barred" in result.stderr
    assert len(json.loads(result.stdout)) == 5
