"""Made-up households from a seed: their terms, and when the office hears of their meters."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import cycle, pairwise

from tests.faults.model import DAY, weight_after
from tests.faults.money.bills import LAST_DAY_AT_7_PERCENT, Supply, period_ends
from tests.faults.money.debts import Debts

FIRST_DAY = date(2023, 6, 1)
BILLED_ELSEWHERE_UNTIL = date(2022, 12, 31)
# These do what their letters ask, if sometimes more.
FAITHFUL = ("debit", "on time", "early", "sloppy", "twice", "debit and transfer")
DEBITED = ("debit", "bouncing", "debit and transfer")
_HABITS = (
    *("debit", "early", "bouncing", "sloppy", "never", "debit", "twin", "late", "on time"),
    *("debit and transfer", "twice", "debit"),
)
_SYLLABLES = ("ba", "de", "fi", "go", "ku", "la", "me", "ni", "po", "ru")


@dataclass(eq=False)
class Household:
    number: str
    customer: str
    name: str
    iban: str
    habit: str
    supply: Supply
    kwh: int
    advance: object
    is_old: bool
    mandate: str = ""
    # Its twin is told the same payments, but late and shuffled.
    twin_of: "Household | None" = None
    siblings: list = field(default_factory=list)
    # The day from which a notice may be deserved, and whether interest may run before that.
    faithful_until: date = date.max
    owes_interest: bool = False
    breach: object = None

    def __post_init__(self):
        self.debts = Debts(self.supply)
        self.mandate = f"M-{self.number}" if self.habit in DEBITED else ""
        self.faithful_until = date.max if self.habit in FAITHFUL else date.min


@dataclass(frozen=True)
class News:
    day: date
    kind: str
    household: Household
    about: date | None = None
    # For a reading: the heat, and the water.
    values: tuple = ()


def iban_of(serial):
    account = f"37040044{serial:010}"
    return f"DE{98 - int(account + '131400') % 97:02}{account}"


class Town:
    def __init__(self, random, *, contracts, last_day):
        self.random, self.last_day = random, last_day
        self.households, self.news = [], []
        habits = cycle(_HABITS)
        while len(self.households) < contracts:
            self._settle(next(habits))
        self.news.sort(key=lambda each: each.day)

    def contract_years(self):
        days = (
            min(each.supply.end, self.last_day) - max(each.supply.first_day, FIRST_DAY) + DAY
            for each in self.households
        )
        return sum(each.days for each in days) / 365.25

    def _settle(self, habit):
        random, is_twin = self.random, habit == "twin"
        is_old = is_twin or random.random() < 0.4
        first = FIRST_DAY + DAY * random.randrange(1, 150)
        interval = random.choice(["yearly"] * 10 + ["quarterly", "quarterly", "monthly"])
        terms = (
            "no-fee" if is_twin else random.choice(["plain", "plain", "water-and-take"]),
            "yearly" if is_old else interval,
            BILLED_ELSEWHERE_UNTIL + DAY if is_old else first,
        )
        kwh = random.randrange(9_000, 30_000)
        agreed = Decimal(kwh * random.randrange(60, 135) // 10_000)
        advance = random.choice([agreed] if is_twin else [agreed, agreed, "", 0])
        home = self._household(habit, terms, kwh, advance, is_old)
        luck, end = random.random(), None
        if not is_twin and luck < 0.15:
            # A second house of the same customer, whose meter hangs behind the first one's.
            annex = self._household(habit, ("plain", *terms[1:]), kwh // 2, advance, is_old, home)
            home.supply.sub_meter = annex.supply.heat
            self._supply([home], annex=annex)
            return
        if luck > 0.65:
            end = FIRST_DAY + DAY * random.randrange(200, (self.last_day - FIRST_DAY).days - 60)
        alike = [home]
        if is_twin:
            alike.append(self._household(habit, terms, kwh, advance, is_old))
            alike[1].twin_of = home
        elif end and luck > 0.85:
            moved_to = self._household(
                habit, ("plain", "yearly", end + DAY), kwh, agreed, False, home
            )
            self._supply([moved_to])
        self._supply(alike, end=end)

    def _household(self, habit, terms, kwh, advance, is_old, same_customer=None):
        # Some numbers look like a month, as 1024 does.
        serial = 1020 + len(self.households)
        surname = "".join(_SYLLABLES[int(digit)] for digit in str(serial)).title()
        person = (f"K-{serial}", f"Erna {surname}", iban_of(serial))
        if same_customer:
            person = (same_customer.customer, same_customer.name, same_customer.iban)
        new = Household(str(serial), *person, habit, Supply(*terms), kwh, advance, is_old)
        if same_customer:
            new.siblings, same_customer.siblings = [same_customer], [new]
        self.households.append(new)
        return new

    def _supply(self, alike, *, end=None, annex=None):
        """Tell of the contracts `alike`, whose meters show the same on the same days."""
        random, home = self.random, alike[0]
        first = home.supply.first_day
        cuts = {first - DAY, *period_ends(first, self.last_day, home.supply.interval)}
        cuts |= {day for day in (end, LAST_DAY_AT_7_PERCENT) if day and day >= first}
        cuts = sorted(cuts)
        heat, others = self._counter(cuts, home.kwh), self._counter(cuts, annex.kwh if annex else 0)
        signed_on = FIRST_DAY if home.is_old else max(first - DAY * 45, FIRST_DAY)
        move_known_on = date.max
        if end:
            move_known_on = end + DAY * random.choice([-30, 1, 5, random.randrange(20, 300)])

        def tell(day, kind, about=None, values=(), to=alike):
            self.news += [News(day, kind, each, about, values) for each in to]

        tell(signed_on, "contract", to=[*alike, annex] if annex else alike)
        told_on = signed_on
        for index, day in enumerate(cuts):
            delay = random.randrange(1, 70 if random.random() < 0.15 else 15) if index else 0
            told_on = max(told_on, day + DAY * delay)
            if day == end:
                if move_known_on > end:
                    told_on = move_known_on = max(move_known_on, told_on)
                tell(max(move_known_on, signed_on), "move-out", end)
                tell(told_on, "reading", day, (heat[day], (day - cuts[0]).days // 9))
                # Until the office hears of it, it goes on reading the meter.
                told_on = day
                continue
            if end and day > end and told_on >= move_known_on:
                break
            right = (heat[day] + (others[day] if annex else 0), (day - cuts[0]).days // 9)
            gaps = [heat[b] - heat[a] for a, b in pairwise(cuts[max(index - 1, 0) : index + 2])]
            slip = int(min(gaps, default=0) * random.uniform(-0.1, 0.2))
            often = 0.45 if home.supply.interval == "yearly" else 0.1
            if index and slip and day < (end or date.max) and random.random() < often:
                tell(told_on, "reading", day, (right[0] + slip, right[1]))
                tell(told_on + DAY * random.randrange(5, 100), "correction", day, right)
            else:
                tell(told_on, "reading", day, right)
            if annex:
                tell(told_on, "reading", day, (others[day], 0), to=[annex])
        if annex:
            tell(max(cuts[0], signed_on), "sub-meter")

    def _counter(self, cuts, kwh):
        values = {cuts[0]: 1000}
        for before, day in pairwise(cuts):
            used = kwh * weight_after(before, day, 0) * self.random.randrange(85, 115) / 100
            values[day] = values[before] + int(used) + 1
        return values
