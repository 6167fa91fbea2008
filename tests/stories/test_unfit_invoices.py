"""An invoice that would break the rules waits, and a business on paper is named, at each door."""

from datetime import date

import pytest

from customers.details import change_customer
from customers.supplier import set_supplier
from tests.documents.support import broken_xrechnung_rules
from tests.stories.village import MANDATE, SUPPLIER

LEITWEG_ID = "991-03730-19"


def ready(village, **columns):
    village.on("2026-01-05").contract(**columns)
    village.readings({"2024-12-31": 0, "2025-12-31": 20_000})


@pytest.mark.parametrize(
    ("lacking", "words"), [("phone", "telephone"), ("email", "e-mail"), ("iban", "IBAN")]
)
def test_an_invoice_is_held_until_the_supplier_is_complete(village, lacking, words):
    ready(village)
    change_customer("K-1", invoice_format="xrechnung", buyer_reference=LEITWEG_ID)
    set_supplier({lacking: ""})
    [held], [listed] = village.issue(), village.json("drafts")
    assert (held["status"], listed["status"], village.json("invoices")) == ("held", "held", [])
    assert words in held["reason"]
    set_supplier({lacking: SUPPLIER[lacking]})
    assert [each["status"] for each in village.json("drafts")] == ["draft"]
    village.issue()
    village.run("export documents out")
    assert broken_xrechnung_rules((village.folder / "out/RE-000001.xml").read_bytes()) == []
    village.run("verify")


@pytest.mark.parametrize(
    ("reference", "email", "status"),
    [
        ("991-03730-18", "amt@kunde.example", "held"),
        ("Bestellung 4711", "", "held"),
        ("Bestellung 4711", "einkauf@kunde.example", "draft"),
    ],
)
def test_an_xrechnung_needs_a_way_to_its_buyer(village, reference, email, status):
    ready(village, email=email)
    change_customer("K-1", invoice_format="xrechnung", buyer_reference=reference)
    assert [each["status"] for each in village.json("drafts")] == [status]


def test_a_debit_needs_no_iban_of_ours_and_a_household_no_telephone(village):
    ready(village, **MANDATE)
    set_supplier({"iban": "", "phone": ""})
    assert [each["status"] for each in village.issue()] == ["issued"]


def test_a_one_off_charge_is_refused_where_a_draft_would_be_held(examples, village):
    village.contract(tariff="liggeringen")
    set_supplier({"iban": ""})
    assert "IBAN" in village.refused("charge V-1 reconnection --issue")


def test_a_business_on_paper_is_named_before_its_invoice_is_issued(village, signed_in, settings):
    ready(village, business="yes", name="Bäckerei Korn")
    named = "no e-invoice"
    assert "Bäckerei Korn (K-1)" in village.run("settle --until 2025-12-31").stderr
    assert named in village.attempt("nightly").stdout
    assert named in signed_in("approver").get("/admin/bill-run/").text
    said = village.run("settle --until 2025-12-31 --issue").stderr
    assert said.index(named) < said.index("Issued now: 1")


def test_the_contracts_page_shows_an_unfit_invoice_as_held(village, settings, signed_in):
    settings.BUSINESS_DATE = date(2026, 1, 5)
    ready(village)
    change_customer("K-1", invoice_format="xrechnung", buyer_reference="991-03730-18")
    page = signed_in("clerk").get("/admin/contracts/V-1/", HTTP_ACCEPT_LANGUAGE="en").text
    assert ">held<" in page
    assert ">draft<" not in page
