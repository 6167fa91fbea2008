import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from common.errors import Refusal
from common.tables.columns import Column
from common.tables.writer import Table, save_table, table_bytes
from tests.common.tables.support import read

FORMULAS = ["=1+1", "+49 30", "-2+3", "@SUM(A1)", "{=1+1}", "<r><t>x</t></r>"]


def test_csv_is_written_as_a_german_excel_expects_it():
    rows = [["Müller; Söhne", date(2024, 4, 1), Decimal("-1234.50"), True, None]]
    assert table_bytes(Table("t", "abcde", rows), "csv") == (
        '\ufeffa;b;c;d;e\r\n"Müller; Söhne";01.04.2024;-1234,50;ja;\r\n'.encode()
    )


@pytest.mark.parametrize("text", [*FORMULAS[:4], " =1+1", "\t=1+1"])
def test_text_that_begins_like_a_formula_is_marked_as_text_in_csv(text):
    assert table_bytes(Table("t", ["a"], [[text]]), "csv").decode().split("\r\n")[1] == f"'{text}"


def test_text_stays_text_and_numbers_and_dates_are_real_in_xlsx():
    row = [*FORMULAS, "00123", Decimal("-12.50"), date(2024, 4, 1)]
    data = table_bytes(Table("t", "abcdefghi", [row]), "xlsx")
    cells = openpyxl.load_workbook(io.BytesIO(data)).active[2]
    assert [cell.data_type for cell in cells] == [*"sssssss", "n", "d"]
    assert [cell.value for cell in cells[:8]] == [*FORMULAS, "00123", -12.5]
    assert (cells[7].number_format, cells[8].number_format) == ("#,##0.00", "dd.mm.yyyy")


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_an_export_is_read_back_unchanged(file_type):
    columns = [Column("a", "code"), Column("b", "number"), Column("c", "date")]
    rows = [[text, Decimal("12.345"), date(2024, 4, 1)] for text in [*FORMULAS, "007"]]
    data = table_bytes(Table("t", "abc", rows), file_type)
    assert [[row[name] for name in "abc"] for row in read(data, columns)] == rows


def test_a_failed_export_leaves_the_earlier_file(tmp_path):
    def rows():
        yield ["x"]
        raise Refusal

    path = tmp_path / "a.csv"
    path.write_text("earlier")
    with pytest.raises(Refusal):
        save_table(path, Table("t", "a", rows()))
    assert [(item.name, item.read_text()) for item in tmp_path.iterdir()] == [("a.csv", "earlier")]
