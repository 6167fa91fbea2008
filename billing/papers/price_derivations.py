"""Each price with its formula, its index values and the fuel's share of its change."""

import re
from collections.abc import Iterable, Iterator

from billing.papers import phrases
from common.derivation import Step
from common.money import round_to, trimmed
from common.text import german_number
from documents.content import Block, Heading, Outline, Paragraph
from tariffs.charges import ClauseInput, Price

_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")


def sentence(step: Step) -> str:
    """Return a step and all that it rests on as running text."""
    return " ".join([_own_words(step), *map(sentence, step.because)])


def _own_words(step: Step) -> str:
    words, formula = str(step.text), step.text.arguments.get("formula")
    # A tariff file may write 0.7, which a German reader would take for a thousands separator.
    if isinstance(formula, str) and "," not in formula:
        words = words.replace(formula, _DECIMAL_POINT.sub(",", formula))
    words = words.replace("EUR/", "€/")
    return words if words.endswith((".", ":")) else f"{words}."


def _value(each: ClauseInput) -> str:
    shortened = round_to(each.value, 6)
    return german_number(each.value if shortened == each.value else trimmed(shortened))


def explained(prices: Iterable[tuple[str, Price]]) -> Iterator[Block]:
    """Yield the derivation of each titled price, then once each figure that went into them."""
    figures: dict[str, None] = {}
    has_fuel_share = False
    for title, price in prices:
        lines = []
        inputs = price.calculation.inputs if price.calculation else ()
        for step in price.derivation.because:
            own = {each.text.arguments.get("name") for each in step.because}
            if values := [f"{each.name} = {_value(each)}" for each in inputs if each.name in own]:
                lines += [_own_words(step), f"Mit {'; '.join(values)}."]
                figures |= dict.fromkeys(map(sentence, step.because))
            else:
                lines.append(sentence(step))
        has_fuel_share |= bool(price.calculation and price.calculation.fuel_share)
        yield Outline(lines, f"{title}: {phrases.price(price.printed, price.unit)}")
    if has_fuel_share:
        yield Paragraph(
            "Wo eine Formel Brennstoffkosten enthält, ist deren Anteil an der Preisänderung "
            "angegeben (§ 24 Abs. 4 AVBFernwärmeV).",
            "small",
        )
    if figures:
        yield Heading("Indexwerte und weitere Größen der Formeln", minor=True)
        yield Outline(sorted(figures, key=lambda words: words.split(" ", 1)[0]))
