"""What a workbook's number format adds to a stored number: a date, a unit, leading zeros."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Context, Decimal

from common.money import plain
from common.tables.cells import BrokenCell, DateCell, NumberCell

# The formats that a workbook need not spell out, as far as they change a cell's meaning.
BUILT_IN = {
    **dict.fromkeys(("9", "10"), "0%"),
    **dict.fromkeys(("14", "15", "16", "22"), "dd.mm.yyyy"),
    "17": "mmm-yy",
    **dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm"),
}

# Excel stores 0.1 + 0.2 as 0.30000000000000004, and shows and compares fifteen digits.
_AS_EXCEL = Context(prec=15)
_STORED = re.compile(r"[-+]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][-+]?\d{1,2})?", re.ASCII)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|[_*].|(€)')


@dataclass(frozen=True, slots=True)
class NumberFormat:
    shows_date: bool = False
    shows_day: bool = False
    shows_time: bool = False
    percent: bool = False
    digits: int = 0
    unit: str = ""

    @classmethod
    def parse(cls, code: str) -> "NumberFormat":
        positive = code[:255].split(";")[0]
        literal = "".join("".join(parts) for parts in _LITERAL.findall(positive)).strip(" -.")
        bare = _LITERAL.sub("", positive).lower().replace("general", "").strip()
        return cls(
            shows_date="d" in bare or "y" in bare,
            shows_day="d" in bare,
            shows_time="h" in bare or "s" in bare,
            percent="%" in bare,
            digits=len(bare) if not bare.strip("0") else 0,
            unit="%" if "%" in bare else literal,
        )

    def cell(self, stored: str, *, epoch: date) -> str:
        if not _STORED.fullmatch(stored):
            return BrokenCell(stored)
        if self.shows_date:
            # Rounded to the second: a computed midnight may be stored as 45656.99999999.
            days = int(Decimal(stored) + Decimal("0.000005"))
            if not 1 <= days < 2_900_000:
                return BrokenCell(stored)
            day = (epoch + timedelta(days)).isoformat()
            dated = DateCell(day if self.shows_day or day[8:] != "01" else day[:7])
            if self.shows_time:
                seconds = max(0, round((Decimal(stored) - days) * 86_400))
                dated.time = str(timedelta(seconds=seconds))
            return dated
        if self.shows_time:
            return BrokenCell(stored)
        if self.percent or not stored.isdigit():
            number = Decimal(stored).scaleb(2 if self.percent else 0)
            stored = plain(number.normalize(_AS_EXCEL))
        cell = NumberCell(stored.zfill(self.digits))
        if self.unit:
            cell.unit = self.unit
        return cell
