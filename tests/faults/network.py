"""A made-up network from a seed: what happens in it, and when and how the office hears of it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import count, product

from tests.faults.model import DAY, VAT_CHANGES, Tariff, days, days_in_month, weight

FIRST_DAY = date(2020, 1, 1)
COUNTER_WRAPS_AT = 10_000_000


@dataclass(frozen=True)
class News:
    """`row` arrives on `day`, as `how`: new, again, wrong, correction or retraction."""

    day: date
    kind: str
    row: dict
    how: str = "new"


def digits(number):
    return str(Decimal(number.numerator) / number.denominator)


def tariff_file(tariff):
    def price(columns):
        if not tariff.gross:
            return digits(columns[None])
        return "{ " + ", ".join(f"{rate} = {digits(p)}" for rate, p in columns.items()) + " }"

    def rows(entries):
        texts = [
            f"up_to = {up_to}, " * bool(up_to) + f"price = {price(columns)}"
            for up_to, columns in entries
        ]
        return "[" + ", ".join(f"{{ {text} }}" for text in texts) + "]"

    columns = "[{ percent = 7, from = 2019-01-01 }, { percent = 19, from = 2019-06-01 }]"
    return f"""
        id = "{tariff.id}"
        name = "Erfunden {tariff.id}"
        valid_from = {tariff.valid_from}
        prices = "{"gross" if tariff.gross else "net"}"
        {f"printed_vat = {columns}" if tariff.gross else ""}
        billing_month = {tariff.billing_month}
        adjusted_on = {[f"{month:02}-01" for month in tariff.adjusted_in]}
        charged_by = "{"months" if tariff.by_months else "days"}"
        first_month_whole = {str(tariff.first_month_whole).lower()}
        [season]
        hot_water_percent = {tariff.hot_water * 100}
        [component.capacity]
        label = "Leistungspreis"
        unit = "EUR/kW/Jahr"
        price = {price(tariff.per_kw)}
        base_price = "printed"
        clause = "P0 * (0.4 + 0.6 * L/L0)"
        [component.metering]
        label = "Messpreis"
        unit = "EUR/Jahr"
        bands = {rows(tariff.metering)}
        [component.energy]
        label = "Arbeitspreis"
        unit = "EUR/MWh"
        blocks = {rows(tariff.blocks)}
        base_price = "printed"
        clause = "P0 * (0.3 + 0.7 * G/G0)"
        [index.L]
        series = "wages"
        base = 100
        window = "year-1"
        [index.G]
        series = "fuel"
        role = "fuel"
        base = 90
        window = "month-6 to month-4"
    """


class Network:
    def __init__(self, random, *, points, years):
        self.random = random
        self.last_day = date(FIRST_DAY.year + years - 1, 12, 31)
        self.news = []
        self._numbers = count(1)
        kinds = product([False, True], repeat=2)
        self.tariffs = [self._tariff(gross, by_months) for gross, by_months in kinds]
        self._publish_indices()
        for change in VAT_CHANGES:
            if random.random() < 0.5:
                self._tell(self._late(change), "vat-method", {"change": change})
        for point in range(points):
            self._supply(f"P{point}", self.tariffs[point % len(self.tariffs)])
        self.news.sort(key=lambda each: each.day)

    def _tariff(self, gross, by_months):
        random = self.random

        def price(euros):
            net = Fraction(random.randrange(euros * 90, euros * 110), 100)
            if not gross:
                return {None: net}
            return {rate: Fraction(int(net * (100 + rate)), 100) for rate in (7, 19)}

        return Tariff(
            id=f"{'gross' if gross else 'net'}-by-{'months' if by_months else 'days'}",
            valid_from=FIRST_DAY,
            billing_month=random.choice([1, 4, 7, 10]),
            adjusted_in=random.choice([(1,), (4,), (4, 10), (1, 4, 7, 10)]),
            gross=gross,
            by_months=by_months,
            first_month_whole=by_months and random.random() < 0.5,
            hot_water=random.choice([Fraction(0), Fraction(18, 100)]),
            per_kw=price(40),
            metering=((15, price(70)), (30, price(120)), (None, price(200))),
            blocks=((8_000, price(130)), (20_000, price(100)), (None, price(75))),
        )

    def _late(self, day, most=400):
        return day + DAY * self.random.randrange(most if self.random.random() < 0.25 else 10)

    def _some_day(self, first, last):
        """Return a day from `first` to `last`. Faults hide at the ends of months."""
        day = first + DAY * self.random.randrange((last - first).days + 1)
        edge = day.replace(day=self.random.choice([1, days_in_month(day)]))
        return edge if self.random.random() < 0.4 and first <= edge <= last else day

    def _tell(self, day, kind, row, how="new"):
        self.news.append(News(day, kind, row, how))

    def _tell_unreliably(self, day, kind, row, mistake):
        """Tell `row` once or twice, or with `mistake` first and corrected later."""
        luck, later = self.random.random(), day + DAY * self.random.randrange(1, 400)
        if luck < 0.15:
            self._tell(day, kind, row | mistake, "wrong")
            self._tell(later, kind, row, "correction")
            return
        self._tell(day, kind, row)
        if luck < 0.3:
            self._tell(later, kind, row, "again")

    def _tell_untruth(self, day, kind, row, most=400):
        self._tell(day, kind, row, "wrong")
        self._tell(day + DAY * self.random.randrange(1, most), kind, row, "retraction")

    def _publish_indices(self):
        for year in range(FIRST_DAY.year - 1, self.last_day.year + 1):
            periods = [("wages", str(year), date(year, 12, 31))]
            periods += [("fuel", f"{year}-{m:02}", date(year, m, 28)) for m in range(1, 13)]
            for series, period, day in periods:
                value = Fraction(self.random.randrange(850, 1400), 10)
                row = {"series": series, "period": period, "value": value}
                self._tell_unreliably(self._late(day), "indices", row, {"value": value + 3})

    def _supply(self, point, tariff):
        random = self.random
        first = self._some_day(FIRST_DAY + DAY, FIRST_DAY + DAY * 400)
        last = self._some_day(self.last_day - DAY * 100, self.last_day)
        moves = {self._some_day(first + DAY * 40, last - DAY * 40) for _ in range(3)}
        ends = [*sorted(random.sample(sorted(moves), random.randrange(len(moves)))), last]
        kwh = random.randrange(6_000, 40_000)
        start, signed_on = first, first
        for end in ends:
            contract = f"C{next(self._numbers):03}"
            signed_on = self._let(point, contract, tariff, start, end, signed_on, kwh)
            if start == first:
                self._read(point, contract, tariff, first, ends, kwh)
            start = end + DAY

    def _let(self, point, contract, tariff, start, end, signed_on, kwh):
        """Tell of one tenant, and return the day on which the move-out becomes known."""
        random, of = self.random, {"contract": contract}
        row = {"supply_point": point, "tariff": tariff.id, "start": start, "expected_kwh": kwh}
        row |= {"capacity_kw": self._capacity(), "advance": random.choice([0, 150, ""])}
        self._tell(signed_on, "contracts", of | row)
        moved_out_on = max(self._late(end, 200), signed_on)
        self._tell(moved_out_on, "move-outs", of | {"end": end})
        if (end - max(start, signed_on)).days > 400 and random.random() < 0.3:
            day = self._some_day(max(start, signed_on) + DAY, end - DAY * 300)
            self._tell_untruth(day, "move-outs", of | {"end": day}, 290)
            return moved_out_on
        for day in sorted({self._some_day(start, end) for _ in range(random.randrange(4))}):
            if day > start:
                row = of | {"from": day, "capacity_kw": self._capacity()}
                told_on = max(self._late(day), signed_on)
                if random.random() < 0.2:
                    self._tell_untruth(told_on, "capacity", row)
                else:
                    mistake = {"capacity_kw": row["capacity_kw"] + 5}
                    self._tell_unreliably(told_on, "capacity", row, mistake)
        for day in random.sample(days(start, end), (end - start).days // 120):
            amount = Fraction(random.randrange(100, 200_000), 100)
            row, told_on = of | {"date": day, "amount": amount}, max(self._late(day), signed_on)
            luck = random.random()
            if luck < 0.15:
                self._tell_untruth(told_on, "payments", row)
                continue
            self._tell(told_on, "payments", row)
            if luck < 0.3:
                self._tell(told_on + DAY * 40, "payments", row, "again")
        return moved_out_on

    def _capacity(self):
        return self.random.choice([15, 30, *[Fraction(self.random.randrange(80, 400), 10)] * 3])

    def _read(self, point, contract, tariff, first, ends, kwh):
        random, last = self.random, ends[-1]
        heat = {first - DAY: 0}
        for day in days(first, last):
            heat[day] = (
                heat[day - DAY] + int(kwh * weight(day, 0) * random.randrange(5, 15) / 10) + 3
            )
        year_ends = [day - DAY for day in heat if (day.month, day.day) == (tariff.billing_month, 1)]
        read_on = {day for day in year_ends if day > first and random.random() < 0.7}
        read_on |= {self._some_day(first + DAY, last) for _ in range(len(year_ends) * 2)}
        for end in ends[:-1]:
            # On the last day, on the next tenant's first, or not at all.
            read_on -= {end, end + DAY}
            read_on |= set(random.choice([[end], [end], [end + DAY], []]))
        exchanged_on = random.choice(sorted(read_on)) if random.random() < 0.6 else None
        if exchanged_on and exchanged_on - DAY in ends:
            exchanged_on = None

        meter, installed_on, wrapped = f"M-{point}-a", first, False
        offset = random.choice([4711, COUNTER_WRAPS_AT - kwh * 3 // 2])

        def reading(day):
            value = (heat[day] + offset) % COUNTER_WRAPS_AT
            return {"point": point, "meter": meter, "date": day, "value": value}

        self._tell(first, "readings", reading(first - DAY) | {"contract": contract})
        for day in sorted(read_on | {last}):
            row = reading(day)
            if not wrapped and heat[day] + offset >= COUNTER_WRAPS_AT:
                row["rollover_at"], wrapped = COUNTER_WRAPS_AT, True
            if day == exchanged_on:
                self._tell(day, "readings", row)
                meter, installed_on, offset = f"M-{point}-b", day, 12 - heat[day]
                self._tell(day, "readings", reading(day) | {"contract": contract})
            elif "rollover_at" in row:
                self._tell(day, "readings", row)
            elif day != last and random.random() < 0.1:
                self._tell_untruth(max(day, installed_on), "readings", row)
            else:
                # Too small a slip to make the counter run backwards.
                mistake = {"value": row["value"] + 2}
                self._tell_unreliably(self._late(day), "readings", row, mistake)
