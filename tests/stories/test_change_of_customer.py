"""A contract passes to an heir, or should never have been entered."""

from datetime import date

from customers import parties, termination
from customers import queries as customers
from customers.models import ContractStart
from tests.stories.nights import night
from tests.stories.village import MANDATE


def test_a_correction_never_hands_issued_bills_to_another_customer(village):
    village.contract()
    village.bill_2025()
    other = village.on("2026-03-01").contract_file(customer="K-2", name="Max Muster")
    assert "change of customer" in village.refused(f"import contracts {other} --correct")
    assert customers.contract("V-1").customer == "K-1"
    village.refused("erase K-1 --yes")


def test_retracting_a_correction_does_not_hand_them_back(village):
    village.contract()
    village.run(f"import contracts {village.contract_file(customer='K-2')} --correct")
    village.bill_2025()
    correction = ContractStart.objects.known().get().position
    assert "cannot pass to another" in village.refused(f"retract {correction} --reason mistake")


def test_an_heir_takes_the_terms_and_leaves_bills_debts_and_mandate(village):
    village.contract(**MANDATE)
    village.load("contract-values", "contract,name,value,from", "V-1,dwellings,3,2026-09-01")
    village.load("capacity", "contract,from,capacity_kw", "V-1,2026-08-01,20")
    village.load("contract-terms", "contract,term_years", "V-1,10")
    village.bill_2025()
    village.load("billing-changes", "contract,from,billing_month", "V-1,2026-01-01,7")
    line = "change-customer V-1 --from 2026-04-01 --name 'Max Erbe' --reading Z-1 28000"
    assert village.on("2026-04-10").json(line)["contract"] == "V-2"

    heir = customers.contract("V-2")
    later = heir.terms_on(date(2026, 9, 1))
    assert (heir.customer, later.capacity_kw, later.dwellings) == ("K-2", 20, 3)
    assert termination.terms(["V-2"])["V-2"].first_end == date(2034, 12, 31)
    assert list(parties.bank_accounts(["V-1", "V-2"])) == ["V-1"]
    village.on("2026-07-05").readings({"2026-06-30": 31_000}, contract="V-2")
    village.issue("2026-06-30")
    bills = [(each["contract"], each["end"], each["gross"]) for each in village.json("invoices")]
    assert bills == [
        ("V-1", "2025-12-31", "2380.00"),
        ("V-1", "2026-03-31", "952.00"),
        ("V-2", "2026-06-30", "357.00"),
    ]
    assert village.account("V-2")["principal"] == "357.00"
    village.run("verify")


def test_a_mistaken_contract_is_voided_and_its_place_and_meter_are_free(village):
    village.on("2026-03-02").contract(start="2026-03-01", advance=200, supply_point="A-1")
    village.readings({"2026-02-28": 100})
    village.run("nightly")
    village.on("2026-03-20").run("nightly")
    assert village.account()["principal"] == "200.00"
    village.run("void V-1 --reason 'entered by mistake'")
    village.contract("V-2", customer="K-2", start="2026-03-01", supply_point="A-1")
    village.on("2026-04-30").run("nightly")
    assert village.json("dun") == []
    assert village.account()["total"] == "0.00"
    village.on("2027-01-05").readings({"2026-12-31": 5100}, contract="V-2")
    [year] = village.json("settle --until 2026-12-31")
    assert (year["contract"], year["gross"]) == ("V-2", "595.00")
    revived = village.file("contract,end", "V-1,2026-12-31")
    assert "is void" in village.refused(f"import move-outs {revived} --correct")
    village.run("verify")


def test_a_void_contracts_meter_passes_to_the_right_contract(village):
    village.contract()
    village.readings({"2024-12-31": 0})
    village.run("void V-1 --reason mistake")
    village.contract("V-2", customer="K-2")
    village.on("2026-01-05").readings({"2025-12-31": 1000}, contract="V-2")
    assert village.settlement(contract="V-2")["gross"] == "119.00"


def test_voiding_is_refused_where_a_bill_stands_or_money_came(village):
    village.contract()
    village.bill_2025()
    assert "RE-000001. Cancel them first" in village.refused("void V-1 --reason mistake")
    village.run("cancel RE-000001 --reason mistake")
    village.run("void V-1 --reason mistake")
    assert village.json("settle --until 2025-12-31") == []

    village.contract("V-2")
    village.run("ledger pay V-2 50")
    assert "has received money" in village.refused("void V-2 --reason mistake")
    village.run("verify")


def test_voiding_takes_out_a_debit_that_the_bank_has_not_got(village):
    village.on("2026-03-02").contract(start="2026-03-01", advance=200, **MANDATE)
    night(village)
    village.on("2026-03-03").run("void V-1 --reason mistake")
    [run] = village.json("bank runs")
    assert (run["status"], run["total"], run["total_left"]) == ("cancelled", "200.00", "0.00")


def test_voiding_is_refused_where_the_bank_may_have_a_debit(village):
    village.on("2025-01-02").contract(advance=200, **MANDATE)
    village.run("nightly")
    village.on("2025-02-12").run("nightly")
    village.run(f"bank file {village.json('bank runs')[-1]['key']} out")
    assert "orders to the bank" in village.refused("void V-1 --reason mistake")


def test_the_list_of_contracts_marks_a_void_one(village, signed_in):
    village.contract()
    village.run("void V-1 --reason mistake")
    assert ">void<" in signed_in("clerk").get("/admin/contracts/", HTTP_ACCEPT_LANGUAGE="en").text
