"""Recording a year's figures from what a treasurer knows."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from common.errors import Fault, Refusal
from common.money import round_to
from common.tables.columns import Row
from common.text import Message
from journal.outcome import Outcome
from journal.recording import recording
from metering.network.imports import ENERGY_MIX, NETWORK
from metering.network.models import EnergyShare
from metering.network.plant import heat_made, plant_figures
from metering.network.sales import sales_in

# The fuel's usual heat, as a multiple of the heat sold. Beyond these, a unit is wrong.
_LEAST_MADE, _MOST_MADE = Decimal("0.7"), 4


def record_plant_year(
    year: int,
    amounts: Mapping[str, Decimal],
    *,
    tariff: str = "",
    heat_fed_in: Decimal | None = None,
    heat_sold: Decimal | None = None,
    correct: bool = False,
) -> Outcome:
    """Work out and record the figures and the mix. `amounts` are by the keys of CARRIERS.

    Heat is in MWh; without `heat_sold`, the meters tell it.
    """
    made = sum(heat_made(amounts).values(), Decimal(0))
    if made <= 0 or any(amount < 0 for amount in amounts.values()):
        raise Refusal(Message("Enter what the heat was made from: at least one amount above 0."))
    sales = sales_in(year, tariff)
    sold = sales.certain_mwh() if heat_sold is None else heat_sold
    if not (sold > 0 and _LEAST_MADE <= made / 1000 / sold <= _MOST_MADE):
        cause = Message(
            "These amounts give about %(made)s MWh of heat, which does not go with %(sold)s MWh "
            "sold. Check the amounts and their units.",
            made=round_to(made / 1000, 0),
            sold=sold,
        )
        raise Refusal(Fault(cause))
    plant = plant_figures(amounts, sold_kwh=sold * 1000)
    key = {"year": year, "tariff": tariff}
    average = round_to(Fraction(sold * 1000) / sales.customers, 0) if sales.customers else None
    balance = {"heat_fed_in": heat_fed_in, "heat_sold": sold, "average_kwh": average}
    with recording(correct=correct) as work:
        earlier = EnergyShare.objects.known().filter(**key).values_list("source", "technology")
        percents = dict.fromkeys(earlier, Decimal(0))
        percents |= {(each.source, each.technology): each.percent for each in plant.mix}
        NETWORK.record([Row({**key, **balance, **dict(plant.figures.items())})], work)
        shares = [
            Row(key | {"source": source, "technology": technology, "percent": percent})
            for (source, technology), percent in percents.items()
        ]
        ENERGY_MIX.record(shares, work)
    return work.outcome
