"""Who gets the post, in how many envelopes, and which business would get paper."""

import io
from dataclasses import replace
from datetime import date

import openpyxl

from billing.instalments.operations import raise_instalments
from customers.details import set_recipient
from customers.events import ContractStarted
from customers.models import ContractStart
from customers.parties import Address, Recipient, party
from documents import printing
from journal.queries import payloads_at
from journal.store import Entry, append
from tests.documents.support import pages_of, values, xml_in
from tests.stories.village import MANDATE

MANAGER = Recipient("Hausverwaltung Beispiel AG", Address("Seeweg 4", "8280", "Kreuzlingen", "CH"))


def two_houses(village, recipient):
    village.on("2026-01-05").contract()
    village.contract("V-2", customer="K-2", name="Otto Probe", street="Lindenweg 2", **MANDATE)
    for number, kwh in ((1, 20_000), (2, 10_000)):
        set_recipient(f"V-{number}", recipient)
        readings = {"2024-12-31": 0, "2025-12-31": kwh}
        village.readings(readings, contract=f"V-{number}", meter=f"Z-{number}")
    village.issue()


def printed(village):
    outcome = village.json("deliver")
    return outcome, pages_of(printing.print_file_path(printing.print_files()[0].name).read_bytes())


def test_a_manager_abroad_is_addressed_and_the_debtor_named(village):
    two_houses(village, MANAGER)
    village.run("export documents out")
    pdf = (village.folder / "out/RE-000001.pdf").read_bytes()
    assert "Hausverwaltung Beispiel AG Seeweg 4 8280 Kreuzlingen SCHWEIZ" in pages_of(pdf)[0]
    assert "Für unseren Kunden: Erna Beispiel, Lindenweg 1, 84321 Musterdorf" in pages_of(pdf)[0]
    assert values(xml_in(pdf), "BuyerTradeParty/Name") == ["Erna Beispiel"]


def test_a_manager_gets_one_envelope_with_a_summary(village):
    two_houses(village, MANAGER)
    outcome, pages = printed(village)
    assert (outcome["printed"], outcome["envelopes"]) == (2, 1)
    assert f"Umschlag 1: {len(pages) // 2} Blatt" in pages[0]
    for words in (
        "Summe der Belege 3.570,00 €",
        "Zu überweisen 2.380,00 €",
        "Wir buchen ab 1.190,00 €",
        "RE-000002 Vertrag V-2 Otto Probe Lindenweg 2",
    ):
        assert words in pages[0]


def test_a_manager_with_an_address_gets_one_mail_with_a_table(village, mailoutbox):
    two_houses(village, replace(MANAGER, email="post@verwaltung.example"))
    assert village.json("deliver")["emailed"] == 2
    [mail] = mailoutbox
    files = {each.filename: each.content for each in mail.attachments}
    assert (mail.to, len(files)) == (["post@verwaltung.example"], 4)
    _, *rows = openpyxl.load_workbook(io.BytesIO(files["Rechnungsuebersicht.xlsx"])).active.values
    assert [(row[0], row[9]) for row in rows] == [("RE-000001", 2380), ("RE-000002", 1190)]


def test_a_letter_to_the_manager_before_stays_out_of_the_new_ones_envelope(village):
    two_houses(village, MANAGER)
    for number in ("V-1", "V-2"):
        set_recipient(number, replace(MANAGER, name="Neue Verwaltung"))
    village.correct_2025(19_000)
    outcome, _ = printed(village)
    assert (outcome["printed"], outcome["envelopes"]) == (4, 2)


def test_one_customers_letters_share_an_envelope(village):
    village.contract()
    village.bill_2025()
    village.correct_2025(19_000)
    outcome, pages = printed(village)
    assert (outcome["printed"], outcome["envelopes"]) == (3, 1)
    assert all(pages[:-1])


def test_an_old_bill_and_its_cancellation_never_go_to_the_contracts_new_customer(
    village, mailoutbox
):
    village.contract(email="erna@kunde.example", delivery="email")
    village.contract("V-2", customer="K-2", email="otto@kunde.example", delivery="email")
    village.bill_2025()
    # Release 0.1.0 let a billed contract be corrected to another customer.
    position = ContractStart.objects.known().get(contract="V-1").position
    start = payloads_at([position], ContractStarted)[position]
    append([Entry(start.model_copy(update={"customer": "K-2"}), supersedes=position)])
    village.run("cancel RE-000001 --reason Irrtum")
    assert village.json("deliver")["emailed"] == 2
    assert [each.to for each in mailoutbox] == [["erna@kunde.example"]]


def test_the_plan_of_a_void_contract_is_not_sent(village):
    village.contract(advance=100)
    raise_instalments(today=date(2025, 1, 1))
    assert [each["kind"] for each in village.json("documents")] == ["instalment-plan"]
    village.run("void V-1 --reason Irrtum")
    assert village.json("deliver")["printed"] == 0


def test_businesses_on_paper_are_listed_and_switched_at_once(village):
    village.contract(business="yes", email="a@firma.example")
    village.contract("V-2", customer="K-2", business="yes")
    village.contract("V-3", customer="K-3", email="c@privat.example")
    village.contract("V-4", customer="K-4", business="yes")
    set_recipient("V-4", replace(MANAGER, email="post@verwaltung.example"))
    assert [each["customer"] for each in village.json("e-invoices")] == ["K-1", "K-2"]
    assert [each["customer"] for each in village.json("e-invoices --switch")] == ["K-2"]
    assert [party(each).delivery for each in ("K-1", "K-3")] == ["email", "post"]


def test_without_a_mail_server_a_business_gets_no_e_invoice_either(village, settings):
    village.contract(business="yes", email="a@firma.example", delivery="email")
    assert village.json("e-invoices") == []
    settings.EMAIL_BACKEND = "documents.mail_server.backend"
    assert [each["customer"] for each in village.json("e-invoices")] == ["K-1"]
