"""Past each limit comes a refusal, in a process whose memory and processor time are capped."""

import io
import random
import subprocess
import sys
import zipfile

import pytest

from common.tables import limits
from tests.common.tables.support import workbook, workbook_of_xml, zipped
from tests.support import ROOT

HEADER = b"meter;date;value\n"
ENTITIES = '<!DOCTYPE worksheet [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;">]>'
CAPPED_READER = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (300 * 2**20, 300 * 2**20))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from common.errors import Faults, Refusal
from common.tables.columns import Column
from common.tables.limits import read_file
from common.tables.reader import read_table
columns = [Column("meter", "code"), Column("date", "date"), Column("value", "number")]
faults = Faults()
try:
    list(read_table(read_file(Path(sys.argv[1])), file_name="t", columns=columns, faults=faults))
    faults.refuse_if_any()
except Refusal as refusal:
    print(refusal)
"""


def workbook_with(part, tag, count, content):
    """Return a workbook in which `part` has `count` elements of 100,000 characters."""
    with zipfile.ZipFile(io.BytesIO(workbook([["meter", 1]]))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    element = f"<{tag}>{content % ('x' * 100_000)}</{tag}>"
    # What does not pack keeps the archive below the limit on its packing ratio.
    filler = random.Random(1).randbytes(300_000)
    return zipped(files | {f"xl/{part}.xml": f"<a>{element * count}</a>", "picture": filler})


FILES = {
    "rows": (lambda: HEADER + b"\n" * limits.ROWS, "limit of 5000000 rows"),
    "row": (lambda: HEADER + b";" * 30_000_000, "1000 columns or 100000 characters"),
    "cell": (lambda: HEADER + b"x" * 1001 + b";1.1.24;5\n", "limit of 1000 characters"),
    "endless quotation": (lambda: HEADER + b'"\n";' * 1_000_000, "quotation mark"),
    "packing": (lambda: zipped({"a.csv": bytes(30_000_000)}), "unpacks to 28 MB"),
    "members": (lambda: zipped({str(name): "" for name in range(2001)}), "limit of 2000 files"),
    "entities": (lambda: workbook_of_xml("&b;", prologue=ENTITIES), "XML entities"),
    "depth": (lambda: workbook_of_xml("<a>" * 100_000), "damaged"),
    "endless tag": (lambda: workbook_of_xml(f'<row a="{"x" * 3_000_000}"/>'), "damaged"),
    "texts": (lambda: workbook_with("sharedStrings", "si", 510, "<t>%s</t>"), "more text"),
    "styles": (lambda: workbook_with("styles", "xf", 220, "%s"), "more cell styles"),
    "far cell": (
        lambda: workbook_of_xml('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        "1000 columns",
    ),
}


def read_capped(path):
    command = [sys.executable, "-c", CAPPED_READER, path]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused_within_the_caps(name, tmp_path):
    make, cause = FILES[name]
    (tmp_path / "table").write_bytes(make())
    assert cause in read_capped(tmp_path / "table")


@pytest.mark.slow
def test_a_file_larger_than_the_memory_is_refused_unread(tmp_path):
    with (tmp_path / "table").open("wb") as stream:
        stream.truncate(4 * 2**30)
    assert "limit of 200 MB" in read_capped(tmp_path / "table")
