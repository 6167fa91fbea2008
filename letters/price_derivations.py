"""Each price with its formula, its index values and the fuel's share of its change."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from common.derivation import Step
from common.money import round_to, trimmed
from common.text import display, german_number
from documents import german
from documents.content import Block, Column, Heading, Outline, Paragraph, Row, Table
from letters import phrases
from letters.index_sources import IndexSources
from tariffs.charges import ClauseInput, Price
from tariffs.sheet import TERMS

_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")


def sentence(step: Step) -> str:
    """Return a step and all that it rests on as running text."""
    arguments = step.text.arguments
    if arguments.get("name") in TERMS and "source" in arguments:
        # A formula's English name for a figure of the contract would tell a customer nothing.
        return _capital(f"{arguments['source']}: {display(arguments['value'])}.")
    return " ".join([_own_words(step), *map(sentence, step.because)])


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]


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


def _period(period: str) -> str:
    return (
        "/".join(reversed(period.split("-")))
        if period.count("-") < 2
        else german.day(date.fromisoformat(period))
    )


def _source(each: ClauseInput, step: Step, sources: IndexSources) -> str:
    """Return what a figure means and where it comes from, with the values of a mean."""
    words = [_own_words(step).partition(": ")[2]]
    if each.series:
        if (source := sources.source(each.series)) not in words[0]:
            words.append(f"Quelle: {source}.")
        if link := sources.link(each.series):
            words.append(f"\n{link}")
    for reason in step.because:
        if "values" in reason.text.arguments:
            values = (
                german.with_unit(f"{_period(period)}:", german_number(value))
                for period, value in each.observations
            )
            words.append(f"\n{' · '.join(values)}.")
        else:
            words.append(sentence(reason))
    return " ".join(words)


def explained(prices: Iterable[tuple[str, Price]], sources: IndexSources) -> Iterator[Block]:
    """Yield the derivation of each titled price, then once each figure that went into them."""
    figures: dict[ClauseInput, Step] = {}
    for title, price in prices:
        lines = []
        inputs = price.calculation.inputs if price.calculation else ()
        for step in sources.named(price.derivation).because:
            reasons = {each.text.arguments.get("name"): each for each in step.because}
            if used := {each: reasons[each.name] for each in inputs if each.name in reasons}:
                values = (
                    german.with_unit(each.name, german.with_unit("=", _value(each)))
                    for each in used
                )
                lines += [_own_words(step), f"Mit {'; '.join(values)}."]
                figures |= used
            elif str(step.text) not in title:
                lines.append(sentence(step))
        lines = list(map(_capital, lines))
        lines = lines if inputs else [" ".join(lines)]
        yield Outline(lines, f"{title}: {phrases.price(price.printed, price.unit)}")
    if figures:
        yield Paragraph(
            "Wo eine Formel Brennstoffkosten enthält, ist deren Anteil an der Preisänderung "
            "angegeben (§ 24 Abs. 4 AVBFernwärmeV).",
            "small",
        )
        yield Heading("Indexwerte und weitere Größen der Formeln", minor=True)
        yield _legend(figures, sources)


def _legend(figures: Mapping[ClauseInput, Step], sources: IndexSources) -> Table:
    # A base price has one value for each band, and needs to be explained only once.
    values: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for each in sorted(figures, key=lambda each: each.name):
        values[each.name, _source(each, figures[each], sources)][_value(each)] = None
    rows = [
        Row([name, "je Preis" if len(own) > 1 else next(iter(own)), source])
        for (name, source), own in values.items()
    ]
    columns = [Column("Zeichen", 16), Column("Wert", 19), Column("Bedeutung und Herkunft")]
    return Table(columns, rows, small=True)
