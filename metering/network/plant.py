"""Works out the figures that a bill must state from the fuel bought and the heat sold.

The factors are the statutory standard values; docs/meters.md names each source.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from common.money import round_to
from metering.network.figures import Figure, Share


class Carrier(NamedTuple):
    # As bills print them.
    source: str
    technology: str
    unit: str
    # Net calorific kWh in one unit, and the kWh of heat that one of these usually gives.
    kwh: str
    heat: str
    # The share of that heat which is renewable.
    renewable: str
    # For each kWh put in: primary energy, g of CO2 equivalent, and kg of CO2 that bear a price.
    primary: str
    gases: str
    priced_co2: str | None = None


CARRIERS = {
    "wood_chips": Carrier(
        "Holzhackschnitzel", "Heizkessel", "Srm", "650", "0.85", "1", "0.2", "20", "0"
    ),
    "wood_tonnes": Carrier("Holz", "Heizkessel", "t", "4000", "0.85", "1", "0.2", "20", "0"),
    "pellets": Carrier("Holzpellets", "Heizkessel", "t", "5000", "0.9", "1", "0.2", "20", "0"),
    "oil": Carrier("Heizöl", "Heizkessel", "l", "10", "0.9", "0", "1.1", "310", "0.2664"),
    # Gas is billed by its gross calorific value.
    "gas": Carrier("Erdgas", "Heizkessel", "kWh", "0.903", "0.9", "0", "1.1", "240", "0.20088"),
    "lpg": Carrier("Flüssiggas", "Heizkessel", "kg", "13", "0.9", "0", "1.1", "270", "0.2358"),
    "biogas_heat": Carrier("Biogas", "Blockheizkraftwerk", "MWh", "1000", "1", "1", "0", "40"),
    "solar_heat": Carrier("Sonne", "Solarthermie", "MWh", "1000", "1", "1", "0", "0"),
    "waste_heat": Carrier("Abwärme", "Wärmetauscher", "MWh", "1000", "1", "0", "0", "40"),
    "heat_pump_power": Carrier(
        "Umweltwärme und Strom", "Wärmepumpe", "kWh", "1", "3", "0.667", "1.8", "560"
    ),
    "pump_power": Carrier("Strom", "Netzpumpen", "kWh", "1", "0", "0", "1.8", "560"),
}
# § 22 (3) GEG: the least primary energy factor, less a step for each per cent that is renewable
# or waste heat.
_LEAST_FACTOR, _STEP = Decimal("0.3"), Decimal("0.001")


@dataclass(frozen=True, slots=True)
class PlantFigures:
    figures: Mapping[Figure, Decimal]
    mix: tuple[Share, ...]


def heat_made(amounts: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Return the kWh of heat that these amounts of CARRIERS usually give."""
    return {
        key: amount * Decimal(CARRIERS[key].kwh) * Decimal(CARRIERS[key].heat)
        for key, amount in amounts.items()
    }


def plant_figures(amounts: Mapping[str, Decimal], *, sold_kwh: Decimal) -> PlantFigures:
    """Return the figures for each kWh sold. The amounts must give some heat."""
    put_in = {key: amount * Decimal(CARRIERS[key].kwh) for key, amount in amounts.items()}
    heat = heat_made(amounts)
    made = sum(heat.values(), Decimal(0))

    def weighted(kwh: Mapping[str, Decimal], field: str) -> Decimal:
        factors = {key: getattr(CARRIERS[key], field) or 0 for key in kwh}
        return sum((each * Decimal(factors[key]) for key, each in kwh.items()), Decimal(0))

    fuel = sum((each for key, each in put_in.items() if CARRIERS[key].priced_co2), Decimal(0))
    renewable = 100 * weighted(heat, "renewable") / made
    primary = weighted(put_in, "primary") / sold_kwh
    if primary < _LEAST_FACTOR:
        primary = _LEAST_FACTOR - _STEP * (renewable + 100 * heat.get("waste_heat", 0) / made)
    figures: dict[Figure, Decimal] = {
        "renewable_percent": round_to(renewable, 1),
        "primary_energy_factor": round_to(primary, 2),
        "greenhouse_gases": round_to(weighted(put_in, "gases") / sold_kwh, 0),
        "fuel_factor": round_to(fuel / sold_kwh, 4),
        "emission_factor": round_to(weighted(put_in, "priced_co2") / (fuel or 1), 5),
    }
    mix = tuple(
        Share(CARRIERS[key].source, CARRIERS[key].technology, round_to(100 * kwh / made, 1))
        for key, kwh in heat.items()
        if kwh
    )
    return PlantFigures(figures, mix)
