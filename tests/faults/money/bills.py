"""The model's own bills for the simulation's tariffs. It imports nothing of the product."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from tests.faults.model import DAY, days_in_month

LAST_DAY_AT_7_PERCENT = date(2024, 3, 31)
BASE_PRICE, HEAT_PRICE, WATER_PRICE = Decimal(240), Decimal("0.10"), Decimal("9.80")
MINIMUM_TAKE = 15_000
NOTICE_FEE = Decimal("2.50")
MONTHS_IN = {"yearly": 12, "quarterly": 3, "monthly": 1}

_BASE = f'[component.base]\nlabel = "Grundpreis"\nunit = "EUR/Jahr"\nprice = {BASE_PRICE}\n'
_HEAT = f'[component.energy]\nlabel = "Arbeitspreis"\nunit = "EUR/kWh"\nprice = {HEAT_PRICE}\n'
_WATER = (
    f'[component.water]\nlabel = "Warmwasser"\nunit = "EUR/m³"\nprice = {WATER_PRICE}\n'
    'measures = "hot-water"\nvat = "reduced"\n'
)
_FEE = f"[dunning]\nfee = {NOTICE_FEE}\n"
TARIFFS = {
    "plain": _BASE + _HEAT + _FEE,
    "no-fee": _BASE + _HEAT,
    "water-and-take": f"{_BASE}{_HEAT}minimum = {MINIMUM_TAKE}\n{_WATER}{_FEE}",
}


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def heat_vat(day):
    return 7 if day <= LAST_DAY_AT_7_PERCENT else 19


def days_in_year(day):
    return date(day.year, 12, 31).timetuple().tm_yday


def period_ends(first, last, interval):
    """Yield the last days of the calendar's years, quarters or months between two days."""
    for year in range(first.year, last.year + 1):
        for month in range(MONTHS_IN[interval], 13, MONTHS_IN[interval]):
            day = date(year, month, days_in_month(date(year, month, 1)))
            if first <= day <= last:
                yield day


def gross_of(totals):
    return sum(net + vat for _, net, vat in totals)


@dataclass
class Supply:
    """What the office knows of one contract's supply. Each cut has a real reading, or waits."""

    tariff: str
    interval: str
    first_day: date
    end: date = date.max
    heat: dict = field(default_factory=dict)
    water: dict = field(default_factory=dict)
    sub_meter: dict | None = None

    def periods(self, until):
        ends = list(period_ends(self.first_day, min(until, self.end - DAY), self.interval))
        ends += [self.end] * (self.end <= until)
        return list(zip([self.first_day, *(day + DAY for day in ends)], ends, strict=False))

    def bill(self, first, last):
        """Return (VAT rate, net, VAT) for each rate, or None while a reading is missing."""
        try:
            lines = list(self._lines(first, last))
        except KeyError:
            return None
        nets = defaultdict(Decimal)
        for rate, amount in lines:
            nets[rate] += cents(amount)
        return tuple((rate, net, cents(net * rate / 100)) for rate, net in sorted(nets.items()))

    def _kwh(self, first, last):
        others = self.sub_meter[last] - self.sub_meter[first - DAY] if self.sub_meter else 0
        return self.heat[last] - self.heat[first - DAY] - others

    def _lines(self, first, last):
        change = LAST_DAY_AT_7_PERCENT
        spans = [(first, change), (change + DAY, last)] if first <= change < last else []
        for since, until in spans or [(first, last)]:
            days = (until - since).days + 1
            yield heat_vat(since), BASE_PRICE * days / days_in_year(since)
            yield heat_vat(since), HEAT_PRICE * self._kwh(since, until)
        if self.tariff != "water-and-take":
            return
        if water := self.water[last] - self.water[first - DAY]:
            yield 7, WATER_PRICE * water
        if last in (self.end, date(last.year, 12, 31)):
            since = max(self.first_day, date(last.year, 1, 1))
            take = Decimal(MINIMUM_TAKE * ((last - since).days + 1)) / days_in_year(last)
            shortfall = take.quantize(1, ROUND_HALF_UP) - self._kwh(since, last)
            yield heat_vat(last), HEAT_PRICE * max(shortfall, 0)
