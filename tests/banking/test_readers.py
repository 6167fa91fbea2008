import io
import subprocess
import sys
import zipfile
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from banking.formats import statement
from banking.formats.reading import read_statements
from common.errors import Refusal
from tests.banking.files import WRITERS, Line, camt, csv, entry, mt940, tag, transaction
from tests.support import ROOT, SAMPLES

IBAN = "DE89370400440532013000"
PAYMENT = Line("1234.50", "Abschlag März für Vertrag V-1001 in der Mühlenstraße", iban=IBAN)
RETURN = Line("-153.00", "Retoure", iban=IBAN, mandate="M-1", original="150.00", reason="AM04")


def read(content, encoding="utf-8"):
    data = content if isinstance(content, bytes) else content.encode(encoding)
    return read_statements(data, file_name="file")


def bookings(content, encoding="utf-8"):
    return [booking for each in read(content, encoding) for booking in each.bookings]


def amounts(content):
    return [str(booking.amount) for booking in bookings(content)]


def warnings(content):
    return " ".join(str(warning) for each in read(content) for warning in each.warnings)


def refusal(content):
    with pytest.raises(Refusal) as raised:
        read(content)
    return str(raised.value)


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("write", WRITERS)
def test_each_format_gives_the_same_payment_and_return_in_each_encoding(write, encoding):
    paid, back = bookings(write(PAYMENT, RETURN), encoding)
    assert (paid.booked_on, paid.amount) == (date(2025, 3, 3), Decimal("1234.50"))
    assert (paid.reference, paid.name, paid.iban) == (PAYMENT.reference, "Erika Müller", IBAN)
    assert (paid.returned, paid.end_to_end_id, paid.bank_id) == (False, "", "")
    assert (back.amount, back.original_amount, back.mandate) == (-153, 150, "M-1")
    assert (back.returned, back.iban) == (True, IBAN)


@pytest.mark.parametrize("version", ["02", "08"])
@pytest.mark.parametrize("kind", ["052", "053", "054"])
def test_camt_is_read_in_each_kind_and_version(kind, version):
    [paid] = bookings(camt(PAYMENT, kind=kind, version=version))
    assert (paid.format, paid.name, str(paid.amount)) == (f"camt.{kind}", "Erika Müller", "1234.50")


def test_camt_is_read_with_a_namespace_prefix_and_after_empty_lines():
    text = camt(PAYMENT).partition("\n")[2].replace("<", "<n:").replace("<n:/", "</n:")
    assert amounts("\n\n" + text.replace("xmlns=", "xmlns:n=")) == ["1234.50"]


@pytest.mark.parametrize("write", [camt, csv])
def test_pending_entries_are_no_payments(write):
    text = write(Line("5.00", pending=True), Line("7.00"))
    assert amounts(text) == ["7.00"]
    assert "1 transactions are only pending" in warnings(text)


@pytest.mark.parametrize("write", WRITERS)
def test_another_currency_is_refused_by_name(write):
    assert "is in CHF" in refusal(write(PAYMENT, currency="CHF"))


def test_a_foreign_statement_beside_one_in_euros_refuses_the_file():
    text = mt940(Line("9.00"), currency="USD") + mt940(Line("7.00"))
    assert "is in USD" in refusal(text)


def test_an_entry_holds_no_one_or_many_transactions():
    parts = transaction(Line("30.00", "a")) + transaction(Line("70.00", "b"))
    text = camt(entry(Line("5.00"), details=""), Line("6.00"), entry(Line("100.00"), details=parts))
    assert amounts(text) == ["5.00", "6.00", "30.00", "70.00"]


def test_transactions_that_miss_their_entrys_sum_are_not_believed():
    parts = transaction(Line("30.00", "a")) + transaction(Line("60.00", "b"))
    text = camt(entry(Line("100.00"), details=parts))
    assert amounts(text) == ["100.00"]
    assert "do not add up" in warnings(text)


def test_charges_beside_the_amounts_of_a_batch_of_returns_are_added():
    charge = '<Chrgs><Rcrd><Amt Ccy="EUR">3.00</Amt></Rcrd></Chrgs></TxDtls>'
    part = transaction(Line("-50.00", reason="MS03")).replace("</TxDtls>", charge)
    found = bookings(camt(entry(Line("-106.00"), details=part * 2)))
    assert [(each.amount, each.original_amount) for each in found] == [(-53, 50)] * 2


def test_a_return_without_any_code_is_told_by_its_posting_text():
    said = tag("AddtlNtryInf", "Rücklastschrift") + "</Ntry>"
    assert bookings(camt(Line("-9.00")).replace("</Ntry>", said))[0].returned
    assert bookings(mt940(Line("-9.00")).replace("BUCHUNG", "LS RUECKBELASTUNG"))[0].returned


def test_a_booking_time_counts_by_the_day_in_berlin():
    late = tag("DtTm", "2025-03-03T23:30:00Z")
    [paid] = bookings(camt(PAYMENT).replace(tag("Dt", "2025-03-03"), late))
    assert paid.booked_on == date(2025, 3, 4)


@pytest.mark.parametrize(("mark", "amount"), [("RC", "-7.00"), ("RD", "7.00")])
def test_an_mt940_reversal_has_the_opposite_sign(mark, amount):
    [back] = bookings(mt940(Line("7.00")).replace("CR7,00", f"{mark}R7,00"))
    assert (str(back.amount), back.returned) == (amount, True)


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2511311131", date(2025, 11, 30)),
        ("250230", date(2025, 2, 28)),
        ("2501021231", date(2024, 12, 31)),
    ],
)
def test_mt940_days_are_possible_and_in_the_right_year(written, day):
    text = mt940(Line("7.00")).replace("2503030303", written).replace("C250331", "C251131")
    assert bookings(text)[0].booked_on == day


def test_mt940_is_read_in_a_swift_envelope_and_in_the_code_page_of_dos():
    text = "{1:F01BANKDEFF}{2:I940}{4:\r\n" + mt940(PAYMENT).removesuffix("-\r\n") + "-}"
    assert bookings(text, "cp850")[0].name == "Erika Müller"


def test_blanks_that_pad_mt940_lines_do_not_split_a_word():
    assert bookings(mt940(PAYMENT).replace("\r\n", "  \r\n"))[0].reference == PAYMENT.reference


@pytest.mark.parametrize("written", ["EUR.", "eur", "€", "Euro", "ＥＵＲ"])
def test_a_csv_row_is_not_lost_for_the_spelling_of_its_currency(written):
    assert amounts(csv(PAYMENT, RETURN).replace("EUR", written, 1)) == ["1234.50", "-153.00"]


def test_balances_that_do_not_fit_cause_a_warning():
    assert warnings(mt940(PAYMENT)) == ""
    assert "Is the file complete?" in warnings(mt940(PAYMENT).replace("101234,50", "101300,00"))


@pytest.mark.parametrize(
    ("written", "amount"), [("1.234,50", "1234.50"), ("1234.5", "1234.50"), ("-1.234", "-1234.00")]
)
def test_csv_amounts_are_read_as_a_spreadsheet_leaves_them(written, amount):
    assert amounts("Umsätze\n\n" + csv(PAYMENT).replace("1234,50", written)) == [amount]


def test_a_zip_gives_each_of_its_statements():
    assert amounts(zipped(b=camt(Line("2.00")), a=mt940(Line("1.00")))) == ["1.00", "2.00"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (camt(PAYMENT)[:-30], "cut off"),
        (camt(PAYMENT).replace("1234.50", "1234,50"), "no amount"),
        (camt(PAYMENT).replace("1234.50", "1.234"), "no amount"),
        (camt(PAYMENT).replace("2025-03-03", "03/04/2025"), "no booking date"),
        (camt(PAYMENT).replace("CRDT", ""), "credit or a debit"),
        ("<Document><CstmrDrctDbtInitn/></Document>", "no camt"),
        (mt940(PAYMENT).partition(":62F")[0], "cut off"),
        (mt940(PAYMENT).replace("CR1234,50", "CR1.234,50"), "Field 61"),
        (csv(PAYMENT).partition(',50"')[0] + '"', "columns of the header"),
        (csv(PAYMENT, PAYMENT).replace("03.03.25", "bald"), "row 3"),
        ("contract,date,amount\nV1,2025-01-01,5\n", "no bank statement"),
        ("%PDF-1.7", "This is a PDF"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_refused_with_the_cause(content, cause):
    assert cause in refusal(content)


def test_entities_are_refused_unread(tmp_path):
    (tmp_path / "other.txt").write_text("another file")
    for definition in ('"text"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        declared = f"?>\n<!DOCTYPE Document [<!ENTITY e {definition}>]>"
        text = camt(Line("1.00", "HERE")).replace("?>", declared).replace("HERE", "&e;")
        assert "must not declare" in refusal(text)


@pytest.mark.parametrize("write", WRITERS)
def test_too_many_transactions_are_refused(write, monkeypatch):
    monkeypatch.setattr(statement, "MOST_BOOKINGS", 2)
    assert "more than 2 transactions" in refusal(write(PAYMENT, PAYMENT, PAYMENT))


def test_endless_nesting_empty_elements_and_packing_are_refused():
    assert "damaged" in refusal("<a>" * 5000)
    assert "no camt" in refusal("<a>" + "<b/>" * 150_000 + "</a>")
    assert "unpacks to" in refusal(zipped(a=" " * 20_000_000))


_PIECES = st.sampled_from([bytes([byte]) for byte in b'<>/&:?;",.-+09\n\r\0\xff\xc3 CDR'])


@settings(max_examples=150)
@given(st.data())
@pytest.mark.parametrize("write", WRITERS)
def test_any_damage_ends_in_whole_cents_or_a_refusal(write, data):
    content = write(PAYMENT, RETURN).encode()
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        end = start + data.draw(st.sampled_from([0, 1, 5, 40]))
        content = content[:start] + data.draw(_PIECES | st.binary(max_size=4)) + content[end:]
    with suppress(Refusal):
        assert all(each.amount.as_tuple().exponent == -2 for each in bookings(content))


@given(
    st.lists(
        st.tuples(
            st.integers(-(10**9), 10**9).filter(bool),
            st.dates(date(2000, 1, 1), date(2060, 1, 1)),
        ),
        max_size=5,
    )
)
@pytest.mark.parametrize("write", WRITERS)
def test_amounts_and_days_come_back_as_they_were_written(write, written):
    expected = [(Decimal(cents).scaleb(-2), day) for cents, day in written]
    found = bookings(write(*(Line(str(amount), day=str(day)) for amount, day in expected)))
    assert [(each.amount, each.booked_on) for each in found] == expected


@pytest.mark.samples
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("camt052_v02_de_ruecklastschrift.xml", "-53.00"),
        ("camt053_v02_de_batch.xml", "-2.00 -3.00 1.00 -3.50 -2.50"),
        ("camt053_v02_returned_debit.xml", "-754.25 -564.05 -100.00 1405.31"),
        ("camt053_v08.xml", "8.85"),
        ("sparkasse_csv-camt-v8.csv", "-5.95 -12.85 -29.99 67.50 119.00 158.90 35.90"),
    ],
)
def test_public_euro_statements_give_their_amounts(name, expected):
    assert amounts((SAMPLES / "bank" / name).read_bytes()) == expected.split()


@pytest.mark.samples
@pytest.mark.parametrize(
    ("name", "currency"), [("camt053_v08_batch.xml", "CHF"), ("camt054_v08.xml", "SEK")]
)
def test_public_statements_in_other_currencies_are_refused(name, currency):
    assert f"is in {currency}" in refusal((SAMPLES / "bank" / name).read_bytes())


@pytest.mark.samples
def test_the_public_file_of_three_currencies_is_refused_and_its_euro_statement_is_read():
    data = (SAMPLES / "bank" / "mt940_de_pre_sepa.sta").read_bytes()
    assert "is in DEM" in refusal(data)
    [in_euros] = [part for part in data.split(b":20:") if b"C021101EUR" in part]
    assert amounts(b":20:" + in_euros) == ["-800.00", "3000.00"]


_UNDER_A_CAP = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from common.errors import Refusal
from banking.formats.reading import read_statements
for head, piece, count in [
    (b"<Document><Stmt>", b"<Ntry></Ntry>", 2_000_000),
    (b"<Document>", b"<Stmt/>" + b"<b/>" * 50_000, 200),
    (b":20:A", b"\\n:61:250303C1,NTRF", 2_000_000),
    (b":20:A", b"\\n", 40_000_000),
    (b":20:A", b" ", 201 * 2**20),
]:
    try:
        read_statements(head + piece * count, file_name="file")
    except Refusal as refusal:
        print(refusal)
"""


@pytest.mark.slow
def test_files_past_the_limits_are_refused_under_a_cap_on_memory_and_time():
    command = [sys.executable, "-c", _UNDER_A_CAP]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    causes = ["250000 transactions", "no camt", "250000 transactions", "too long", "200 MB"]
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 5
