"""Are the clauses sound, and is all there that they need?"""

from collections.abc import Iterator
from datetime import timedelta

from common.money import round_to
from common.text import Message
from tariffs.audit.findings import Finding
from tariffs.engine.schedule import Schedule, indices_of
from tariffs.engine.waiting import Waiting
from tariffs.engine.weights import weight_of
from tariffs.language.formula import Sum, as_decimal, names_in, walk
from tariffs.market import RATE_SERIES, Market
from tariffs.measured import Measured
from tariffs.price_book import PriceBook
from tariffs.sheet import Agreed, Index, IndexBase, PreviousIndex, Sheet, Table


def weights(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for component in sheet.variants:
        clause = component.clause
        # A clause of one term has a conversion factor, not weights.
        if not clause or not any(isinstance(node, Sum) for node in walk(clause.exact_tree)):
            continue
        total = weight_of(sheet, clause)
        if total is not None and total != 1:
            text = Message(
                "The weights in the clause of “%(label)s” add up to %(total)s, not to 1.",
                label=component.label,
                total=as_decimal(total, 6),
            )
            yield Finding("fault", "weights", component.name, text)
        negative = [
            each.name
            for each in indices_of(sheet, component)
            if (weight_of(sheet, clause, [each.name]) or 0) < 0
        ]
        if negative:
            text = Message(
                "“%(label)s” falls when %(names)s rises, as its weight is negative.",
                label=component.label,
                names=negative,
            )
            yield Finding("note", "weights", component.name, text)


def rounding(sheet: Sheet, market: Market) -> Iterator[Finding]:
    for component in sheet.variants:
        places = component.rounding.price[-1]
        printed = [price for row in component.rows for price in (row.price or {}).values()]
        finer = [price for price in printed if round_to(price, places) != price]
        if component.clause and finer and not component.rounding.price_step:
            text = Message(
                "“%(label)s” is printed as %(price)s, but its clause rounds to %(places)s places."
                " If that is not meant, set rounding.price.",
                label=component.label,
                price=finer[0],
                places=places,
            )
            yield Finding("warning", "rounding", component.name, text)


def elements(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """§ 24 (4) AVBFernwärmeV wants both the supplier's costs and the heat market in the clauses."""
    roles = {index.role for each in sheet.variants for index in indices_of(sheet, each)} - {"other"}
    if not roles:
        return
    missing = []
    if roles.isdisjoint({"cost", "fuel"}):
        missing.append(Message("The clauses have no cost element (§ 24 (4) AVBFernwärmeV)."))
    if "market" not in roles:
        missing.append(
            Message(
                "The clauses have no market element (§ 24 (4) AVBFernwärmeV). If an index"
                ' follows the heat market, give it role = "market".'
            )
        )
    yield from (Finding("warning", "elements", "", text) for text in missing)
    if "fuel" not in roles:
        text = Message('No index has role = "fuel", so bills show a fuel share of zero.')
        yield Finding("note", "elements", "", text)


def missing_inputs(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """Say what the first price that each clause has to work out is waiting for."""
    book = PriceBook([sheet], market)
    days = set()
    for component in sheet.variants:
        if component.clause:
            horizon = (component.first_adjustment or component.start) + timedelta(days=366)
            days.update([component.start, *Schedule(sheet, component, market).through(horizon)[:1]])
    seen: set[str] = set()
    for day in sorted(day for day in days if day <= (sheet.valid_until or day)):
        waits = [each for each in book.waiting_for(sheet.id, day) if each.series not in seen]
        seen.update(wait.series for wait in waits if wait.series)
        for wait in waits:
            if not wait.item:
                yield Finding("warning", "missing-input", wait.series or "", wait.reason)
        # Index values arrive by themselves in time; all else needs a person.
        if values := [wait for wait in waits if wait.item]:
            yield Finding("note", "missing-input", "", Waiting(*values).as_missing_fact().reason)
    used = _used_names(sheet)
    needed = [
        name
        for name, each in sheet.names.items()
        if (isinstance(each, Agreed) and each.default is None)
        or (isinstance(each, IndexBase) and each.value is None)
    ]
    if needed := [name for name in needed if name in used]:
        text = Message("The sheet leaves these values to each contract: %(names)s.", names=needed)
        yield Finding("warning", "missing-input", "", text)


def _used_names(sheet: Sheet) -> set[str]:
    used = {name for formula in sheet.assumptions.values() for name in names_in(formula.tree)}
    for each in sheet.variants:
        amounts = (each.quantity.formula, each.minimum_take, each.amount_factor)
        formulas = (each.clause, each.contract_price, *amounts)
        used.update(name for formula in formulas if formula for name in names_in(formula.tree))
        used.update([each.band_by, *each.when])
    return used | {table.by for name in used if isinstance(table := sheet.names.get(name), Table)}


def unused_names(sheet: Sheet, market: Market) -> Iterator[Finding]:
    """A name that is declared and never used points to a slip in a formula."""
    used = _used_names(sheet)
    for name, meaning in sheet.names.items():
        only_stated = (
            isinstance(meaning, Index) and meaning.series in RATE_SERIES and meaning.stated
        )
        is_implied = isinstance(meaning, PreviousIndex | Measured)
        if name not in used and not is_implied and not only_stated:
            text = Message("%(name)s is declared, but no price uses it.", name=name)
            yield Finding("warning", "unused-name", name, text)
    for component in sheet.variants:
        names = names_in(component.clause.tree) if component.clause else ()
        for name in names:
            if (
                isinstance(base := sheet.names.get(name), IndexBase)
                and base.index.name not in names
            ):
                text = Message(
                    "The clause of “%(label)s” uses %(base)s, but not %(name)s.",
                    label=component.label,
                    base=name,
                    name=base.index.name,
                )
                yield Finding("warning", "unused-name", component.name, text)
