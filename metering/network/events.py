"""A figure with an empty `tariff` holds for every tariff that has none of its own."""

from datetime import date
from typing import Any

from common.text import Message
from journal.payloads import Exact, Payload


class NetworkFact(Payload):
    tariff: str

    def stream(self) -> str:
        return f"network:{self.tariff or '*'}"


class NetworkYearRecorded(NetworkFact):
    event_type = "papers.network-year-recorded"
    schema_version = 2

    year: int
    primary_energy_factor: Exact | None = None
    renewable_percent: Exact | None = None
    # Grams of CO2 equivalent for each kWh of heat.
    greenhouse_gases: Exact | None = None
    # Kilograms of CO2 for each kWh of fuel, by its net calorific value.
    emission_factor: Exact | None = None
    # The kWh of fuel that go into one kWh of heat delivered.
    fuel_factor: Exact | None = None
    # Euros a tonne, where the plant pays another price than the statutory one.
    co2_price: Exact | None = None
    average_kwh: Exact | None = None
    # In MWh. What lies between them is lost in the pipes.
    heat_fed_in: Exact | None = None
    heat_sold: Exact | None = None

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data

    def effective_on(self) -> date:
        return date(self.year, 1, 1)

    def describe(self) -> Message:
        return Message("The network's figures for %(year)s recorded", year=self.year)


class EnergyShareRecorded(NetworkFact):
    event_type = "papers.energy-share-recorded"

    year: int
    source: str
    technology: str
    percent: Exact

    def effective_on(self) -> date:
        return date(self.year, 1, 1)

    def describe(self) -> Message:
        return Message(
            "Energy mix %(year)s: %(percent)s %% %(source)s",
            year=self.year,
            percent=self.percent,
            source=self.source,
        )


class DegreeDaysRecorded(NetworkFact):
    event_type = "papers.degree-days-recorded"

    # The month's first day.
    month: date
    value: Exact

    def effective_on(self) -> date:
        return self.month

    def describe(self) -> Message:
        return Message(
            "%(value)s degree days in %(month)s", value=self.value, month=f"{self.month:%Y-%m}"
        )
