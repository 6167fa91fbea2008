"""The bank's work looks only at what is recent or open, and still misses nothing old."""

from datetime import date

import pytest
from django.db import connection

from banking import importing, inbox
from banking.models import OpenWork
from banking.orders import debits_that_matter
from banking.runs import runs
from journal.operations import retract
from journal.queries import last_position
from receivables.models import Payment
from tests.banking.files import Line, camt
from tests.banking.network import IBANS

STRAY = Line("80.00", "Heizung Oma", day="2025-03-17", iban="DE02300209000106531065")
TRANSFER = Line("70.00", "Vertrag V3", day="2025-03-17", iban=IBANS["V3"])


def debit(network, month):
    """Order V1's 150 EUR for the 17th, which is a banking day in the months used here."""
    network.instalment("V1", 150, f"2025-{month}-17")
    [order] = network.debits(f"2025-{month}-03")
    return order


def total_of(order):
    return Line("150.00", day=order["date"], batch=order["run"])


def statuses(network):
    return [run["status"] for run in network.cli.json("bank", "runs")]


def waiting(network):
    return [row["amount"] for row in network.inbox()]


@pytest.fixture
def march(network):
    """March's debit and a transfer are booked, a stray booking waits, and a night has passed."""
    order = debit(network, "03")
    total, transfer, _ = network.statement(total_of(order), TRANSFER, STRAY)
    network.cli("nightly", "--today", "2025-03-18")
    return order, total["key"], transfer["key"]


def test_the_night_notes_only_what_is_open(network, march):
    noted = OpenWork.objects.get()
    assert (noted.bookings, noted.runs) == (network.inbox()[0]["key"], "")
    assert (waiting(network), statuses(network)) == (["80.00"], ["done"])


def test_what_comes_after_the_night_is_found(network, march):
    debit(network, "04")
    network.statement(Line("81.00", "Heizung Opa", day="2025-04-03"))
    assert (waiting(network), statuses(network)) == (["80.00", "81.00"], ["done", "open"])
    network.cli("bank", "set-aside", network.inbox()[0]["key"])
    assert waiting(network) == ["81.00"]


def test_what_is_reopened_after_the_night_is_open_again_and_stays_so(network, march):
    for key in march[1:]:
        network.cli("bank", "reopen", key)
    for _ in range(2):
        assert (waiting(network), statuses(network)) == (["150.00", "70.00", "80.00"], ["open"])
        network.cli("verify")
        network.cli("nightly", "--today", "2025-03-19")


def test_a_retracted_payment_opens_its_run_again(network, march):
    retract(Payment.objects.get(key=march[0]["key"]).position, reason="It never came.")
    assert statuses(network) == ["open"]


def test_the_past_is_read_without_a_later_checkpoint(network):
    order = debit(network, "03")
    [stray] = network.statement(STRAY)
    then = last_position()
    network.statement(total_of(order))
    network.cli("bank", "set-aside", stray["key"])
    network.cli("nightly", "--today", "2025-03-18")
    assert (inbox.waiting_rows(then).count(), runs(then)[0].status) == (1, "open")


@pytest.mark.parametrize("lost", ["bookings", "runs"])
def test_verify_finds_a_checkpoint_that_hides_work_and_rebuild_mends_it(network, march, lost):
    debit(network, "04")
    network.cli("nightly", "--today", "2025-04-03")
    OpenWork.objects.update(**{lost: ""})
    assert "banking_openwork is wrong" in network.cli.refused("verify")
    network.cli("rebuild", "--today", "2025-04-03")
    network.cli("verify")
    assert (waiting(network), statuses(network)) == (["80.00"], ["done", "open"])


def test_of_the_collected_debits_only_the_last_matters(network):
    orders = [debit(network, month) for month in ("02", "03", "04", "06", "07")]
    network.statement(*map(total_of, orders[:4]))
    network.statement(Line("-150.00", day="2025-02-20", end_to_end_id=orders[0]["key"], reason="x"))

    def months(on):
        found = debits_that_matter(["V1"], on=date.fromisoformat(on))
        return [(each.order.execute_on.month, each.state) for each in found]

    assert months("2025-07-03") == [(2, "returned"), (6, "paid"), (7, "pending")]
    assert months("2025-06-16") == [(2, "returned"), (4, "paid"), (6, "paid"), (7, "pending")]


def test_a_return_that_names_only_its_mandate_finds_a_debit_of_ten_months_ago(network):
    network.statement(total_of(debit(network, "02")))
    late = Line("-150.00", day="2025-12-17", mandate="M-1", reason="MD01")
    assert network.statuses(late) == ["booked"]
    assert network.principal("V1", "2025-12-31") == "150.00"


def test_a_transfer_and_its_return_in_one_file_undo_each_other(network):
    back = Line("-70.00", "Vertrag V3", day="2025-03-18", iban=IBANS["V3"], reason="AC04")
    assert network.statuses(back, TRANSFER) == ["booked", "booked"]
    assert network.principal("V3") == "0.00"


@pytest.mark.parametrize("text", ["Rechnung rü 2016/007", "RUE-2016-007", "rue2016007 danke"])
def test_an_old_claim_is_found_however_its_number_is_spelt(network, text):
    network.cli.load("claims", "contract,reference,amount,due_on\nV4,Rü-2016/007,10,2016-03-03")
    [row] = network.statement(Line("10.00", text))
    assert (row["contract"], row["matched_by"]) == ("V4", "invoice")


def test_a_statement_is_read_before_the_lock_is_taken(committing_db, network, monkeypatch):
    held, read = [], importing.supplier_if_known

    def watched():
        held.append(connection.in_atomic_block)
        return read()

    monkeypatch.setattr(importing, "supplier_if_known", watched)
    path = network.cli.file("statement", camt(TRANSFER))
    network.cli("import", "bank", path, "--dry-run")
    network.cli("import", "bank", path)
    assert (held, network.principal("V3")) == ([False, False], "-70.00")
