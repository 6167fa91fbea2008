"""A block with hot water, a shop's sub-meter, a minimum take, monthly bills and a manager."""

from datetime import date
from decimal import Decimal

from common.tables.columns import Row
from customers.imports import CONTRACT_TERMS
from metering.imports import METER_DETAILS, READINGS
from tariffs.operations import publish_tariff

SHEET = """
id = "block"
name = "Wohnblock"
valid_from = 2025-01-01
prices = "net"
charged_by = "months"

[component.base]
label = "Grundpreis"
unit = "EUR/kW/Jahr"
price = 48.00

[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
price = 10.00
minimum = 30000

[component.water]
label = "Warmwasser"
unit = "EUR/m³"
measures = "hot-water"
price = 10.00

[component.bill]
label = "Abrechnung"
unit = "EUR/Rechnung"
price = 5.00
"""
MANAGER = {"name": "Hausverwaltung Beispiel", "street": "Am Markt 2", "postcode": "01234"}
_DAYS = (date(2025, 12, 31), date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 31))
_METERS = {
    ("HAUPT", "kWh", "heat"): (0, 4000, 7000, 9500),
    ("UNTER", "kWh", "heat"): (0, 1000, 1500, 2000),
    ("WASSER", "m³", "hot-water"): (0, 6, 11, 18),
}


def supply_block(town, number="V1", interval="monthly"):
    publish_tariff(SHEET.encode(), file_name="block.toml")
    manager = {f"recipient_{k}": v for k, v in (MANAGER | {"city": "Musterstadt"}).items()}
    town.sign(
        number,
        start="2026-01-01",
        tariff="block",
        billing_interval=interval,
        advance=None,
        **manager,
    )
    town.sign(f"{number}-shop", start="2026-01-01", street="Musterweg 1a", advance=0)
    READINGS.record_rows(
        Row(
            {"contract": f"{number}-shop" if meter == "UNTER" else number, "meter": meter}
            | {"unit": unit, "measures": measures, "date": day, "value": Decimal(value)}
        )
        for (meter, unit, measures), values in _METERS.items()
        for day, value in zip(_DAYS, values, strict=True)
    )
    METER_DETAILS.record_rows([Row({"meter": "UNTER", "deducted_from": "HAUPT"})])
    CONTRACT_TERMS.record_rows([Row({"contract": number, "term_years": 10})])
