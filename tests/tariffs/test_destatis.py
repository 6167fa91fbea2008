import io
from decimal import Decimal

import pytest
import xlsxwriter

from common.errors import Refusal
from tariffs.feeds.destatis import read_export
from tests.support import SAMPLES
from tests.tariffs.exports import flat, flat_row, zipped

OLD_FLAT = """\
Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;1_Auspraegung_Label;\
VST001__Löhne__2020=100;VST001__Löhne__q;Löhne__CH0004;Löhne__CH0004__q
62221;JAHR;2024;QUARTG;QUART2;2. Quartal;111,5;p;3,1;p
62221;JAHR;2024;QUARTG;QUART1;1. Quartal;110,0;e;2,9;e
62221;JAHR;2024;QUARTG;QUART3;3. Quartal;...;;...;
"""
TIME_DOWN = """\
Tabelle: 61111-0002
Ein Index: Deutschland, Monate;;;;;
;;Index;;Veränderung zum Vormonat;
;;2020=100;2020=100;in (%);in (%)
2023;Dezember;99,5;e;0,1;e
2024;Januar;100,5;r;1,0;e
;März;101,0;p;-;
;April;...;;...;
__________
2030;Januar;1,0;;;
© Statistisches Bundesamt (Destatis), 2024
"""
TIME_ACROSS = """\
GENESIS-Table: 61241-0004
Some prices (2021=100);;;;;
;;2023;;2024;
;;November;December;January;February
GP19-16;Wood, cork;110.1;110.2;110.3;...
GP19-28;Machinery;120.1;120.2;120.3;120.4 p
__________
"""
SECTIONS = """\
Tabelle: 62221-0002
Ein Index (2020=100);;;;;
;1. Quartal;2. Quartal;1. Halbjahr;Jahresdurchschnitt
Früheres Bundesgebiet;;;;
2023;101,0;102,0;101,5;103,0
Neue Länder;;;;
2023;201,0;202,0;201,5;203,0
__________
"""


def read(data, *codes):
    data = data.encode() if isinstance(data, str) else data
    values = read_export(data, file_name="export", codes=codes)
    return [(each.period, str(each.value), each.base_year, each.status) for each, _ in values]


@pytest.mark.parametrize("pack", [bytes, zipped])
def test_the_new_flat_layout_is_sorted_and_loses_its_percent_rows_and_gaps(pack):
    rows = [
        flat_row("2024-02", "115,3", flag="p"),
        flat_row("2024-01", "0,4", unit="%"),
        flat_row("2024-01", "114,9"),
        *(flat_row("2024-03", mark, flag="") for mark in ("...", ".", "-", "/", "x")),
    ]
    assert read(pack(flat(*rows))) == [
        ("2024-01", "114.9", 2021, "final"),
        ("2024-02", "115.3", 2021, "provisional"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
def test_the_old_flat_layout_has_its_base_year_in_a_column_name(encoding):
    assert read(OLD_FLAT.encode(encoding)) == [
        ("2024-Q1", "110.0", 2020, "final"),
        ("2024-Q2", "111.5", 2020, "provisional"),
    ]


def as_workbook(text):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(text.splitlines()):
            for column, cell in enumerate(line.split(";")):
                is_number = cell.replace(",", "").isdecimal()
                sheet.write(row, column, float(cell.replace(",", ".")) if is_number else cell)
    return stream.getvalue()


@pytest.mark.parametrize("write", [str.encode, as_workbook])
def test_a_table_names_its_year_once_and_ends_at_its_footer(write):
    assert [(period, Decimal(value), *rest) for period, value, *rest in read(write(TIME_DOWN))] == [
        ("2023-12", Decimal("99.5"), 2020, "final"),
        ("2024-01", Decimal("100.5"), 2020, "revised"),
        ("2024-03", Decimal("101"), 2020, "provisional"),
    ]


@pytest.mark.parametrize("code", ["GP19-28", "machinery"])
def test_an_english_table_with_time_across_is_picked_from_by_code_or_label(code):
    assert read(TIME_ACROSS, code) == [
        ("2023-11", "120.1", 2021, "final"),
        ("2023-12", "120.2", 2021, "final"),
        ("2024-01", "120.3", 2021, "final"),
        ("2024-02", "120.4", 2021, "provisional"),
    ]


def test_sections_tell_series_apart_and_a_half_year_is_no_year():
    assert [row[:2] for row in read(SECTIONS, "Früheres Bundesgebiet")] == [
        ("2023", "103.0"),
        ("2023-Q1", "101.0"),
        ("2023-Q2", "102.0"),
    ]


def test_a_price_in_euros_is_read_where_the_series_has_no_index():
    data = flat(flat_row("2024-01", "98,12", unit="EUR/hl"), flat_row("2024-01", "2,0", unit="%"))
    assert read(data) == [("2024-01", "98.12", None, "final")]


TWO_SERIES = flat(flat_row("2024-01", "1,0"), flat_row("2024-01", "2,0", code="GP-X008"))


@pytest.mark.parametrize(
    ("data", "codes", "cause"),
    [
        (TWO_SERIES, [], r"(?s)holds 2 series.*GP-X002.*GP-X008"),
        (TWO_SERIES, ["GP-X00"], r"(?s)has no series GP-X00.*GP-X002"),
        (flat(flat_row("2024-01", "0,4", unit="%")), [], "only rates of change"),
        (flat(flat_row("2024-01", "...")), [], "has no value"),
        (flat(flat_row("2024-01", "11O,0")), [], "row 2: “11O,0” is no number"),
        (flat(), [], "no values"),
        (flat(flat_row("2024-01", "114,9") * 2)[:-30], [], "row 3: The file breaks off"),
        (TIME_DOWN[: TIME_DOWN.index("01,0;p")], [], "breaks off"),
        (zipped(TWO_SERIES)[:200], [], "damaged"),
        ('{"Status": {"Code": 98, "Content": "Zu groß."}}', [], r"code 98\): Zu groß"),
        ("a;b\n1;2\n", [], "no Destatis export"),
    ],
)
def test_a_file_that_gives_no_one_series_is_refused_with_the_reason(data, codes, cause):
    with pytest.raises(Refusal, match=cause):
        read(data, *codes)


def test_an_export_is_imported_once_and_listed(heatbilling, tmp_path):
    path = tmp_path / "export.zip"
    path.write_bytes(zipped(TWO_SERIES))
    assert "--series" in heatbilling.refused("import", "indices", path)
    command = ("import", "indices", path, "--series", "goods", "--code", "GP-X008")
    assert "base year is 2021" in heatbilling.refused(*command, "--base-year", 2015)
    heatbilling(*command, "--dry-run")
    assert "no series" in heatbilling.refused("indices", "goods")
    assert heatbilling.json(*command)["recorded"] == 1
    assert heatbilling.json(*command)["skipped"] == 1
    [value] = heatbilling.json("indices", "goods")
    assert (value["period"], value["value"], value["base_year"]) == ("2024-01", "2.0", 2021)


def test_a_clerks_table_may_leave_the_series_to_the_command(heatbilling):
    table = "Monat;Wert\n07.2024;126,2\n"
    heatbilling.load("indices", table, "--series", "goods", "--base-year", 2015)
    [row] = heatbilling.json("indices")
    assert (row["series"], row["base_year"], row["last"]) == ("goods", 2015, "2024-07")


@pytest.mark.samples
@pytest.mark.parametrize(
    ("name", "codes", "count", "last"),
    [
        ("61111-0001_yearly_ffcsv-new.zip", [], 33, ("2023", "116.7", 2020)),
        ("61111-0001_yearly_ffcsv-old.csv", [], 33, ("2023", "116.7", 2020)),
        ("61111-0001_yearly_table.xlsx", [], 30, ("2020", "105.8", None)),
        ("61111-0002_monthly_ffcsv-new.csv", [], 406, ("2024-10", "120.2", 2020)),
        ("61111-0002_monthly_table-2024.csv", [], 406, ("2024-10", "120.2", 2020)),
        ("61111-0003_yearly_ffcsv-new.zip", ["CC13-0455"], 5, ("2023", "138.5", 2020)),
        (
            "61241-0004_monthly_ffcsv-new.transcribed.csv",
            ["GP19-28"],
            2,
            ("2025-11", "121.6", 2021),
        ),
        ("62361-0001_monthly_ffcsv-new.csv", ["VST075"], 47, ("2025-11", "148.1", 2022)),
        (
            "81000_quarterly_ffcsv-old.excerpt.csv",
            ["VGR014,WERTORG"],
            8,
            ("2019-Q4", "107.790", 2015),
        ),
        ("api_answer_61111-0001_en_2026.zip", [], 3, ("2025", "121.9", 2020)),
    ],
)
def test_real_exports_are_read(name, codes, count, last):
    values = read((SAMPLES / "genesis" / name).read_bytes(), *codes)
    assert (len(values), values[-1][:3]) == (count, last)


@pytest.mark.samples
def test_two_real_layouts_of_one_table_agree_and_a_real_error_is_quoted():
    folder = SAMPLES / "genesis"
    assert read((folder / "61111-0002_monthly_ffcsv-new.csv").read_bytes()) == read(
        (folder / "61111-0002_monthly_table-2024.csv").read_bytes()
    )
    with pytest.raises(Refusal, match="kein Datenquader gefunden"):
        read((folder / "api_error_http200.json").read_bytes())
