"""Does the sheet agree with the law's figures?"""

from collections.abc import Iterator

from common.periods import ONE_DAY, Period, Timeline, add_months
from common.text import Message, verbatim
from tariffs.audit.findings import Finding
from tariffs.engine.schedule import Schedule
from tariffs.market import VAT_HEAT, Market
from tariffs.sheet import Sheet


def _printed_for(sheet: Sheet, market: Market) -> Period:
    """Return the days until the last printed price is adjusted; a year at most."""
    end = min(
        add_months(sheet.valid_from, 12) - ONE_DAY,
        sheet.valid_until or add_months(sheet.valid_from, 12),
    )
    firsts = [
        Schedule(sheet, each, market).through(end)[:1] for each in sheet.variants if each.clause
    ]
    if firsts and all(firsts):
        end = max(firsts)[0] - ONE_DAY
    return Period(sheet.valid_from, end)


def vat_rates(sheet: Sheet, market: Market) -> Iterator[Finding]:
    law = market.rates.get(VAT_HEAT)
    if not sheet.printed_vat or not law or law.values.get(sheet.valid_from) is None:
        return
    starts = {each.start for each in sheet.printed_vat}
    shown = Timeline(
        (day, [e.percent for e in sheet.printed_vat if e.start == day]) for day in starts
    )
    for part in _printed_for(sheet, market).split_at([*shown.days, *law.values.days]):
        rates, lawful = shown.get(part.start) or shown.values[0], law.values.on(part.start)
        if lawful not in rates:
            text = Message(
                "The sheet shows %(shown)s %% VAT, but for %(period)s the law sets %(lawful)s %%."
                " Bills follow the law.",
                shown=rates,
                period=part,
                lawful=lawful,
            )
            # A sheet that was right until the law changed has merely aged.
            has_aged = part.start > sheet.valid_from and part.start not in starts
            yield Finding("note" if has_aged else "fault", "vat", "", text)


def statutory_figures(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for index in sheet.indices:
        law = market.rates.get(index.series)
        for day, stated in index.stated.items():
            if (
                law
                and day <= law.confirmed_through
                and (lawful := law.values.get(day)) not in (None, stated)
            ):
                text = Message(
                    "The sheet states %(stated)s for %(series)s on %(day)s, but the law sets"
                    " %(lawful)s. Prices follow the law.",
                    stated=stated,
                    series=index.series,
                    day=day,
                    lawful=lawful or 0,
                )
                yield Finding("fault", "statutory-figure", index.name, text)


def dunning_fee(sheet: Sheet, market: Market) -> Iterator[Finding]:
    terms = sheet.dunning
    if terms.fee or terms.fee_percent or terms.fee_min:
        text = Message(
            "A dunning notice costs a fee. Courts have struck down such fees for consumers where"
            " they include staff cost; check that this one covers only printing and postage."
        )
        yield Finding("note", "dunning-fee", "", text)


def remarks(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Repeat what the file's author noticed in the wording, which no figure shows."""
    for remark in sheet.remarks:
        yield Finding("note", "remark", "", verbatim(remark))
