"""The made-up houses of the demo's village, and what their meters show on any day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from common.money import round_to
from common.periods import ONE_DAY, Period
from common.tables.columns import Row
from tariffs.season import USUAL_SEASON

TARIFF = "musterdorf"

_FIRST_NAMES = ("Anna", "Bernd", "Clara", "Deniz", "Emil", "Frieda", "Georg", "Hanna", "Ilias")
_SURNAMES = ("Muster", "Beispiel", "Probe", "Vorlage", "Mustermann")
_STREETS = ("Dorfstraße", "Kirchweg", "Am Anger", "Mühlgasse")
_CAPACITIES = (12, 15, 15, 18, 20, 15, 25)
_SUPPLY_BEGINS = date(2021, 1, 1)


@dataclass(frozen=True, slots=True)
class House:
    number: int
    name: str
    capacity_kw: int
    yearly_kwh: int

    @property
    def contract(self) -> str:
        return f"D-{6000 + self.number}"

    @property
    def meter(self) -> str:
        return f"7000{6000 + self.number}"

    def state(self, day: date) -> Decimal:
        used = Fraction(0)
        for year in Period(_SUPPLY_BEGINS, day).by_calendar_year():
            share = USUAL_SEASON.elapsed(year.end) - USUAL_SEASON.elapsed(year.start - ONE_DAY)
            used += share * Fraction(95 + (self.number + year.start.year * 4) % 11, 100)
        return round_to(self.yearly_kwh * used, 0)

    def contract_row(self, **further: Any) -> Row:
        values = {
            "contract": self.contract,
            "customer": f"K-{6000 + self.number}",
            "name": f"{self.name} (erfunden)",
            "street": f"{_STREETS[self.number % len(_STREETS)]} {self.number}",
            "postcode": "01234",
            "city": "Musterdorf",
            "tariff": TARIFF,
            "start": _SUPPLY_BEGINS,
            "capacity_kw": Decimal(self.capacity_kw),
            "expected_kwh": Decimal(self.yearly_kwh),
        }
        return Row(values | further)

    def reading_row(self, day: date) -> Row:
        reading = {"meter": self.meter, "date": day, "value": self.state(day), "unit": "kWh"}
        return Row({"contract": self.contract} | reading)


def family_house(number: int) -> House:
    capacity = _CAPACITIES[number % len(_CAPACITIES)]
    name = f"{_FIRST_NAMES[number % len(_FIRST_NAMES)]} {_SURNAMES[number % len(_SURNAMES)]}"
    return House(number, name, capacity, capacity * (1050 + number * 137 % 450))
