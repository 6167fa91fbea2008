"""What one contract's terms mean under a sheet: its variant, its band and its quantity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from common.derivation import Step
from common.text import Message
from tariffs.charges import ContractValue, Terms
from tariffs.engine.known import Known, known
from tariffs.engine.waiting import Wait, Waiting, for_contract_value, for_figure
from tariffs.language.formula import (
    Formula,
    FormulaError,
    Name,
    Node,
    Number,
    as_decimal,
    evaluate,
    names_in,
)
from tariffs.measured import Measured, Measurement
from tariffs.sheet import Agreed, Component, Range, Sheet, Table


def agreed(terms: Terms | None, *names: str) -> ContractValue | None:
    """Return the contract's value under the first of `names` that it has."""
    for name in names:
        for each in terms.values if terms else ():
            if each.name == name:
                return each
    return None


def _label(sheet: Sheet, name: str) -> Message | str:
    meaning = sheet.names.get(name)
    if isinstance(meaning, Agreed | Table | Measured):
        return meaning.label
    labels = {
        "capacity": Message("billed capacity"),
        "meter_flow": Message("nominal flow of the meter"),
        "dwellings": Message("number of dwellings"),
    }
    return labels.get(name, name)


def _measurement(kind: Measured, terms: Terms | None) -> Measurement:
    for each in terms.measured if terms else ():
        if each.name == kind.name:
            return each
    raise Waiting(for_figure(kind))


def _compared(
    sheet: Sheet, name: str, ranges: Sequence[Range], terms: Terms | None
) -> tuple[Decimal, Sequence[Range]]:
    """Return the value of `name`, and `ranges` as they hold for it: a short year shrinks them."""
    kind = sheet.names.get(name)
    if not isinstance(kind, Measured):
        return figure(sheet, name, terms), ranges
    own = _measurement(kind, terms)

    def shrunk(limit: Decimal | None) -> Decimal | None:
        return None if limit is None else kind.shrunk(limit, own.share)

    return own.value, [replace(r, lower=shrunk(r.lower), upper=shrunk(r.upper)) for r in ranges]


def figure(sheet: Sheet, name: str, terms: Terms | None) -> Decimal:
    """Return the value of a name that is no index and no price."""
    meaning = sheet.names.get(name)
    value: Decimal | None = None
    if isinstance(meaning, Decimal):
        value = meaning
    elif isinstance(meaning, Table):
        ranges = [each for each, _ in meaning.bands]
        value = meaning.bands[band_of(sheet, meaning.label, ranges, meaning.by, terms)][1]
    elif isinstance(meaning, Agreed):
        value = own.value if (own := agreed(terms, name)) else meaning.default
    elif isinstance(meaning, Measured):
        value = _measurement(meaning, terms).yearly
    elif terms and name == "capacity":
        value = max(terms.capacity_kw, sheet.minimum_capacity or terms.capacity_kw)
    elif terms:
        value = terms.meter_flow if name == "meter_flow" else Decimal(terms.dwellings)
    if value is None:
        raise Waiting(for_contract_value(name, _label(sheet, name)))
    return value


def known_figure(sheet: Sheet, name: str, terms: Terms | None) -> Known:
    value, label, meaning = figure(sheet, name, terms), _label(sheet, name), sheet.names.get(name)
    if isinstance(meaning, Decimal):
        source = Message("fixed in the price sheet")
    elif isinstance(meaning, Table):
        by = figure(sheet, meaning.by, terms)
        source = Message(
            "%(label)s for %(by)s = %(x)s", label=label, by=_label(sheet, meaning.by), x=by
        )
    elif isinstance(meaning, Measured):
        source = meaning.label
        if value != (measured := _measurement(meaning, terms).value):
            source = Message(
                "%(label)s, from %(x)s by days to a whole year", label=label, x=measured
            )
    elif terms and name == "capacity" and value != terms.capacity_kw:
        source = Message("the minimum capacity, as the contract has %(x)s kW", x=terms.capacity_kw)
    else:
        source = Message("%(label)s of the contract", label=label)
    return known(name, label if isinstance(label, str) else name, value, source)


def gap_around(ranges: Sequence[Range], value: Decimal) -> Range:
    """Return the uncovered stretch in which `value` lies."""
    before = max(
        (r for r in ranges if r.lies_below(value)), key=lambda r: r.upper or 0, default=None
    )
    after = min(
        (r for r in ranges if r.lies_above(value)), key=lambda r: r.lower or 0, default=None
    )
    return Range(
        before.upper if before else None,
        after.lower if after else None,
        lower_included=bool(before and not before.upper_included),
        upper_included=not (after and after.lower_included),
    )


def no_price(
    sheet: Sheet, label: str, ranges: Sequence[Range], value: Decimal, unit: str
) -> Waiting:
    reason = Message(
        "The tariff %(tariff)s has no “%(label)s” %(gap)s, and the contract has %(value)s."
        " Add it to the tariff file.",
        tariff=sheet.id,
        label=label,
        gap=gap_around(ranges, value).in_words(unit),
        value=Message("%(a)s %(b)s", a=value, b=unit) if unit else value,
    )
    return Waiting(Wait(reason, "tariff"))


def band_of(sheet: Sheet, label: str, ranges: Sequence[Range], by: str, terms: Terms | None) -> int:
    value, ranges = _compared(sheet, by, ranges, terms)
    for position, each in enumerate(ranges):
        if value in each:
            return position
    raise no_price(sheet, label, ranges, value, sheet.unit_of(by))


def variant_for(sheet: Sheet, variants: Sequence[Component], terms: Terms) -> Component | None:
    """Return the first variant whose conditions the contract meets.

    With none, the component is not charged, unless the contract falls between two of them.
    """
    for variant in variants:
        compared = (_compared(sheet, name, [each], terms) for name, each in variant.when.items())
        if all(value in each for value, [each] in compared):
            return variant
    for name in dict.fromkeys(name for variant in variants for name in variant.when):
        limits = [variant.when[name] for variant in variants if name in variant.when]
        if len(limits) == 1 and isinstance(sheet.names.get(name), Measured):
            # One range leaves no gap, so no one is held for a figure that decides nothing.
            continue
        value, ranges = _compared(sheet, name, limits, terms)
        gap = gap_around(ranges, value)
        if not any(value in each for each in ranges) and None not in (gap.lower, gap.upper):
            raise no_price(sheet, variants[0].label, ranges, value, sheet.unit_of(name))
    return None


def worked_out(sheet: Sheet, label: str, tree: Node, values: Mapping[str, Fraction]) -> Fraction:
    try:
        return evaluate(tree, values)
    except FormulaError as error:
        reason = Message(
            "“%(label)s” of the tariff %(tariff)s cannot be worked out: %(cause)s."
            " Check the tariff and the values that it uses.",
            label=label,
            tariff=sheet.id,
            cause=error.cause,
        )
        raise Waiting(Wait(reason, "tariff")) from error


def value_of(sheet: Sheet, label: str, formula: Formula, terms: Terms) -> tuple[Decimal, Step]:
    """Return what a formula over a contract's figures comes to, to six places, and how."""
    inputs = {name: known_figure(sheet, name, terms) for name in names_in(formula.tree)}
    values = {name: each.value for name, each in inputs.items()}
    value = as_decimal(worked_out(sheet, label, formula.tree, values), 6)
    if isinstance(formula.tree, Name):
        return value, inputs[formula.tree.name].step
    if isinstance(formula.tree, Number):
        return value, Step(Message("fixed in the price sheet"))
    text = Message("%(a)s = %(b)s", a=formula.text, b=value)
    return value, Step(text, tuple(each.step for each in inputs.values()))


def quantity_of(sheet: Sheet, component: Component, terms: Terms) -> tuple[Decimal, Step | None]:
    """Return how many units the contract pays for, and how that came about if it is not plain."""
    rule = component.quantity
    if rule.formula is None:
        return Decimal(1), None
    tree, steps = rule.formula.tree, []
    if isinstance(tree, Name):
        value = figure(sheet, tree.name, terms)
        is_raised = tree.name == "capacity" and value != terms.capacity_kw
        is_plain = not is_raised and not isinstance(sheet.names.get(tree.name), Measured)
        if is_plain and rule.minimum is rule.above is rule.each_started is None:
            return value, None
        steps.append(known_figure(sheet, tree.name, terms).step)
    else:
        value, step = value_of(sheet, component.label, rule.formula, terms)
        steps.append(step)
    if rule.minimum is not None and value < rule.minimum:
        value = rule.minimum
        steps.append(Step(Message("At least %(x)s are billed", x=value)))
    if rule.above is not None:
        value = max(value - rule.above, Decimal(0))
        steps.append(Step(Message("%(x)s of it lie above %(limit)s", x=value, limit=rule.above)))
    if rule.each_started:
        value = Decimal(-(-Fraction(value) // Fraction(rule.each_started)))
        steps.append(Step(Message("Each started %(size)s counts as one", size=rule.each_started)))
    return value, Step(Message("Quantity: %(x)s", x=value), tuple(steps))


def part_in(zone: Range, quantity: Decimal) -> Decimal:
    """Return how much of `quantity` falls into a graduated zone."""
    top = quantity if zone.upper is None else min(quantity, zone.upper)
    return max(top - (zone.lower or 0), Decimal(0))
