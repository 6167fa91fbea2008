"""Do the rules that rest on measured quantities say what was meant?"""

from collections.abc import Iterator

from common.text import Message
from tariffs.audit.findings import Finding
from tariffs.language.formula import names_in
from tariffs.language.units import CUBIC_METRES
from tariffs.market import Market
from tariffs.measured import COOLING, COUNTED_BY, MEASURED, RETURN_TEMPERATURE
from tariffs.sheet import Sheet


def measured_figures(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Say what has to be measured beside the readings."""
    named = {name for each in sheet.variants for name in each.measured}
    for name, kind in MEASURED.items():
        if name in named and not kind.accrues:
            text = Message(
                "The year's last bill is held until this is measured: %(figure)s.",
                figure=kind.label,
            )
            yield Finding("note", "measured", name, text)
        if name in named - sheet.assumptions.keys() and kind in (RETURN_TEMPERATURE, COOLING):
            text = Message(
                "A contract's first year gets no computed instalments, unless [assume] gives a"
                " value for this: %(figure)s.",
                figure=kind.label,
            )
            yield Finding("warning", "measured", name, text)
    hot_water = COUNTED_BY["hot-water"].name
    if hot_water not in sheet.assumptions and any(
        each.measures == "hot-water" for each in sheet.variants
    ):
        text = Message(
            "The instalments of a contract's first year leave hot water out, unless [assume]"
            " gives its m³ a year as hot_water."
        )
        yield Finding("note", "measured", hot_water, text)


def tricks(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Look for roundabout ways that bill wrongly, now that there are direct ones."""
    for each in sheet.variants:
        if each.unit.of.lower() in (*CUBIC_METRES, "kwh", "mwh") and not each.measured:
            text = Message(
                "“%(label)s” takes its %(unit)s from the contract, so they are cut by days and"
                " billed again each year. What a meter counts needs a unit such as EUR/m³.",
                label=each.label,
                unit=each.unit.of,
            )
            yield Finding("warning", "unmetered", each.name, text)
        formula = each.contract_price
        if each.layout == "zones" and formula and "P" in names_in(formula.tree):
            text = Message(
                "“%(label)s” changes and rounds the price of each zone. If the sheet takes a"
                " percentage of the amount, write amount_factor.",
                label=each.label,
            )
            yield Finding("note", "rounding", each.name, text)


def rules_of_the_year(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for name, variants in sheet.components.items():
        if len({each.minimum_take is None for each in variants if not each.when}) > 1:
            text = Message(
                "Only some variants of “%(label)s” have a minimum take. It counts their days and"
                " their heat alone.",
                label=variants[0].label,
            )
            yield Finding("warning", "minimum-take", name, text)
    systems = {each.system for each in sheet.variants if each.system}
    if len(systems) == 1:
        text = Message(
            "“%(system)s” is the only price system, so it always applies.", system=systems.pop()
        )
        yield Finding("warning", "system", "", text)
    caps = [variants for variants in sheet.components.values() if variants and variants[0].caps]
    for position, (cap, *_) in enumerate(caps):
        for other, *_ in caps[:position]:
            are_rivals = cap.system and other.system and cap.system != other.system
            if set(cap.caps) & set(other.caps) and not are_rivals:
                text = Message(
                    "“%(a)s” and “%(b)s” cap the same price. Where both apply, both take off.",
                    a=other.label,
                    b=cap.label,
                )
                yield Finding("warning", "cap", cap.name, text)
