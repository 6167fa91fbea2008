"""A customer's heat and its cost month by month, beside the year before and an average customer."""

from dataclasses import dataclass
from decimal import Decimal

from billing.settlement import season_for
from common.periods import Period, month_end
from metering.consumption import Consumption
from metering.network.figures import year_before
from metering.network.queries import networks
from workflows.self_service.costs import Costs
from workflows.self_service.tenancy import Heat, Tenancy


@dataclass(frozen=True, slots=True)
class Month:
    """All figures are for the same days: those of `heat`."""

    heat: Heat
    year_before: Decimal | None
    average: Decimal | None
    # With VAT, and with all that the bill charges beside heat.
    cost: Decimal | None

    @property
    def is_whole(self) -> bool:
        days = self.heat.period
        return days.start.day == 1 and days.end == month_end(days.end)


def months_of(tenancy: Tenancy, period: Period) -> list[Month]:
    """Return the months of `period` whose heat is known."""
    contract, known, costs = tenancy.contract, networks(), Costs(tenancy)
    months = []
    for month in period.by_month():
        if not (heat := tenancy.heat(month)):
            continue
        days, same_days = heat.period, year_before(heat.period)
        before = tenancy.heat(same_days)
        season = season_for(contract, days.end, tenancy.book)
        months.append(
            Month(
                heat,
                before.kwh if before and before.period == same_days else None,
                known[contract.tariff_on(days.end)].average_kwh(days, season),
                costs.of(days),
            )
        )
    return months


def water_by_month(tenancy: Tenancy, period: Period) -> dict[str, list[Consumption]]:
    """Return, for each kind of water, the months of `period` in which it is known."""
    found: dict[str, list[Consumption]] = {}
    for month in period.by_month():
        for each in tenancy.water(month):
            found.setdefault(each.measures, []).append(each)
    return found
