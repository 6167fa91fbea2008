import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from pypdf import PdfReader

from banking import debits
from banking.bank_days import banking_day_from, earliest_collection
from banking.models import Order, PreNotification
from customers.details import change_customer, revoke_mandate, set_bank_account
from customers.parties import Address
from customers.supplier import set_supplier
from documents.archive import files_of
from journal.payloads import read_payload
from journal.store import append
from receivables.events import InvoiceClaimed
from tests.banking.files import Line, csv, entry, mt940, transaction
from tests.banking.network import IBANS, Network, texts
from tests.support import Heatbilling
from workflows.installation import load_shipped_data

day = date.fromisoformat


@pytest.fixture
def ordered(network):
    """The debits of 150 EUR from V1 and 100 EUR from V2 for Monday, 17 March 2025."""
    for contract, amount in (("V1", 150), ("V2", 100), ("V3", 70)):
        network.instalment(contract, amount, "2025-03-17")
    return network.debits("2025-03-03")


def credit(ordered, amount="250.00"):
    return Line(amount, day="2025-03-17", batch=ordered[0]["run"])


def returned(order, reason="AM04"):
    return Line("-153.00", day="2025-03-20", end_to_end_id=order["key"], reason=reason)


def invoice(contract, amount, on, due_on, **more):
    days = {"day": day(on), "due_on": day(due_on)}
    return InvoiceClaimed(
        contract=contract, reference="RE-1", amount=Decimal(amount), **days, **more
    )


@pytest.mark.parametrize(
    ("wanted", "collected"),
    [("2025-04-18", "2025-04-22"), ("2025-12-24", "2025-12-29"), ("2025-12-31", "2026-01-02")],
)
def test_collection_waits_for_a_banking_day(wanted, collected):
    assert banking_day_from(day(wanted)) == day(collected)


def test_the_bank_needs_two_banking_days():
    assert earliest_collection(day("2025-04-17")) == day("2025-04-23")


def test_the_debit_file_is_valid_and_loses_no_name(network, ordered):
    xml = network.xml(ordered[0]["run"])
    assert texts(xml, "Dbtr/Nm") == ["Joerg Mueller + Soehne", "Ivan Petrov"]
    assert texts(xml, "InstdAmt") == ["150.00", "100.00"]
    assert texts(xml, "CtrlSum") == ["250.00", "250.00"]
    assert texts(xml, "MndtId") == ["M-1", "M-2"]
    assert texts(xml, "DbtrAcct/Id/IBAN") == [IBANS["V1"], IBANS["V2"]]
    assert texts(xml, "ReqdColltnDt") == ["2025-03-17"]
    assert texts(xml, "Ustrd")[0] == "Fernwaerme Vertrag V1 AB-2025-03"


def test_a_name_without_letters_is_left_out_with_the_reason(network):
    change_customer("K1", name="★ ★")
    network.instalment("V1", 150, "2025-03-17")
    result = network.cli.run("bank", "debits", "--issue", "--today", "2025-03-03")
    assert "V1 is left out: The account holder's name" in result.stderr
    assert not Order.objects.exists()


def test_the_file_stays_the_same_when_details_change_later(network, ordered):
    path = network.cli.folder / f"{ordered[0]['run']}.xml"
    network.xml(ordered[0]["run"])
    first = path.read_bytes()
    change_customer("K1", name="Neu")
    set_bank_account("V1", iban=IBANS["V3"], mandate="M-9", mandate_date=day("2025-03-04"))
    set_supplier({"name": "Neuer Name"})
    network.cli("rebuild")
    network.xml(ordered[0]["run"])
    assert path.read_bytes() == first


def next_file(network, month):
    network.instalment("V1", 150, f"2025-{month}-15")
    return network.xml(network.debits(f"2025-{month}-01")[0]["run"])


def test_a_new_account_is_reported_as_a_change_of_the_mandate(network, ordered):
    network.xml(ordered[0]["run"])
    set_bank_account("V1", iban=IBANS["V3"], mandate="M-1", mandate_date=day("2024-03-01"))
    xml = next_file(network, "04")
    assert texts(xml, "OrgnlDbtrAcct/Id/Othr/Id") == ["SMNDA"]
    assert texts(xml, "PstlAdr") == []


def test_a_new_creditor_is_reported_with_each_mandates_next_debit_only(network, ordered):
    before = network.xml(ordered[0]["run"])
    assert texts(before, "AmdmntInd") == []
    set_supplier({"name": "Neue Wärme eG", "creditor_id": "DE79ZZZ01234567890"})
    xml = next_file(network, "04")
    assert texts(xml, "OrgnlCdtrSchmeId/Nm") == texts(before, "Cdtr/Nm")
    assert texts(xml, "OrgnlCdtrSchmeId/Id/PrvtId/Othr/Id") == ["DE98ZZZ09999999999"]
    assert texts(xml, "CdtrSchmeId/Id/PrvtId/Othr/Id") == ["DE79ZZZ01234567890"]
    assert texts(next_file(network, "05"), "AmdmntInd") == []


@pytest.mark.parametrize("bic", ["UBSWCHZH80A", ""])
def test_a_swiss_account_brings_its_bic_and_both_true_addresses(network, bic):
    change_customer("K1", address=Address("Seestrasse 1", "8280", "Kreuzlingen", "CH"))
    mandate = {"mandate": "M-1", "mandate_date": day("2024-03-01")}
    set_bank_account("V1", iban="CH9300762011623852957", bic=bic, **mandate)
    network.instalment("V1", 150, "2025-03-17")
    warned = network.cli.run("bank", "debits", "--today", "2025-03-03").stderr
    assert ("has no BIC" in warned) == (not bic)
    xml = network.xml(network.debits("2025-03-03")[0]["run"])
    assert texts(xml, "Dbtr/PstlAdr/*") == ["Seestrasse 1", "8280", "Kreuzlingen", "CH"]
    assert texts(xml, "Cdtr/PstlAdr/Ctry") == ["DE"]
    assert texts(xml, "DbtrAgt/FinInstnId/BICFI") == [bic] * bool(bic)


def test_a_file_of_the_first_release_counts_as_fetched():
    stored = '{"key":"LS-1","kind":"debit","day":"2025-03-03","execute_on":"2025-03-17",'
    run = read_payload("banking.run-created", 1, stored + '"orders":1,"total":"150.00"}')
    assert not run.fetch_is_recorded


def test_listing_debits_orders_none_and_a_missing_creditor_id_stops_them(network):
    network.instalment("V1", 150, "2025-03-17")
    assert network.cli.json("bank", "debits", "--today", "2025-03-02") == []
    assert len(network.cli.json("bank", "debits", "--today", "2025-03-03")) == 1
    set_supplier({"creditor_id": ""})
    cause = network.cli.refused("bank", "debits", "--issue", "--today", "2025-03-03")
    assert "creditor id" in cause
    assert not Order.objects.exists()


def test_a_pending_debit_is_neither_ordered_again_nor_dunned(network, ordered):
    for today in ("2025-03-03", "2025-03-18", "2025-05-01"):
        assert network.debits(today, "--again") == []
    assert [row["contract"] for row in network.cli.json("dun", "--today", "2025-04-01")] == ["V3"]


def test_an_earlier_business_date_does_not_collect_a_paid_debit_again(network, ordered):
    network.statement(credit(ordered))
    assert network.debits("2025-03-02", "--until", "2025-03-17") == []


def test_a_crash_while_ordering_leaves_nothing_behind(network, monkeypatch):
    def append_and_die(events):
        append(events)
        raise KeyboardInterrupt

    network.instalment("V1", 150, "2025-03-17")
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(debits, "append", append_and_die)
        debits.order_debits(today=day("2025-03-03"))
    assert not Order.objects.exists()
    assert len(network.debits("2025-03-03")) == 1


def test_six_runs_at_once_order_one_debit(committing_db, tmp_path):
    load_shipped_data(examples=True)
    Network(Heatbilling(tmp_path)).instalment("V1", 150, "2025-03-17")

    def order(_):
        try:
            return len(debits.order_debits(today=day("2025-03-03")).runs)
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(order, range(6))) == 1
    assert Order.objects.count() == 1


def test_the_pre_notification_names_amount_day_mandate_and_creditor(network, ordered):
    pdf = files_of(PreNotification.objects.get(contract="V1").position).pdf
    text = " ".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())
    assert all(each in text for each in ("150,00", "17.03.2025", "M-1", "DE98ZZZ09999999999"))
    assert IBANS["V1"] not in text.replace(" ", "")


def test_only_a_changed_instalment_is_announced_again_and_waits_for_that(network, ordered):
    network.statement(credit(ordered))
    network.instalment("V1", 150, "2025-04-15")
    network.instalment("V2", 110, "2025-04-15")
    rows = network.debits("2025-04-10")
    assert [(row["contract"], row["date"]) for row in rows] == [
        ("V1", "2025-04-15"),
        ("V2", "2025-04-24"),
    ]
    assert [each.contract for each in PreNotification.objects.filter(day="2025-04-10")] == ["V2"]
    network.cli("bank", "confirm", rows[1]["run"], "--today", "2025-04-24")
    assert network.owed("V2", "2025-05-01") == ("0.00", "0.00", "0.00")


def test_a_batch_and_its_details_pay_each_debit_once(network, ordered):
    assert network.statuses(credit(ordered)) == ["booked"]
    parts = [transaction(Line(each["amount"], end_to_end_id=each["key"])) for each in ordered]
    details = entry(credit(ordered), details="".join(parts))
    assert network.statuses(details, kind="054") == ["known", "known"]
    for write in (mt940, csv):
        network.statement(credit(ordered), write=write)
    assert (network.principal("V1"), network.principal("V2")) == ("0.00", "0.00")
    assert network.inbox() == []
    assert network.cli.json("bank", "runs")[0]["status"] == "done"
    network.cli("verify")


def test_a_credit_with_only_the_mandate_completes_its_debit(network, ordered):
    network.statement(Line("150.00", day="2025-03-17", mandate="M-1"))
    network.statement(credit(ordered))
    assert (network.principal("V1"), network.principal("V2")) == ("0.00", "0.00")


def test_a_short_batch_waits_until_the_rejected_debit_is_cancelled(network, ordered):
    [row] = network.statement(credit(ordered, "100.00"))
    assert "holds 250.00 EUR" in row["reason"]
    network.cli("bank", "cancel", ordered[0]["key"], "--today", "2025-03-18")
    network.cli("bank", "assign", row["key"], "--run", ordered[0]["run"])
    assert (network.principal("V1"), network.principal("V2")) == ("150.00", "0.00")
    assert "already carried out" in network.cli.refused("bank", "cancel", ordered[0]["run"])
    assert [each["contract"] for each in network.debits("2025-03-18")] == ["V1"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_return_and_its_credit_may_be_read_in_either_order(network, ordered, step):
    for line in (credit(ordered), returned(ordered[0]))[::step]:
        network.statement(line)
    network.statement(returned(ordered[0]), write=mt940)
    assert network.owed("V1", "2025-03-20") == ("150.00", "3.00", "0.09")
    assert network.principal("V2") == "0.00"


def test_a_returned_claim_is_dunned_and_debited_again_only_on_request(network, ordered):
    network.statement(credit(ordered), returned(ordered[0]))
    assert network.debits("2025-03-24") == []
    assert "V1" in [row["contract"] for row in network.cli.json("dun", "--today", "2025-04-01")]
    [again] = network.debits("2025-03-24", "--again")
    # To 7 April: 150 x 7.27 % x 21 / 365 = 0.627, and the fee of 3.
    assert (again["date"], again["amount"]) == ("2025-04-07", "153.63")
    network.cli("bank", "confirm", again["run"], "--today", "2025-04-07")
    assert network.owed("V1", "2025-04-30") == ("0.00", "0.00", "0.00")


def test_a_closed_account_and_a_revoked_mandate_stop_further_debits(network, ordered):
    network.statement(credit(ordered), returned(ordered[0], "AC04"))
    revoke_mandate("V2")
    for contract in ("V1", "V2"):
        network.instalment(contract, 150, "2025-04-15")
    result = network.cli.run("bank", "debits", "--today", "2025-04-01")
    assert "account closed" in result.stderr
    assert "Nothing is due" in result.stdout


def test_a_mandate_lapses_after_three_years_without_use(network, ordered):
    network.statement(credit(ordered))
    network.instalment("V1", 150, "2028-04-18")
    assert "has lapsed" in network.cli.run("bank", "debits", "--today", "2028-04-04").stderr


def test_an_invoice_is_debited_less_the_instalment_that_is_under_way(network, ordered):
    append([invoice("V1", 500, "2025-03-18", "2025-04-07", closes=("AB-2025-03",))])
    [rest] = network.debits("2025-03-24")
    assert rest["amount"] == "350.00"
    network.statement(credit(ordered))
    network.cli("bank", "confirm", rest["run"], "--today", "2025-04-07")
    assert network.owed("V1", "2025-04-30") == ("0.00", "0.00", "0.00")


def test_the_night_orders_debits_once_and_misses_a_statement(network):
    network.instalment("V1", 150, "2025-03-17")
    assert "to the bank by 2025-03-14" in network.cli("nightly", "--today", "2025-03-03")
    assert "No statement shows" in network.cli("nightly", "--today", "2025-03-25")
    assert Order.objects.count() == 1


@pytest.fixture
def refund(network):
    network.cli.load("payments", "contract,date,amount\nV3,2025-03-03,75.50\nV4,2025-03-03,5")
    options = ("--contract", "V3", "--contract", "V4", "--issue", "--today", "2025-03-08")
    [row] = network.cli.json("bank", "refunds", *options)
    assert network.cli.json("bank", "refunds", *options) == []
    return row


def test_a_refund_file_is_valid_and_its_booking_moves_nothing_more(network, refund):
    xml = network.xml(refund["run"])
    assert (texts(xml, "InstdAmt"), texts(xml, "ReqdExctnDt/Dt")) == (["75.50"], ["2025-03-10"])
    assert texts(xml, "CdtrAcct/Id/IBAN") == [IBANS["V3"]]
    assert network.statuses(Line("-75.50", day="2025-03-10", batch=refund["run"])) == ["booked"]
    assert network.principal("V3") == "0.00"
    assert "already carried out" in network.cli.refused("bank", "cancel", refund["run"])


def test_a_refund_that_bounces_or_is_cancelled_is_credit_again(network, refund):
    network.statement(Line("75.50", day="2025-03-12", end_to_end_id=refund["key"], reason="AC04"))
    assert network.principal("V3") == "-75.50"
    options = ("--contract", "V3", "--issue", "--today", "2025-03-13")
    [second] = network.cli.json("bank", "refunds", *options)
    network.cli("bank", "cancel", second["run"])
    assert network.principal("V3") == "-75.50"
    assert "is cancelled" in network.cli.refused("bank", "file", second["run"], network.cli.folder)


def test_an_invoices_surplus_is_refunded_unasked(network):
    network.cli.load("payments", "contract,date,amount\nV3,2025-03-03,300")
    assert network.cli.json("bank", "refunds", "--today", "2025-04-03") == []
    append([invoice("V3", 260, "2025-04-02", "2025-04-22", supply_day=day("2025-03-31"))])
    [row] = network.cli.json("bank", "refunds", "--issue", "--today", "2025-04-03")
    assert (row["amount"], network.principal("V3", "2025-04-03")) == ("40.00", "0.00")
