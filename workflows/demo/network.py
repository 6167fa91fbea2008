"""Made-up figures for the demo's networks, a logo, and the letters that the night would order."""

import io
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from common.errors import Origin
from common.periods import ONE_DAY, Period
from common.tables.columns import Row
from customers.details import change_customer
from customers.supplier import set_logo
from journal.recording import recording
from letters.consumption_letter import order_consumption_letters
from letters.price_letters import order_price_notices
from metering.network.imports import DEGREE_DAYS, ENERGY_MIX, NETWORK
from tariffs import rates
from workflows.demo.scenes import Scene

_MADE_UP = Origin("demo: made-up value")
_FIRST_YEAR = 2021
_MIX = [
    ("Holzhackschnitzel", "Heizkessel", 62),
    ("Sonne", "Solarthermie", 18),
    ("Erdgas", "Blockheizkraftwerk", 20),
]
_FIGURES = {
    "primary_energy_factor": Decimal("0.38"),
    "renewable_percent": Decimal(80),
    "greenhouse_gases": Decimal(71),
    "emission_factor": Decimal("0.046"),
    "fuel_factor": Decimal("1.1"),
    "average_kwh": Decimal(21500),
}
_USUAL_DEGREE_DAYS = (580, 500, 440, 290, 150, 40, 15, 25, 120, 290, 440, 560)


def scenes(today: date) -> Iterator[Scene]:
    yield Scene(date(_FIRST_YEAR, 1, 1), _draw_logo)
    yield Scene(today, partial(_confirm_vat, today))
    yield Scene(date(2024, 1, 2), partial(change_customer, "K-2002", delivery="email"))
    for year in range(_FIRST_YEAR, today.year):
        yield Scene(date(year + 1, 1, 5), partial(_record_year, year))
    months = Period(date(_FIRST_YEAR, 1, 1), today).by_month()[:-1]
    for first in range(0, len(months), 3):
        quarter = months[first : first + 3]
        rows = [_degree_days(month.start) for month in quarter]
        yield Scene(quarter[-1].end + ONE_DAY, partial(DEGREE_DAYS.record_rows, rows))
    for year in range(2025, today.year + 1):
        day = date(year, 3, 10)
        yield Scene(day, partial(order_price_notices, today=day))
    yield Scene(today, partial(order_consumption_letters, today=today))


def _confirm_vat(today: date) -> None:
    with recording() as work:
        for series in rates.VAT_SERIES:
            rates.confirm(series, today, work)


def _record_year(year: int) -> None:
    NETWORK.record_rows([Row({"year": year, **_FIGURES}, _MADE_UP)])
    ENERGY_MIX.record_rows(
        Row(
            {"year": year, "source": source, "technology": how, "percent": Decimal(share)}, _MADE_UP
        )
        for source, how, share in _MIX
    )


def _degree_days(month: date) -> Row:
    percent = 90 + (month.year * 7 + month.month * 3) % 21
    value = Decimal(_USUAL_DEGREE_DAYS[month.month - 1] * percent // 100)
    return Row({"month": f"{month:%Y-%m}", "value": value}, _MADE_UP)


def _draw_logo() -> None:
    from PIL import Image, ImageDraw

    logo = Image.new("RGB", (1000, 1000), "white")
    pen = ImageDraw.Draw(logo)
    for inset, colour in ((100, "#14566b"), (220, "#e2762d"), (340, "#f2b134")):
        pen.arc((inset, inset + 130, 1000 - inset, 1130 - inset), 150, 30, colour, width=85)
    logo.crop((80, 150, 920, 930)).save(png := io.BytesIO(), "PNG")
    set_logo(png.getvalue())
