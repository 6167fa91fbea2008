from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.money import to_cents
from documents import content as c
from documents.einvoice import as_xrechnung, net_amounts, zugferd
from documents.rendering import render
from tests.documents.support import (
    SENDER,
    broken_rules,
    broken_xrechnung_rules,
    invoice,
    line,
    values,
    xml_in,
)


def total(rate, net, vat):
    return c.VatTotal(D(rate), D(net), D(vat))


INVOICES = {
    "plain": invoice(),
    "prepaid": invoice(prepaid=D("100.00")),
    "a credit": invoice(prepaid=D("200.00"), due_on=None),
    "debited": invoice(direct_debit=c.DirectDebit("M-1", "DE89370400440532013000")),
    "two rates, a discount and a fee": invoice(
        lines=[line("100.00", "7"), line("50.00"), line("-10.00"), line("5.00", "0")],
        vat_totals=[
            total(7, "100.00", "7.00"),
            total(19, "40.00", "7.60"),
            total(0, "5.00", "0.00"),
        ],
    ),
    "gross": invoice(
        lines=[line("10.00", gross=True)] * 3, vat_totals=[total(19, "25.21", "4.79")]
    ),
    "no heat drawn": invoice(
        lines=[line("0.00", quantity="0", price="0.10")], vat_totals=[total(19, "0.00", "0.00")]
    ),
    "a cancellation": invoice(
        lines=[line("-100.00")],
        vat_totals=[total(19, "-100.00", "-19.00")],
        cancellation=True,
        preceding=("R-0", date(2025, 1, 2)),
    ),
    "a cancellation that gives instalments back": invoice(
        lines=[line("-100.00")],
        vat_totals=[total(19, "-100.00", "-19.00")],
        prepaid=D("-150.00"),
        due_on=None,
        cancellation=True,
        preceding=("R-0", date(2025, 1, 2)),
    ),
    "not taxable": replace(
        invoice(lines=[line("40.00", "0")], vat_totals=[total(0, "40.00", "0.00")]),
        sender=replace(SENDER, tax_number="", vat_id="DE123456789"),
    ),
    "abroad": replace(invoice(), recipient=c.Address("A", "Seeweg 4", "8280", "Kreuzlingen", "CH")),
    "a VAT id alone": replace(
        invoice(), sender=replace(SENDER, tax_number="", vat_id="DE123456789")
    ),
}


@pytest.mark.parametrize("case", INVOICES)
def test_an_invoice_passes_the_schema_and_the_rules(case):
    assert broken_rules(zugferd(INVOICES[case])) == []


def as_filed(document):
    routed = replace(document.invoice, xrechnung=True, buyer_reference="04011000-12345-03")
    return as_xrechnung(zugferd(replace(document, invoice=routed)))


@pytest.mark.parametrize("case", INVOICES)
def test_an_xrechnung_passes_its_own_rules(case):
    assert broken_xrechnung_rules(as_filed(INVOICES[case])) == []


def test_an_xrechnung_without_a_telephone_breaks_them():
    xml = as_filed(replace(invoice(), sender=replace(SENDER, phone="")))
    assert any("BR-DE-6" in rule for rule in broken_xrechnung_rules(xml))


def test_what_is_not_taxable_has_category_o_and_a_buyer_their_country():
    assert values(zugferd(INVOICES["not taxable"]), "CategoryCode") == ["O", "O"]
    country = "BuyerTradeParty/PostalTradeAddress/CountryID"
    assert values(zugferd(INVOICES["abroad"]), country) == ["CH"]


def test_a_wrong_total_breaks_the_rules():
    xml = zugferd(invoice()).replace(b"GrandTotalAmount>119.00", b"GrandTotalAmount>119.01")
    assert any("BR-CO-15" in rule for rule in broken_rules(xml))


def test_a_total_that_is_no_number_breaks_the_schema():
    xml = zugferd(invoice()).replace(b"GrandTotalAmount>119.00", b"GrandTotalAmount>119,00")
    assert any("xs:decimal" in rule for rule in broken_rules(xml))


def test_what_was_prepaid_is_taken_off():
    xml = zugferd(INVOICES["a credit"])
    assert values(xml, "TotalPrepaidAmount") == ["200.00"]
    assert values(xml, "DuePayableAmount") == ["-81.00"]


def test_lines_that_do_not_add_up_are_not_made_to():
    with pytest.raises(ValueError, match="do not add up"):
        zugferd(invoice(vat_totals=[total(19, "100.01", "19.00")]))


@given(st.lists(st.integers(-(10**5), 10**7), min_size=1, max_size=40), st.sampled_from([7, 19]))
def test_gross_lines_get_net_amounts_that_add_up_and_stay_within_a_cent(cents, rate):
    gross = [D(each).scaleb(-2) for each in cents]
    net = to_cents(sum(gross) * 100 / (100 + rate))
    lines = [line(each, rate, gross=True) for each in gross]
    amounts = net_amounts(lines, [total(rate, net, sum(gross) - net)])
    assert sum(amounts) == net
    for amount, each in zip(amounts, gross, strict=True):
        assert abs(amount - each * 100 / (100 + rate)) <= D("0.01")


def test_quantity_times_price_gives_each_lines_amount():
    lines = [line("119000.00", gross=True, quantity="987654", price="0.12049")]
    xml = zugferd(invoice(lines=lines, vat_totals=[total(19, "100000.00", "19000.00")]))
    [price] = values(xml, "ChargeAmount")
    assert to_cents(D(price) * 987654) == D("100000.00")


def test_an_xrechnung_is_a_file_of_its_own_that_is_routed_by_the_buyers_reference():
    rendered = render(invoice(xrechnung=True, buyer_reference="04011000-12345-03"))
    guideline = "GuidelineSpecifiedDocumentContextParameter/ID"
    assert values(rendered.xrechnung, guideline)[0].endswith("xrechnung_3.0")
    assert values(rendered.xrechnung, "BuyerReference") == ["04011000-12345-03"]
    assert values(rendered.xrechnung, "BuyerTradeParty/URIUniversalCommunication/URIID") == [
        "04011000-12345-03"
    ]
    assert broken_rules(xml_in(rendered.pdf)) == []
    assert render(invoice()).xrechnung is None
