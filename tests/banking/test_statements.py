import pytest
from django.utils import translation

from banking import inbox
from banking.events import StatementClosed
from banking.models import Booking
from customers import personal
from journal.models import Event
from journal.operations import retract
from journal.queries import last_position
from receivables.models import Payment
from tests.banking.files import Line, camt, csv, entry, mt940, transaction
from tests.banking.network import IBANS

PAID = Line("120.00", "Abschlag Vertrag V3", iban=IBANS["V3"])
UNKNOWN = Line("80.00", "Heizung Oma", iban="DE02300209000106531065")


def test_payments_are_matched_by_claim_contract_mandate_or_iban(network):
    network.cli.load("claims", "contract,reference,amount,due_on\nV4,RE-77,10,2025-03-03")
    network.instalment("V3", 40, "2025-03-03")
    rows = network.statement(
        Line("10.00", "Rechnung RE-77"),
        Line("20.00", "Vertrag V2"),
        Line("30.00", mandate="M-1"),
        Line("40.00", "Wärme", iban=IBANS["V3"]),
        UNKNOWN,
        Line("-900.00", "Hackschnitzel"),
    )
    assert [(row["amount"], row["contract"], row["matched_by"], row["status"]) for row in rows] == [
        ("10.00", "V4", "invoice", "booked"),
        ("20.00", "V2", "contract", "booked"),
        ("30.00", "V1", "mandate", "booked"),
        ("40.00", "V3", "iban", "booked"),
        ("80.00", None, None, "inbox"),
        ("-900.00", None, None, "other"),
    ]
    assert (rows[0]["date"], rows[0]["reference"]) == ("2025-03-03", "Rechnung RE-77")
    assert [network.principal(f"V{n}") for n in "1234"] == ["-30.00", "-20.00", "0.00", "0.00"]
    network.cli("rebuild")
    network.cli("verify")
    assert len(network.inbox()) == 1


def test_a_payment_goes_to_the_claim_that_it_names(network):
    network.cli.load(
        "claims", "contract,reference,amount,due_on\nV3,RE-1,50,2025-01-02\nV3,RE-2,50,2025-03-03"
    )
    network.statement(Line("50.00", "re 2"))
    items = network.cli.json("account", "V3", "--today", "2025-03-03")["items"]
    assert [item["reference"] for item in items] == ["RE-1"]


def test_two_equal_payments_on_one_day_count_once_each_however_often_they_are_read(network):
    assert network.statuses(PAID, PAID) == ["booked", "booked"]
    position = last_position()
    for write in (camt, mt940, csv):
        assert network.statuses(PAID, PAID, write=write) == ["known", "known"]
    # The only news is the MT940 file's closing balance, which is of a later day.
    news = Event.objects.filter(position__gt=position).values_list("type", flat=True)
    assert (network.principal("V3"), list(news)) == ("-240.00", [StatementClosed.event_type])


def test_an_overlapping_file_books_only_what_is_new(network):
    network.statement(PAID, kind="052")
    later = Line("120.00", PAID.reference, day="2025-03-04", iban=PAID.iban)
    assert network.statuses(PAID, PAID, later) == ["known", "booked", "booked"]
    assert network.principal("V3") == "-360.00"


def test_the_banks_own_numbers_tell_equal_payments_in_two_files_apart(network):
    first, second = (Line("120.00", "Vertrag V3", bank_id=number) for number in ("17", "18"))
    assert network.statuses(first, kind="054") == ["booked"]
    assert network.statuses(second, kind="054") == ["booked"]
    assert network.statuses(second, first) == ["known", "known"]


def test_the_same_payment_in_other_words_waits_for_a_clerk(network):
    network.statement(PAID)
    reworded = Line("120.00", "Abschlag Vertrag V3 TAN 1", iban=PAID.iban)
    for _ in range(2):
        assert network.statuses(reworded, write=mt940) == ["inbox"]
    [waiting] = network.inbox()
    assert "again, from another file" in waiting["reason"]
    network.cli("bank", "set-aside", waiting["key"])
    assert (network.inbox(), network.principal("V3")) == ([], "-120.00")


def test_a_payment_that_was_entered_by_hand_is_not_booked_again_unasked(network):
    network.cli.load("payments", "contract,date,amount\nV3,2025-03-03,120")
    [row] = network.statement(PAID)
    assert (row["status"], network.principal("V3")) == ("inbox", "-120.00")
    network.cli("bank", "assign", row["key"], "V3")
    assert network.principal("V3") == "-240.00"


def test_a_dry_run_and_a_refused_file_store_nothing(network):
    position = last_position()
    assert network.statement(PAID, options=["--dry-run"])[0]["contract"] == "V3"
    broken = network.cli.file("broken.xml", camt(PAID, PAID)[:-40])
    assert "cut off" in network.cli.refused("import", "bank", broken)
    assert last_position() == position


def test_a_second_import_matches_what_has_become_certain(network):
    line = Line("10.00", "RE-77")
    assert network.statuses(line) == ["inbox"]
    network.cli.load("claims", "contract,reference,amount,due_on\nV4,RE-77,10,2025-03-03")
    assert network.statuses(line) == ["booked"]
    assert (network.inbox(), Booking.objects.count()) == ([], 1)


@pytest.mark.parametrize("write", [camt, mt940, csv])
def test_a_returned_debit_of_153_reopens_150_and_books_3_apart(network, write):
    network.instalment("V1", 150, "2025-02-17")
    network.cli.load("payments", "contract,date,amount\nV1,2025-02-17,150")
    back = Line("-153.00", day="2025-02-20", mandate="M-1", original="150.00", reason="MS03")
    assert network.statuses(back, write=write) == ["booked"]
    assert network.statuses(back, write=write) == ["known"]
    # 150 x (2.27 + 5) % x 3 / 365 = 0.0896
    assert network.owed("V1", "2025-02-20") == ("150.00", "3.00", "0.09")


def test_the_supplier_may_bear_the_fee(network):
    network.cli("settings", "debit.pass_on_return_fee", "no")
    network.cli.load("payments", "contract,date,amount\nV1,2025-02-17,150")
    network.statement(Line("-153.00", mandate="M-1", original="150.00", reason="MS03"))
    assert network.owed("V1", "2025-03-03") == ("0.00", "0.00", "0.00")


@pytest.mark.parametrize(
    ("earlier", "status", "owed"),
    [("150", "booked", ("-150.00", "0.00")), ("140", "inbox", ("-290.00", "0.00"))],
)
def test_a_return_without_its_original_amount_is_booked_if_one_amount_fits(
    network, earlier, status, owed
):
    network.cli("settings", "debit.pass_on_return_fee", "no")
    payments = f"contract,date,amount\nV1,2025-01-15,{earlier}\nV1,2025-02-17,150"
    network.cli.load("payments", payments)
    assert network.statuses(Line("-153.00", mandate="M-1", reason="MS03")) == [status]
    assert network.owed("V1", "2025-03-03")[:2] == owed


def test_a_return_with_an_unexplained_difference_needs_a_clerk(network):
    [row] = network.statement(Line("-153.00", mandate="M-1", reason="MS03"))
    assert "no payment or refund" in network.cli.refused("bank", "assign", row["key"], "V1")
    network.cli.load("payments", "contract,date,amount\nV1,2025-02-17,150")
    assert network.inbox()[0]["suggestions"] == ["V1"]
    network.cli("bank", "assign", row["key"], "V1")
    assert network.owed("V1", "2025-03-03") == ("0.00", "3.00", "0.00")


def test_a_clerk_assigns_reopens_and_splits_a_payment(network):
    key = network.statement(UNKNOWN)[0]["key"]
    network.cli("bank", "assign", key, "V4")
    assert "waits in the inbox" in network.cli.refused("bank", "assign", key, "V3")
    assert network.principal("V4") == "-80.00"
    network.cli("bank", "reopen", key)
    assert network.principal("V4") == "0.00"
    shares = ["bank", "assign", key, "--share", "V3", "30", "--share", "V4"]
    assert "add up to 70.00" in network.cli.refused(*shares, "40")
    network.cli(*shares, "50")
    assert (network.principal("V3"), network.principal("V4")) == ("-30.00", "-50.00")
    network.statement(Line("80.00", day="2025-04-03", iban=UNKNOWN.iban))
    assert network.inbox()[0]["suggestions"] == ["V3", "V4"]
    network.cli("verify")


def test_money_out_to_a_customer_becomes_a_refund_only_by_a_clerk(network):
    _, out = network.statement(PAID, Line("-120.00", "Erstattung", iban=PAID.iban))
    assert (out["status"], network.principal("V3")) == ("inbox", "-120.00")
    network.cli("bank", "assign", out["key"], "V3")
    assert network.principal("V3") == "0.00"


def test_a_retracted_payment_returns_to_the_inbox_and_stays_there(network):
    network.statement(PAID)
    retract(Payment.objects.get().position, reason="another contract's")
    assert network.statuses(PAID) == ["inbox"]
    assert (len(network.inbox()), network.principal("V3")) == (1, "0.00")


def test_a_payment_that_came_back_cannot_be_reopened_before_its_return(network):
    paid, back = network.statement(
        Line("50.00", mandate="M-1"), Line("-50.00", mandate="M-1", reason="MD06")
    )
    assert "came back later" in network.cli.refused("bank", "reopen", paid["key"])
    network.cli("bank", "reopen", back["key"])
    assert network.principal("V1") == "-50.00"


def test_a_return_finds_its_payment_in_a_file_that_lists_the_newest_first(network):
    back = Line("-50.00", day="2025-03-06", mandate="M-1", reason="MD06")
    assert network.statuses(back, Line("50.00", mandate="M-1"), write=csv) == ["booked", "booked"]
    assert network.principal("V1") == "0.00"


def test_the_payers_texts_stay_out_of_the_journal_and_are_erased_with_the_customer(network):
    network.statement(PAID)
    journal = " ".join(Event.objects.values_list("payload", flat=True))
    assert not [text for text in ("Erika", PAID.iban, PAID.reference) if text in journal]
    details = Booking.objects.get().details
    assert personal.load([details])[details]["name"] == "Erika Müller"
    personal.erase("K3")
    assert personal.load([details]) == {}
    assert network.statuses(PAID) == ["known"]


TOTAL = Line("50.00", name="")
PARTS = entry(TOTAL, details="".join(transaction(Line(f"{n}0.00", f"Vertrag V{n}")) for n in "23"))


@pytest.mark.parametrize("step", [1, -1])
def test_a_total_and_its_parts_in_another_file_are_the_same_money(network, step):
    for line, kind in ((TOTAL, "053"), (PARTS, "054"))[::step]:
        network.statement(line, kind=kind)
    assert (network.principal("V2"), network.principal("V3")) == ("-20.00", "-30.00")
    assert network.inbox() == []
    assert network.statuses(TOTAL, TOTAL) == ["known", "inbox"]


def test_parts_wait_if_a_clerk_has_booked_their_total(network):
    [total] = network.statement(TOTAL)
    network.cli("bank", "assign", total["key"], "--share", "V2", "20", "--share", "V3", "30")
    assert network.statuses(PARTS, kind="054") == ["inbox", "inbox"]


def test_a_closing_balance_shows_how_far_a_quiet_statement_reaches(network):
    balance = (
        '<Bal><Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp><Amt Ccy="EUR">1.00</Amt>'
        "<CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2025-03-31</Dt></Dt></Bal>"
    )
    network.cli.load("claims", "contract,reference,amount,due_on\nV4,RE-77,10,2025-03-17")
    network.statement(PAID)
    assert network.cli.json("dun", "--today", "2025-04-01") == []
    network.statement(balance)
    assert len(network.cli.json("dun", "--today", "2025-04-01")) == 1


def test_the_reasons_are_put_into_the_readers_language(network):
    network.statement(UNKNOWN, Line("5000.00", "Darlehen"), Line("9.00", iban=PAID.iban))
    reasons = [each.reason for each in inbox.waiting()]
    with translation.override("de"):
        assert [str(each) for each in reasons if str(each) == each.template] == []
    assert len(set(reasons)) == 3
