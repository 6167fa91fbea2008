"""Tells the product and the model of contracts, meters and the twins' payments."""

from collections import defaultdict, deque
from datetime import date
from decimal import Decimal

from tests.faults.model import DAY
from tests.faults.money.debts import Money
from tests.faults.money.town import BILLED_ELSEWHERE_UNTIL, FIRST_DAY

_CONTRACTS = (
    "contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance,expected_kwh,"
    "billing_interval,billed_until,iban,mandate,mandate_date"
)
_READINGS = "contract,meter,date,value,unit,measures"


def _row(*cells):
    return ",".join(map(str, cells))


class Records:
    def __init__(self, village, town, payers, random, seen):
        self.village, self.payers, self.random, self.seen = village, payers, random, seen
        self.households = {}
        self._news = deque(town.news)
        self._twins = {each.twin_of: each for each in town.households if each.twin_of}
        # The rows of `payments` and `paid-instalments` that wait: (from, household, money, text).
        self._unentered = []

    def record(self, today, since):
        news = defaultdict(list)
        while self._news and self._news[0].day <= today:
            news[self._news[0].kind].append(self._news.popleft())
        self.load_contracts([each.household for each in news["contract"]])
        for each in news["contract"]:
            self._begin(each.household)
        self._load("readings", _READINGS, self._readings(news["reading"]))
        links = [(each.household.siblings[0], each.household) for each in news["sub-meter"]]
        rows = [f"Z-{annex.number},Z-{main.number}" for annex, main in links]
        self._load("meter-details", "meter,deducted_from", rows)
        self._load("readings --correct", _READINGS, self._readings(news["correction"]))
        self._load("move-outs", "contract,end", [self._move_out(e) for e in news["move-out"]])
        self._let_twins_pay(today, since)
        self._enter_payments(today)

    def _load(self, kind, header, rows):
        if rows := list(rows):
            self.village.run(f"import {kind} {self.village.file(header, *rows)}")

    def load_contracts(self, households, options=""):
        rows = [
            _row(
                *(each.number, each.customer, each.name, "Lindenweg 1,84321,Musterdorf"),
                *(each.supply.tariff, "2021-01-01" if each.is_old else each.supply.first_day),
                *(25, each.advance, each.kwh, each.supply.interval),
                BILLED_ELSEWHERE_UNTIL if each.is_old else "",
                *(each.iban, each.mandate, "2023-05-01" if each.mandate else ""),
            )
            for each in households
        ]
        self._load(f"contracts {options}", _CONTRACTS, rows)

    def _begin(self, household):
        self.households[household.number] = household
        if household.is_old and household.advance and household.habit != "never":
            is_late = household.twin_of or (
                household.habit != "twin" and self.random.random() < 0.4
            )
            entered_on = FIRST_DAY + DAY * (self.random.randrange(230, 300) if is_late else 0)
            for month in range(1, FIRST_DAY.month):
                day = date(FIRST_DAY.year, month, 15)
                self._owe_entry(entered_on, household, Money(day, household.advance, "old", (day,)))

    def _owe_entry(self, day, household, money, text=""):
        household.debts.money.append(money)
        self._unentered.append((day, household, money, text))

    def _readings(self, news):
        for each in news:
            number, supply = each.household.number, each.household.supply
            supply.heat[each.about], supply.water[each.about] = heat, water = each.values
            yield _row(number, f"Z-{number}", each.about, heat, "kWh", "heat")
            if supply.tariff == "water-and-take":
                yield _row(number, f"W-{number}", each.about, water, "m³", "hot-water")

    def _move_out(self, news):
        household = news.household
        household.supply.end = news.about
        self.seen["move-out"] += 1
        self.seen["move-out behind a bill"] += household.debts.closed_through() > news.about
        self.payers.drop_instalments(household, news.about + DAY, date.max)
        return _row(household.number, news.about)

    def _let_twins_pay(self, today, since):
        random, days = self.random, (today - since).days
        for first, twin in self._twins.items():
            if today <= first.supply.end and random.random() < days / 35:
                day = since + DAY * random.randrange(days)
                amount = first.advance + Decimal(random.choice([0, 0, -2050, 9999])) / 100
                text = random.choice(["", f"AB-{day:%Y-%m}"])
                names = (day.replace(day=15),) if text else ()
                # All that the twin lacks comes at once, a few times a year.
                late = today + DAY * (-today.toordinal() % 110)
                for household, entered_on in ((first, today), (twin, late)):
                    self._owe_entry(entered_on, household, Money(day, amount, "table", names), text)

    def _enter_payments(self, today):
        due = [each for each in self._unentered if each[0] <= today]
        self._unentered = [each for each in self._unentered if each[0] > today]
        self.random.shuffle(due)
        rows = defaultdict(list)
        for _, household, money, text in due:
            is_old = money.learn().kind == "old"
            if is_old:
                household.debts.instalments[money.day] = money.day, money.amount
                self.seen["old instalment after its bill"] += bool(household.debts.debts)
            cells = (household.number, money.day, money.amount, *[text] * (not is_old))
            rows[is_old].append(_row(*cells))
        self._load("paid-instalments", "contract,date,amount", rows[True])
        self._load("payments", "contract,date,amount,reference", rows[False])
