import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from common.errors import MissingFact, Refusal
from common.periods import Period, add_months
from tariffs.audit import audit
from tariffs.sheet_file import read_sheet
from tests.tariffs.sheets import (
    EXAMPLES,
    HEAD,
    book_of,
    case_indices,
    example,
    listed,
    made_up,
    terms,
)

PASTED = (
    HEAD
    + """
[component.heat]
label = "Wärme für 5 €"
unit = "€/MWh"
adjusted_on = "01-01"
base_price = "1.000,00"
clause = "AP = AP0 × [0,25 + 0,5]"
"""
)
ENERGY = '[component.heat]\nlabel = "Heat"\nunit = "ct/kWh"\n'
YEARLY = '[component.base]\nlabel = "Base"\nunit = "EUR/year"\n'
ADJUSTED = f'{ENERGY}adjusted_on = "01-01"\nprice = 1\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_is_read_however_it_was_saved(encoding, line_end):
    sheet = read_sheet(PASTED.replace("\n", line_end).encode(encoding), file_name="x.toml")
    assert sheet.text == PASTED
    assert sheet.components["heat"][0].label == "Wärme für 5 €"
    assert listed(book_of(sheet), "2025-01-01") == ["750.00"]


def test_a_stray_byte_does_not_garble_the_rest_of_a_file():
    sheet = read_sheet(PASTED.encode() + "# geändert".encode("cp1252"), file_name="x.toml")
    assert sheet.text == PASTED + "# geändert"


def test_all_faults_are_reported_at_once_with_line_and_key():
    with pytest.raises(Refusal) as refusal:
        made_up('billing_month = 13\n[component.heat]\nlable = "Heat"\nunit = "ct"\nprice = "viel"')
    assert [
        (fault.origin.row, str(fault.cause).split(":")[0]) for fault in refusal.value.faults
    ] == [
        (5, "billing_month"),
        (6, "component.heat.label"),
        (7, "component.heat.lable"),
        (8, "component.heat.unit"),
        (9, "component.heat.price"),
    ]
    assert "is “label” meant?" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at least one"),
        (f"{ENERGY}price = 12,34", "in quotation marks"),
        (f"{ENERGY}price = „12“", "straight quotation marks"),
        ("valid_until = 31.12.2025", "as 2024-04-01"),
        (f"{ENERGY}price = nan", "a number such as"),
        (f"{ENERGY}price = 1e999999", "a number such as"),
        (f"{ENERGY}price = true", "a number such as"),
        (f"{ENERGY}price = 1\nbilling_month = 4", "no meaning here"),
        (f"{ENERGY}price = 1\ngross = 1.19", "needs printed_vat"),
        (f"printed_vat = 0.19\n{ENERGY}price = 1", "a percentage"),
        (f"{ENERGY}price = 1\nbands = [{{ price = 2 }}]", "price: this key has no meaning"),
        (f"{ENERGY}blocks = [{{ up_to = 5, price = 2 }}]", "last block must have no limit"),
        (f"{ENERGY}zones = [{{ price = 2 }}]", "prices for heat have blocks"),
        (f"{YEARLY}bands = [{{ up_to = 5, price = 2 }}, {{ up_to = 4, price = 2 }}]", "must rise"),
        (f"{YEARLY}bands = [{{ price = 2 }}, {{ price = 3 }}]", "needs an upper limit"),
        (f"{YEARLY}price = 1\nminimum = 5", "say what is counted"),
        (f"{YEARLY.replace('/year', '/10 kW/year')}price = 1", "each_started = 10"),
        (f"{YEARLY}price = 1\nfirst_month_whole = true", "charged_by"),
        (f'{ENERGY}clause = "1"', "days on which it is applied"),
        (f'{ADJUSTED}base_price = 1\nclause = "A = A0"\n[contract.A0]', "base_price is unused"),
        (f'{ADJUSTED}clause = "P0 × 2"', "P0 needs a base_price"),
        (f'{ADJUSTED}base_price = 1\nclause = "AP = GP0 × 2"', "does not use AP0"),
        (f'{ADJUSTED}clause = "lohn"\n[input.Lohn]', "is “Lohn” meant"),
        (f'{ADJUSTED}clause = "G"\n[index.G]\nseries = "g"\nwindow = "last year"', "a window such"),
        (
            f'{ADJUSTED}clause = "G"\n[index.G]\nseries = "g"\nwindow = "Oct year-1 to Sep year-1"',
            "ends before it begins",
        ),
        (f'{ADJUSTED}clause = "G"\n[input.G]\n[contract.G]', "already taken"),
        (f'{ADJUSTED}clause = "A"\n[define]\nA = "A + 1"', "A is not declared"),
        (
            f'{ADJUSTED}clause = "0.2 + 0.8 × G/G0"\n[index.G]\nseries = "g"\n'
            'base = 1\nwindow = "year"',
            "only a factor",
        ),
        (f'{ENERGY}adjusted_on = "02-29"\nclause = "1"', "month-day"),
        (f'{ENERGY}adjusted_on = "01-01"\nclause = "P_prev"', "price to start from"),
        (
            2 * (ENERGY.replace("[component.heat]", "[[component.heat]]") + "price = 1\n"),
            "always applies",
        ),
        (f"{ENERGY}price = 1\n[season]\nper_mille = [500, 500]", "twelve shares"),
        (f'{ENERGY}price = 1\n[charge.x]\nlabel = "X"\nprice = 1', "vat: this key is missing"),
        ("#\n" * 200_000, "at most 256 KB"),
        ("a." * 5000 + "a = 1", "at most 4000 characters"),
        ("a = " + "[\n" * 5000, "not valid TOML"),
        (
            "[define]\nA0 = 'year'\n" + "".join(f"A{n + 1} = 'A{n} * A{n}'\n" for n in range(60)),
            "too large",
        ),
        ("\0", "no text file"),
    ],
    ids=lambda each: each[-30:],
)
def test_a_faulty_file_is_refused_with_the_cause(text, cause):
    with pytest.raises(Refusal) as refusal:
        made_up(text)
    assert cause in str(refusal.value)


def test_a_sheet_can_have_its_own_season():
    shares = '[100, 100, 100, 100, 100, "50/3", "100/3", 50, 100, 100, 100, 100]'
    season = made_up(
        f"{ENERGY}price = 1\n[season]\nper_mille = {shares}\nhot_water_percent = 20"
    ).season
    assert (season.per_mille[5], season.hot_water_share) == (Fraction(50, 3), Fraction(1, 5))


NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
SLIPS = [
    "0",
    "-1",
    "1e11",
    '""',
    '"x"',
    "[]",
    "{}",
    "[1]",
    "[{}]",
    "true",
    "2024-01-01",
    '"printed"',
    '"contract"',
    '"change"',
    '"year"',
    "{ 7 = 1 }",
]


@settings(max_examples=150)
@given(st.sampled_from(NAMES), st.randoms(use_true_random=False))
def test_a_slip_in_a_sheet_ends_in_a_refusal_a_held_bill_or_prices(name, random):
    text = example(name).text
    slip = random.choice(list(re.finditer(r'\w+ = ("[^"]*"|[\w.-]+),?', text)))
    if random.random() < 0.3:
        text = text[: slip.start()] + text[slip.end() :]
    else:
        text = text[: slip.start(1)] + random.choice(SLIPS) + text[slip.end(1) :]
    try:
        sheet = read_sheet(text, file_name=name)
        book = book_of(sheet, indices=case_indices())
        assert all(map(str, audit(sheet, book.market)))
        span = Period(sheet.valid_from, add_months(sheet.valid_from, 18))
        assert book.prices(sheet.id, span.end).entries
        assert book.charges(
            tariff=sheet.id, span=span, terms=terms(30, meter_flow=2), billed=span
        ).items
    except (Refusal, MissingFact) as error:
        assert str(error)
