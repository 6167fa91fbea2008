import io
from dataclasses import replace
from decimal import Decimal as D

import facturx
import pytest
from PIL import Image
from pypdf import PdfReader

from documents import content as c
from documents import girocode
from documents.rendering import render
from tests.documents.support import (
    AWKWARD_NAMES,
    RECIPIENT,
    SENDER,
    invoice,
    letter,
    pages_of,
    text_of,
    values,
    xml_in,
)

POINTS_IN_A_MILLIMETRE = 72 / 25.4


def addressed_to(name):
    return render(replace(invoice(), recipient=replace(RECIPIENT, name=name))).pdf


def places_of_text(pdf):
    """Return the first page's texts, each with its millimetres from the left and from the top."""
    found = []

    def note(text, outer, inner, *_):
        x = inner[4] * outer[0] + outer[4]
        y = inner[5] * outer[3] + outer[5]
        found.append((text.strip(), x / POINTS_IN_A_MILLIMETRE, 297 - y / POINTS_IN_A_MILLIMETRE))

    PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=note)
    return found


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_name_stands_as_typed_in_the_pdf_and_the_xml(name):
    pdf = addressed_to(name)
    assert name.replace(" ", "") in text_of(pdf).replace(" ", "")
    assert values(xml_in(pdf), "BuyerTradeParty/Name") == [name]


@pytest.mark.parametrize("name", ["Erika Mustermann", *AWKWARD_NAMES[-2:]])
def test_the_address_stays_in_the_window_of_din_5008(name):
    [(x, y)] = [(x, y) for text, x, y in places_of_text(addressed_to(name)) if "51147" in text]
    assert x == pytest.approx(25, abs=0.1)
    assert 62.7 < y < 90


def test_a_character_that_no_font_has_is_named_and_stays_in_the_xml():
    pdf = addressed_to("王 Wei\x07")
    assert "[U+738B] Wei" in text_of(pdf)
    assert values(xml_in(pdf), "BuyerTradeParty/Name") == ["王 Wei "]


def test_the_same_document_gives_the_same_bytes():
    first = render(invoice())
    render(letter())
    assert render(invoice()) == first


def test_an_invoice_declares_itself_as_pdf_a_3_and_zugferd():
    pdf = render(invoice()).pdf
    root = PdfReader(io.BytesIO(pdf), strict=True).root_object
    metadata = root["/Metadata"].get_data()
    assert values(metadata, "part") == ["3"]
    assert values(metadata, "ConformanceLevel") == ["EN 16931"]
    assert "fx" in values(metadata, "prefix")
    assert root["/AF"][0].get_object()["/AFRelationship"] == "/Alternative"
    name, xml = facturx.get_xml_from_pdf(pdf, check_xsd=True, check_schematron=False)
    assert (name, values(xml, "ExchangedDocument/ID")) == ("factur-x.xml", ["R-1"])


def test_a_long_table_repeats_its_head_and_pages_are_counted():
    rows = [c.Row([f"Zeile {count}", "1,00"]) for count in range(100)]
    table = c.Table([c.Column("Position"), c.Column("Betrag", 30, right=True)], rows)
    pages = pages_of(render(letter(blocks=[table])).pdf)
    assert all("Position Betrag" in page for page in pages)
    assert f"Seite 2 von {len(pages)}" in pages[1]
    assert "Zeile 99" in pages[-1]


def test_the_logo_is_on_the_first_page():
    Image.new("RGBA", (900, 300), "red").save(logo := io.BytesIO(), "PNG")
    pdf = render(letter(sender=replace(SENDER, logo=logo.getvalue()))).pdf
    [image] = PdfReader(io.BytesIO(pdf)).pages[0].images
    assert image.image.size == (720, 240)


def test_a_girocode_holds_the_transfer_in_the_lines_of_the_standard():
    code = girocode.payload(
        name="Wärme\neG", iban=SENDER.iban, bic="", amount=D("1234.5"), reference="R-1 V1"
    )
    assert code.decode().split("\n") == [
        *["BCD", "002", "1", "SCT", "", "Wärme eG", "DE02120300000000202051"],
        *["EUR1234.50", "", "", "R-1 V1"],
    ]


def test_there_is_no_girocode_without_an_account():
    assert "GiroCode" in text_of(render(letter()).pdf)
    assert "GiroCode" not in text_of(render(letter(sender=replace(SENDER, iban=""))).pdf)
