"""Each price with its formula, its index values and the fuel's share of its change."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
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


@dataclass(frozen=True, slots=True)
class _Worded:
    """One price's derivation in words."""

    # Each line, and the words that make it needless if the title has them.
    lines: tuple[tuple[str, str | None], ...]
    # Each figure's name, its value, and what it means.
    figures: tuple[tuple[str, str, str], ...]


class PriceTexts:
    """Puts prices into words, each only once for a batch of documents."""

    def __init__(self, known_at: int | None) -> None:
        self._sources = IndexSources(known_at)
        # By identity, as the price book hands out the same objects. Holding them keeps ids apart.
        self._prices: dict[int, tuple[Price, _Worded]] = {}
        self._meanings: dict[tuple[ClauseInput, Step], str] = {}

    def worded(self, price: Price) -> _Worded:
        if id(price) not in self._prices:
            self._prices[id(price)] = price, self._word(price)
        return self._prices[id(price)][1]

    def _word(self, price: Price) -> _Worded:
        lines: list[tuple[str, str | None]] = []
        figures: list[tuple[str, str, str]] = []
        inputs = price.calculation.inputs if price.calculation else ()
        for step in price.derivation.because:
            reasons = {each.text.arguments.get("name"): each for each in step.because}
            if used := [each for each in inputs if each.name in reasons]:
                values = (
                    german.with_unit(each.name, german.with_unit("=", _value(each)))
                    for each in used
                )
                lines += [(_own_words(step), None), (f"Mit {'; '.join(values)}.", None)]
                figures += [(e.name, _value(e), self._meaning(e, reasons[e.name])) for e in used]
            else:
                lines.append((sentence(self._sources.named(step)), str(step.text)))
        return _Worded(tuple((_capital(line), own) for line, own in lines), tuple(figures))

    def _meaning(self, figure: ClauseInput, step: Step) -> str:
        if (found := self._meanings.get((figure, step))) is None:
            found = _source(figure, self._sources.named(step), self._sources)
            self._meanings[figure, step] = found
        return found

    def explained(self, prices: Iterable[tuple[str, Price]]) -> Iterator[Block]:
        """Yield the derivation of each titled price, then once each figure that went into them."""
        figures: list[tuple[str, str, str]] = []
        for title, price in prices:
            worded = self.worded(price)
            lines = [line for line, own in worded.lines if own is None or own not in title]
            figures += worded.figures
            lines = lines if price.calculation and price.calculation.inputs else [" ".join(lines)]
            yield Outline(lines, f"{title}: {phrases.price(price.printed, price.unit)}")
        if figures:
            yield Paragraph(
                "Wo eine Formel Brennstoffkosten enthält, ist deren Anteil an der Preisänderung "
                "angegeben (§ 24 Abs. 4 AVBFernwärmeV).",
                "small",
            )
            yield Heading("Indexwerte und weitere Größen der Formeln", minor=True)
            yield _legend(figures)


def _legend(figures: Iterable[tuple[str, str, str]]) -> Table:
    # A base price has one value for each band, and needs to be explained only once.
    values: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for name, value, meaning in sorted(figures, key=lambda each: each[0]):
        values[name, meaning][value] = None
    rows = [
        Row([name, "je Preis" if len(own) > 1 else next(iter(own)), meaning])
        for (name, meaning), own in values.items()
    ]
    columns = [Column("Zeichen", 16), Column("Wert", 19), Column("Bedeutung und Herkunft")]
    return Table(columns, rows, small=True)
