"""Do a sheet's printed figures agree with each other?"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from common.text import Message, verbatim
from tariffs.audit.findings import Finding
from tariffs.engine import vat
from tariffs.engine.clause_prices import ClausePrices
from tariffs.engine.index_means import IndexMeans
from tariffs.engine.schedule import Schedule, indices_of
from tariffs.engine.waiting import Waiting
from tariffs.language.formula import FormulaError, as_decimal, evaluate, names_in
from tariffs.market import RATE_SERIES, VAT_REDUCED, Market
from tariffs.price_list import row_label
from tariffs.sheet import Clause, Component, OneOff, Row, Sheet


def printed_prices(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Recompute each printed price; where inputs are unknown, look for one common factor."""
    means = IndexMeans(market)
    unchecked: dict[object, list[tuple[Component, Decimal, Decimal]]] = defaultdict(list)
    for component in sheet.variants:
        clause = component.clause
        if clause is None or clause.previous_names or component.provisional:
            continue
        prices = ClausePrices(sheet, component, Schedule(sheet, component, market), means)
        for row in component.rows:
            # Prices that are their own base were not worked out by the clause.
            for column, printed in (row.price or {}).items() if row.price != row.base_price else ():
                try:
                    worked = prices.by_clause(row, None, column, None, None)
                except Waiting:
                    if row.base_price and _is_one_factor(clause):
                        base = row.base_price.get(column, row.base_price.get(None))
                        key = clause.text, prices.schedule.opening
                        unchecked[key] += [(component, base, printed)] if base and base > 0 else []
                    continue
                stated = prices.as_stated(row, column) is not None
                label = row_label(sheet, component, row)
                yield _compared(component, label, printed, worked.price, stated=stated)
    for rows in unchecked.values():
        if len(rows) > 1:
            yield _common_factor(rows)


def _compared(
    component: Component, label: Message, printed: Decimal, price: Decimal, *, stated: bool
) -> Finding:
    source = Message("the stated values") if stated else Message("the recorded index values")
    if price == printed:
        text = Message(
            "%(label)s: %(source)s give the printed %(price)s.",
            label=label,
            source=source,
            price=printed,
        )
        return Finding("ok", "printed-price", component.name, text)
    text = Message(
        "%(label)s: the sheet prints %(printed)s, but %(source)s give %(price)s.",
        label=label,
        printed=printed,
        source=source,
        price=price,
    )
    return Finding("fault" if stated else "warning", "printed-price", component.name, text)


def _is_one_factor(clause: Clause) -> bool:
    """Tell whether the price is the base price times something, with nothing added."""
    others = {name: Fraction(n + 2, n + 1) for n, name in enumerate(names_in(clause.exact_tree))}
    try:
        small, large = (
            evaluate(clause.exact_tree, others | dict.fromkeys(clause.base_names, Fraction(base)))
            for base in (1, 10_000)
        )
    except FormulaError:
        return False
    return bool(small) and large == small * 10_000


def _common_factor(rows: list[tuple[Component, Decimal, Decimal]]) -> Finding:
    component = rows[0][0]
    rounding = component.rounding
    half = Fraction(rounding.price_step or Decimal(1).scaleb(-rounding.price[-1])) / 2
    # Rounding in stages lets a price that is a little lower still be rounded up.
    slack = sum(Fraction(1, 2 * 10**places) for places in rounding.price[:-1])
    lowest = max((Fraction(price) - half - slack) / Fraction(base) for _, base, price in rows)
    highest = min((Fraction(price) + half - slack) / Fraction(base) for _, base, price in rows)
    if lowest >= highest:
        factors = sorted((Fraction(price) / Fraction(base), price) for _, base, price in rows)
        middle = factors[len(factors) // 2][0]
        text = Message(
            "%(label)s: no single factor leads from the base prices to all %(count)s printed"
            " prices. %(price)s lies farthest from the others.",
            label=component.label,
            count=len(rows),
            price=max(factors, key=lambda each: abs(each[0] - middle))[1],
        )
        return Finding("fault", "common-factor", component.name, text)
    text = Message(
        "%(label)s: all %(count)s prices of this clause fit one factor"
        " between %(low)s and %(high)s.",
        label=component.label,
        count=len(rows),
        low=round_to(lowest, 6),
        high=round_to(highest, 6),
    )
    stages = (rounding.factor, rounding.cut_price, *rounding.price[:-1])
    places = next((each for each in stages if each is not None), None)
    if places is None or math.ceil(lowest * 10**places) < highest * 10**places:
        return Finding("ok", "common-factor", component.name, text)
    text = Message(
        "%(text)s So that factor was not cut or rounded to %(places)s places.",
        text=text,
        places=places,
    )
    return Finding(
        "note" if rounding.factor is None else "fault", "common-factor", component.name, text
    )


def stated_indices(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Compare the index values that the sheet states with those that are recorded."""
    means = IndexMeans(market)
    for index in sheet.indices:
        users = [each for each in sheet.variants if index in indices_of(sheet, each)]
        for day, stated in index.stated.items() if index.series not in RATE_SERIES else ():
            schedules = [Schedule(sheet, each, market) for each in users]
            if not any(day == each.opening or day in each.through(day) for each in schedules):
                if day >= sheet.valid_from:
                    text = Message(
                        "%(name)s is stated for %(day)s, but no price is adjusted on that day.",
                        name=index.name,
                        day=day,
                    )
                    yield Finding("warning", "stated-index", index.name, text)
                continue
            try:
                recorded = means.on(replace(index, stated={}), day, index.base_year, None).value
            except Waiting:
                continue
            if round_to(recorded, -int(stated.as_tuple().exponent)) != stated:
                text = Message(
                    "The sheet states %(name)s = %(stated)s for %(day)s; the recorded values of"
                    " %(series)s give %(recorded)s. The stated value is used.",
                    name=index.name,
                    stated=stated,
                    day=day,
                    series=index.series,
                    recorded=as_decimal(recorded, 4),
                )
                yield Finding("warning", "stated-index", index.name, text)


def _all_rows(sheet: Sheet) -> Iterator[tuple[Component | OneOff, Message, Row]]:
    for component in sheet.variants:
        for row in component.rows:
            yield component, row_label(sheet, component, row), row
    for charge in sheet.one_offs.values():
        for row in charge.rows:
            label = verbatim(charge.label)
            if charge.layout != "single":
                label = Message("%(a)s, %(b)s", a=label, b=row.range.in_words(charge.per or "kW"))
            yield charge, label, row


def _with_vat(net: Decimal, rate: Decimal, like: Decimal) -> Decimal:
    return round_to(net * (100 + rate) / 100, vat.places_of(like))


def gross_prices(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Compare each printed gross price of a net sheet with its net price."""
    agreeing = 0
    for subject, label, row in _all_rows(sheet):
        for column, gross in (row.printed_gross or {}).items() if row.price else ():
            net = vat.in_column(row.price or {}, None)
            rate = sheet.printed_vat[-1].percent if column is None else column
            if column is None and subject.vat == "reduced" and VAT_REDUCED in market.rates:
                rate = market.rates[VAT_REDUCED].values.get(sheet.valid_from) or rate
            if (expected := _with_vat(net, rate, gross)) == gross:
                agreeing += 1
                continue
            text = Message(
                "%(label)s: the sheet prints %(gross)s gross,"
                " but %(net)s plus %(rate)s %% is %(expected)s.",
                label=label,
                gross=gross,
                net=net,
                rate=rate,
                expected=expected,
            )
            yield Finding("fault", "gross-price", subject.name, text)
    if agreeing:
        text = Message("Gross prices that agree with their net prices: %(count)s.", count=agreeing)
        yield Finding("ok", "gross-price", "", text)


def gross_columns(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Look for one net price behind the columns of each gross price."""
    for subject, label, row in _all_rows(sheet):
        columns = {rate: price for rate, price in (row.price or {}).items() if rate is not None}
        if len(columns) < 2:
            continue
        nets = [vat.converted(price, rate, Decimal(0)) for rate, price in columns.items()]
        if any(
            all(_with_vat(net, r, price) == price for r, price in columns.items()) for net in nets
        ):
            continue
        printed = [Message("%(x)s at %(rate)s %%", x=price, rate=r) for r, price in columns.items()]
        text = Message(
            "%(label)s: no net price gives all of %(prices)s; they hold %(nets)s."
            " Bills use the gross prices.",
            label=label,
            prices=printed,
            nets=nets,
        )
        is_rounding = max(nets) - min(nets) <= Decimal("0.01")
        yield Finding("note" if is_rounding else "fault", "gross-columns", subject.name, text)
