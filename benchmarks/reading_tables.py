"""Times the table reader alone, on made-up readings: python -m benchmarks.reading_tables"""

import resource
import time
from datetime import date
from decimal import Decimal

from common.errors import Faults
from common.tables.columns import Column
from common.tables.reader import read_table
from common.tables.writer import Table, table_bytes

CONTRACTS = 100_000
COLUMNS = (
    Column("contract", "code"),
    Column("meter", "code"),
    Column("date", "date"),
    Column("value", "number", unit_column="unit"),
    Column("unit", "text"),
)


def german_csv() -> bytes:
    def year_of(number: int) -> bytes:
        return "".join(
            f"V{number};{number:08};28.{month % 12 + 1:02}.{2024 + month // 12};"
            f"{number % 90 + 1}.{month * 37:03},5;kWh\r\n"
            for month in range(13)
        ).encode()

    return b"".join([b"contract;meter;date;value;unit\r\n", *map(year_of, range(CONTRACTS))])


def workbook() -> bytes:
    rows = (
        (f"V{number}", f"{number:08}", date(2024, 12, 31), Decimal(number) / 10, "kWh")
        for number in range(CONTRACTS)
    )
    return table_bytes(Table("readings", [column.name for column in COLUMNS], rows), "xlsx")


def measure(name: str, data: bytes) -> None:
    faults, start = Faults(), time.process_time()
    rows = sum(1 for _ in read_table(data, file_name=name, columns=COLUMNS, faults=faults))
    faults.refuse_if_any()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{name}: {rows} rows, {len(data) // 10**6} MB, {seconds:.1f} s, peak {peak} MB")


if __name__ == "__main__":
    measure("CSV", german_csv())
    measure("xlsx", workbook())
