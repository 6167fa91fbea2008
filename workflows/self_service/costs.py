"""What single months cost: their parts of the bill that covers them, or will."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.lines import Line
from billing.settlement import Settlement
from common.errors import MissingFact
from common.money import ZERO, to_cents
from common.periods import ONE_DAY, Period, days_in_month
from tariffs.charges import EnergyCharge, FixedCharge
from workflows.self_service.tenancy import Tenancy


class Costs:
    """The gross cost of any read days. Those of one settlement period add up to its bill."""

    def __init__(self, tenancy: Tenancy) -> None:
        self._tenancy = tenancy
        self._running: dict[Period, Mapping[date, Decimal] | None] = {}

    def of(self, days: Period) -> Decimal | None:
        """`days` lie within a month. None if we do not bill them, or a fact is missing."""
        cost, day = ZERO, days.start
        while day <= days.end:
            period = self._tenancy.contract.period_around(day)
            if period is None or (running := self._running_in(period)) is None:
                return None
            last = min(period.end, days.end)
            cost += running[last] - running[day - ONE_DAY]
            day = last + ONE_DAY
        return cost

    def _running_in(self, period: Period) -> Mapping[date, Decimal] | None:
        if period not in self._running:
            self._running[period] = None
            with suppress(MissingFact):
                self._running[period] = self._cost_so_far(self._tenancy.settlement(period))
        return self._running[period]

    def _cost_so_far(self, settlement: Settlement) -> dict[date, Decimal]:
        tenancy, period = self._tenancy, settlement.period
        eve = period.start - ONE_DAY
        days = {month.end for month in period.by_month()}
        days |= {day for day in (tenancy.read_until,) if day and day in period}
        sums = dict.fromkeys(days, Fraction(0))
        for line in settlement.lines:
            vat = 1 if line.charge.gross else 1 + Fraction(line.charge.vat_rate) / 100
            for day, share in self._shares(line, settlement, days).items():
                sums[day] += Fraction(line.amount) * vat * share
        running = {day: to_cents(amount) for day, amount in sums.items()}
        return {eve: ZERO, **running, period.end: settlement.gross}

    def _shares(self, line: Line, bill: Settlement, days: set[date]) -> dict[date, Fraction]:
        """Return how much of `line` has run up by the end of each of `days`."""
        charge, period = line.charge, bill.period
        # What a bill charges once, such as a fee or a shortfall, is spread over all its days.
        span = line.period.overlap(period) or period
        if not isinstance(charge, EnergyCharge | FixedCharge):
            span = period
        eve = span.start - ONE_DAY
        within = {day: min(max(day, eve), span.end) for day in days}
        if isinstance(charge, EnergyCharge):
            so_far = self._in_block(line, charge, bill, {*within.values(), eve, span.end})
        else:
            by_months = isinstance(charge, FixedCharge) and (
                charge.charged_by == "months" or charge.per == "month"
            )
            clock = _in_months if by_months else _in_days
            so_far = {day: clock(day) for day in (*within.values(), eve, span.end)}
        whole = so_far[span.end] - so_far[eve]
        return {day: (so_far[cut] - so_far[eve]) / (whole or 1) for day, cut in within.items()}

    def _in_block(
        self, line: Line, charge: EnergyCharge, bill: Settlement, days: set[date]
    ) -> dict[date, Fraction]:
        """Return the heat or water by each of `days`, within the bounds of the line's block."""
        gauge, eve = self._tenancy.gauge, line.period.start - ONE_DAY
        used = gauge.measure(bill.period, season=bill.season, cuts=days, measures=charge.measures)
        lower, upper = line.block or (ZERO, None)
        opening = bill.used_by(charge.measures, eve) - used.cumulative[eve]
        totals = {day: max(used.cumulative[day] + opening, lower) for day in days}
        return {day: Fraction(e if upper is None else min(e, upper)) for day, e in totals.items()}


def _in_days(day: date) -> Fraction:
    return Fraction(day.toordinal())


def _in_months(day: date) -> Fraction:
    return 12 * day.year + day.month + Fraction(day.day, days_in_month(day))
