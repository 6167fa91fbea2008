"""Reads the unit of a price, and what it is multiplied by."""

import re
from decimal import Decimal
from typing import Literal

from common.text import Message
from tariffs.language.formula import Formula, Name
from tariffs.language.names import Names
from tariffs.language.section import Section
from tariffs.sheet import Quantity, Unit

_MONEY = {"eur": Decimal(1), "€": Decimal(1), "euro": Decimal(1)}
_MONEY |= {"ct": Decimal("0.01"), "cent": Decimal("0.01")}
_HEAT = {"kwh": Decimal(1), "mwh": Decimal("0.001"), "gj": Decimal("0.0036")}
CUBIC_METRES = ("m³", "m3", "cbm")
_PER: dict[str, Literal["year", "month", "bill"]] = {
    "year": "year",
    "jahr": "year",
    "a": "year",
    "month": "month",
    "monat": "month",
    "bill": "bill",
    "rechnung": "bill",
    "abrechnung": "bill",
}
_COUNTED = {"kw": "capacity"} | dict.fromkeys(
    ("dwelling", "flat", "wohneinheit", "wohnung", "we"), "dwellings"
)


def read_unit(section: Section) -> Unit:
    text = section.text("unit")
    money, *parts = [part.strip() for part in (text or "").split("/")]
    euros = _MONEY.get(money.lower().rstrip("."))
    if text and euros and parts and all(parts):
        last, counted = parts[-1].lower(), "/".join(parts[:-1])
        if last in _HEAT and not counted:
            return Unit(text, euros * _HEAT[last], "kWh")
        if last in CUBIC_METRES and not counted:
            return Unit(text, euros, "m³")
        if last in _PER:
            # A flow has a stroke of its own, as in EUR/(l/h)/Jahr.
            return Unit(text, euros, _PER[last], re.sub(r"^\((.*/.*)\)$", r"\1", counted))
    if text:
        section.expected(
            "unit",
            Message(
                "a unit such as ct/kWh, EUR/MWh, EUR/m³, EUR/year, EUR/kW/year, EUR/month or"
                " EUR/bill"
            ),
        )
    return Unit("", Decimal(1), "kWh" if "blocks" in section.data else "year")


def read_quantity(section: Section, unit: Unit, names: Names) -> Quantity:
    if unit.is_metered:
        return Quantity()
    formula = names.formula(section, "quantity")
    each_started = section.positive("each_started")
    if formula:
        names.check(section, "quantity", formula.tree, also=set(), indices=False)
    elif counted := _COUNTED.get(re.sub(r"^[0-9]+ ?", "", unit.of.lower())):
        formula = Formula(counted, Name(counted))
    size = re.match(r"[0-9]+", unit.of)
    if size and "quantity" not in section and each_started != Decimal(size[0]):
        section.fault("unit", Message("this needs each_started = %(size)s", size=size[0]))
    quantity = Quantity(formula, section.number("minimum"), section.number("above"), each_started)
    is_counted = unit.of or "zones" in section or quantity != Quantity()
    if is_counted and not formula and "quantity" not in section and unit.text:
        section.fault("quantity", Message('say what is counted, such as quantity = "area"'))
    return quantity
