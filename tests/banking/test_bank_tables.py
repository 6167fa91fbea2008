"""Made-up files in the layouts of the banks. Each has the same payment and the same bill."""

from datetime import date

import pytest

from banking.duplicates import fingerprint
from banking.formats.reading import read_statements
from common.errors import Refusal
from common.tables.options import ReadOptions
from tests.banking.files import Line, mt940
from tests.support import SAMPLES

OWN, ERNA = "DE02120300000000202051", "DE89370400440532013000"
COOPERATIVE = f"""\
Bezeichnung Auftragskonto;IBAN Auftragskonto;BIC Auftragskonto;Bankname Auftragskonto;Buchungstag;\
Valutadatum;Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;BIC (SWIFT-Code) Zahlungsbeteiligter;\
Buchungstext;Verwendungszweck;Betrag;Waehrung;Saldo nach Buchung;Glaeubiger ID;Mandatsreferenz
Giro;{OWN};GENODEF1XXX;Dorfbank;15.01.2026;15.01.2026;Erna Beispiel;{ERNA};COBADEFFXXX;Gutschrift;\
Abschlag Vertrag V-1 EREF: E-7 IBAN: {ERNA} BIC: COBADEFFXXX;1120,5;EUR;2000,00;;
Giro;{OWN};GENODEF1XXX;Dorfbank;16.01.2026;16.01.2026;Sägewerk;;;Lastschrift;Holz;-80,00;EUR;1920;;
"""
COOPERATIVE_OLDER = f"""\
"Dorfbank eG"

"BLZ:";"12030000";;"Datum:";"20.01.2026"
"Konto:";"202051";;"Uhrzeit:";"08:00:00"

"Buchungstag";"Valuta";"Auftraggeber/Zahlungsempfänger";"Empfänger/Zahlungspflichtiger";\
"Konto-Nr.";"IBAN";"BLZ";"BIC";"Vorgang/Verwendungszweck";"Kundenreferenz";"Währung";"Umsatz";" "
"15.01.2026";"15.01.2026";"Dorfwärme";"Erna Beispiel";;"{ERNA}";;;"Gutschrift
Januar Abschlag Vertrag V-1
";;"EUR";"1.120,50";"H"
"16.01.2026";"16.01.2026";"Dorfwärme";"Sägewerk";;;;;"Lastschrift
Holz";;"EUR";"80,00";"S"

"01.01.2026";;;;;;;;;"Anfangssaldo";"EUR";"879,50";"H"
"20.01.2026";;;;;;;;;"Endsaldo";"EUR";"1.920,00";"H"
"""
DKB = f"""\
"Girokonto";"{OWN}"

"Kontostand vom 20.01.2026:";"1.920,00 €"
""
"Buchungsdatum";"Wertstellung";"Status";"Zahlungspflichtige*r";"Zahlungsempfänger*in";\
"Verwendungszweck";"Umsatztyp";"IBAN";"Betrag (€)";"Gläubiger-ID";"Mandatsreferenz";"Kundenreferenz"
"20.01.26";"";"Vorgemerkt";"Otto Probe";"Dorfwärme";"V-2";"Eingang";"";"9";"";"";""
"15.01.26";"15.01.26";"Gebucht";"Erna Beispiel";"Dorfwärme";"Abschlag Vertrag V-1";"Eingang";\
"{ERNA}";"1.120,5";"";"";""
"16.01.26";"16.01.26";"Gebucht";"Dorfwärme";"Sägewerk";"Holz";"Ausgang";"";"-80";"";"";""
"""
ING = """\
Umsatzanzeige;Datei erstellt am: 20.01.2026 08:00

IBAN;DE02 1203 0000 0000 2020 51
Saldo;1.920,00;EUR

Vorgemerkte Umsätze fehlen in dieser Datei.

Buchung;Valuta;Auftraggeber/Empfänger;Buchungstext;Verwendungszweck;Saldo;Währung;Betrag;Währung
15.01.2026;15.01.2026;Erna Beispiel;Gutschrift;Abschlag Vertrag V-1;2.000,00;EUR;1.120,50;EUR
16.01.2026;16.01.2026;Sägewerk;Lastschrift;Holz;1.920,00;EUR;-80,00;EUR
"""
POSTBANK = f"""\
Umsätze
Konto;Filial-/Kontonummer;IBAN;Währung
Giro;100 2020 51;{OWN};EUR

1.1.2026 - 20.1.2026
Letzter Kontostand;;;;879,50;EUR
Buchungstag;Wert;Umsatzart;Begünstigter / Auftraggeber;Verwendungszweck;IBAN / Kontonummer;BIC;\
Kundenreferenz;Mandatsreferenz;Gläubiger ID;Fremde Gebühren;Betrag;Soll;Haben;Währung
15.1.2026;15.1.2026;Gutschrift;Erna Beispiel;Abschlag Vertrag V-1;{ERNA};;;;;;;;1.120,5;EUR
16.1.2026;16.1.2026;Lastschrift;Sägewerk;Holz;;;;;;;-77;-80;;EUR
Kontostand;20.1.2026;;;1.920,00;EUR
"""
_POSTBANK_HEADER = (
    "Buchungsdatum;Wertstellung;Umsatzart;Buchungsdetails;Auftraggeber;Empfänger;Betrag (€)"
)
POSTBANK_OLDER = f"""\
IBAN;{OWN}
Umsätze in den nächsten 14 Tagen;
{_POSTBANK_HEADER}
25.01.2026;25.01.2026;Gutschrift;V-2;Otto Probe;Dorfwärme;9,00 €

gebuchte Umsätze;
{_POSTBANK_HEADER}
15.01.2026;15.01.2026;Gutschrift;Abschlag Vertrag V-1;Erna Beispiel;Dorfwärme;1.120,50 €
16.01.2026;16.01.2026;Lastschrift;Holz;Dorfwärme;Sägewerk;-80,00 €
"""
COMMERZBANK = f"""\
Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;Kategorie
;21.01.2026;Gutschrift;Otto Probe V-2;9;EUR;{OWN};
15.01.2026;15.01.2026;Gutschrift;Erna Beispiel COBADEFFXXX {ERNA} Abschlag Vertrag V-1 \
End-to-End-Ref.: NOTPROVIDED;1120,5;EUR;{OWN};
16.01.2026;16.01.2026;Lastschrift;Sägewerk GENODEF1XXX DE02100500000054540402 Holz;-80;EUR;{OWN};
"""
UNKNOWN = "Tag;Wer;Text;Summe;Richtung\n15.01.2026;Erna Beispiel;Abschlag Vertrag V-1;120,50;+\n"
MAPPING = {"Tag": "date", "Wer": "name", "Text": "reference", "Summe": "amount", "Richtung": "sign"}


def read(text, encoding="utf-8", **options):
    [statement] = read_statements(
        text.encode(encoding), file_name="file", options=ReadOptions(**options)
    )
    return statement


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
@pytest.mark.parametrize(
    ("text", "iban", "pending"),
    [
        pytest.param(COOPERATIVE, ERNA, 0, id="cooperative"),
        pytest.param(COOPERATIVE_OLDER, ERNA, 0, id="cooperative-older"),
        pytest.param(DKB, ERNA, 1, id="dkb"),
        pytest.param(ING, "", 0, id="ing"),
        pytest.param(POSTBANK, ERNA, 0, id="postbank"),
        pytest.param(POSTBANK_OLDER, "", 1, id="postbank-older"),
        pytest.param(COMMERZBANK, ERNA, 1, id="commerzbank"),
    ],
)
def test_each_bank_gives_the_same_bookings(text, iban, pending, encoding):
    statement = read(text, encoding)
    paid, spent = statement.bookings
    assert (paid.booked_on, str(paid.amount)) == (date(2026, 1, 15), "1120.50")
    assert (paid.name, paid.iban) == ("Erna Beispiel", iban)
    assert paid.reference.endswith("Abschlag Vertrag V-1")
    assert (str(spent.amount), spent.name, spent.returned) == ("-80.00", "Sägewerk", False)
    assert statement.pending == pending
    assert fingerprint(paid).account == fingerprint(read(mt940(Line("1"))).bookings[0]).account


def test_a_returned_debit_gives_its_ids_and_what_it_had_collected():
    text = "Retoure;Keine Deckung EREF: E-7 MREF: M-1 OAMT: 77,00"
    returned = read(COOPERATIVE.replace("Lastschrift;Holz", text)).bookings[1]
    assert (returned.returned, returned.end_to_end_id, returned.mandate) == (True, "E-7", "M-1")
    assert (str(returned.original_amount), returned.reference) == ("77.00", "Keine Deckung")


def test_a_payment_that_calls_itself_a_balance_is_a_payment():
    text = "Buchungstag;Verwendungszweck;Umsatz;Währung\n15.01.2026;Saldo;5,00;EUR\n"
    assert len(read(text).bookings) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DKB.replace('"Gebucht"', '"Abgelehnt"'), "neither booked nor pending"),
        (DKB.replace('"1.120,5"', '"-1.120,5"'), "came in or went out"),
        (POSTBANK.replace(";-80;;", ";-80;80;"), "both a debit and a credit"),
        (ING + "17.01.2026", "columns of the header"),
        (ING + "17.01.2026,17.01.2026,Ida,Gutschrift,V-3,1.00,EUR,1.00,EUR\n", "columns of the"),
        (ING.replace("-80,00;EUR", "-80,00;CHF"), "is in CHF"),
        (COOPERATIVE.replace("16.01.2026", "bald"), "row 3"),
        (UNKNOWN, "--map"),
        ("contract,date,amount,reference\nV-1,2026-01-15,5,Abschlag\n", "no bank statement"),
    ],
)
def test_what_is_not_certain_refuses_the_file(text, cause):
    with pytest.raises(Refusal, match=cause):
        read(text)


def test_a_mapping_reads_any_other_bank():
    [booking] = read(UNKNOWN.replace("+", "-"), mapping=MAPPING).bookings
    assert (str(booking.amount), booking.name) == ("-120.50", "Erna Beispiel")


def test_a_savings_banks_booking_keeps_the_identity_that_the_first_release_gave_it():
    text = (
        "Auftragskonto;Buchungstag;Verwendungszweck;Name Zahlungsbeteiligter;Betrag\n"
        f"{OWN};15.01.26;Abschlag V-1 EREF: E-7;Erna Beispiel;120,50\n"
    )
    marks = fingerprint(read(text, mapping={"Verwendungszweck": "name"}).bookings[0])
    assert (marks.format, marks.account, marks.content) == (
        "csv",
        "3d746c85bb2dc3d5",
        "f7126f15b9b9a656",
    )


def test_mt940_may_have_a_blank_after_the_amount():
    [booking] = read(mt940(Line("-12.35")).replace("12,35NTRFNONREF", "12,35 NRTIK-1")).bookings
    assert (str(booking.amount), booking.batch_id) == ("-12.35", "K-1")


@pytest.mark.parametrize(
    ("written", "day"),
    [("250331", date(2025, 3, 31)), ("251131", date(2025, 11, 30)), ("991231", None)],
)
def test_mt940_reaches_to_its_closing_balance(written, day):
    assert read(mt940(Line("1")).replace("C250331", f"C{written}")).until == day


@pytest.mark.samples
@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("gls_csv.csv", "-52.93"),
        ("commerzbank_csv.csv", "-10.70"),
        ("mt940_commerzbank_return.sta", "-12.35"),
    ],
)
def test_public_files_are_read(name, first):
    [statement] = read_statements((SAMPLES / "bank" / name).read_bytes(), file_name=name)
    assert str(statement.bookings[0].amount) == first
