"""The usual slips in readings, from the import to the night that issues bills unasked."""

from datetime import date
from itertools import accumulate, cycle, pairwise
from random import Random

from billing.models import Draft
from common import clock
from tests.faults.model import DAY, weight_after
from tests.faults.money.bills import period_ends
from tests.faults.money.simulation import NIGHT
from workflows.nightly.running import run_steps

DAYS = [date(2023, 12, 31), *period_ends(date(2024, 1, 1), date(2025, 12, 31), "monthly")]
YEAR_ONE = 13


def _last(change):
    return lambda values, _: [*values[:-1], int(change(str(values[-1])))]


def _at_random(change):
    def slip(values, random):
        at = random.randrange(YEAR_ONE, len(values) - 1)
        return [*values[:at], change(values[at]), *values[at + 1 :]]

    return slip


def _without_a_digit(values, random):
    digits = str(values[-1])
    at = random.randrange(len(digits))
    return [*values[:-1], int(digits[:at] + digits[at + 1 :])]


def _standing_still(values, random):
    since = values[random.randrange(YEAR_ONE, len(values) - 2)]
    return [min(value, since) for value in values]


SLIPS = {
    "none": lambda values, _: values,
    "times 1,000": _last(lambda digits: digits + "000"),
    "a thousandth": _last(lambda digits: digits[:-3]),
    # Further right, a swap moves the bill by less than the weather does, and the next evens it out.
    "the first digits swapped": _last(lambda digits: digits[1] + digits[0] + digits[2:]),
    "a digit missing": _without_a_digit,
    "a standstill": _standing_still,
    "a lone spike": _at_random(lambda value: value * 10),
    "a lone dip": _at_random(lambda value: value // 10),
    "another meter's value": None,
}


def _counter(random, kwh):
    used = (
        int(kwh * weight_after(before, day, 0) * random.randrange(85, 115) / 100)
        for before, day in pairwise(DAYS)
    )
    return list(accumulate(used, initial=random.randrange(1000, 40_000)))


def _issued_by_the_night(village, values, days):
    rows = (
        f"{number},Z-{number},{day},{value},kWh"
        for number, own in values.items()
        for day, value in list(zip(DAYS, own, strict=True))[days]
    )
    today = DAYS[days][-1] + DAY * 5
    village.on(str(today)).load("readings", "contract,meter,date,value,unit", *rows)
    with clock.business_date(today):
        report = run_steps(NIGHT, today=today)
    assert report.status != "failed", report.text()
    return {row["contract"] for row in village.json("invoices") if row["issued_on"] == str(today)}


def test_no_slip_reaches_an_invoice_without_a_warning(village):
    random = Random(1)
    kinds = {f"V-{n}": kind for n, kind in zip(range(8 * len(SLIPS)), cycle(SLIPS), strict=False)}
    true = {number: _counter(random, random.randrange(8_000, 30_000)) for number in kinds}
    told = {n: SLIPS[kind](true[n], random) for n, kind in kinds.items() if SLIPS[kind]}
    swapped = [number for number in kinds if number not in told]
    for one, other in zip(swapped, reversed(swapped), strict=True):
        told[one] = [*true[one][:-1], true[other][-1]]
    village.on("2024-01-01").run("settings issue-nightly invoices")
    village.load(
        "contracts",
        "contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance",
        *(f"{n},K{n},Erna Beispiel,Weg 1,84321,Musterdorf,village,2024-01-01,20,0" for n in kinds),
    )
    assert _issued_by_the_night(village, told, slice(YEAR_ONE)) == set(kinds)

    issued = _issued_by_the_night(village, told, slice(YEAR_ONE, None))
    assert issued >= {number for number in kinds if told[number] == true[number]}
    for number in (each for each in issued if told[each] != true[each]):
        # A neighbour's counter may happen to stand so near that a cold year would explain it.
        billed, used = (each[number][-1] - each[number][YEAR_ONE - 1] for each in (told, true))
        assert kinds[number] == "another meter's value" and abs(billed - used) < used / 4, number
    waiting = Draft.objects.exclude(status="draft", has_warnings=False)
    assert set(waiting.values_list("contract", flat=True)) == set(kinds) - issued
