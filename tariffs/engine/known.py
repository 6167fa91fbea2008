"""A number for one name of a formula, with the statement of where it comes from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from common.derivation import Step
from common.money import plain, round_to
from common.text import Message
from tariffs.charges import ClauseInput
from tariffs.engine.samples import Sample, from_to
from tariffs.language.formula import as_decimal
from tariffs.language.window import first_day_of
from tariffs.market import SeriesLink
from tariffs.sheet import Index


class Known(NamedTuple):
    """The number for one name of a formula, and where it comes from."""

    value: Fraction
    # A bill run asks for few of these, so they are made on demand.
    explain: Callable[[], tuple[ClauseInput, Step]]
    warnings: tuple[Message, ...] = ()

    @property
    def input(self) -> ClauseInput:
        return self.explain()[0]

    @property
    def step(self) -> Step:
        return self.explain()[1]

    def explained_as(self, given: ClauseInput, step: Step) -> "Known":
        return self._replace(explain=lambda: (given, step))


def known(name: str, label: str, value: Decimal, source: Message) -> Known:
    return Known(Fraction(*value.as_integer_ratio()), partial(_stated, name, label, value, source))


def _stated(name: str, label: str, value: Decimal, source: Message) -> tuple[ClauseInput, Step]:
    text = Message("%(name)s = %(value)s: %(source)s", name=name, value=value, source=source)
    return ClauseInput(name, label, value), Step(text)


def renamed(original: Known, name: str) -> Known:
    def explain() -> tuple[ClauseInput, Step]:
        given, step = original.explain()
        text = Message(step.text.template, **step.text.arguments | {"name": name})
        return replace(given, name=name), replace(step, text=text)

    return original._replace(explain=explain)


@dataclass(frozen=True, slots=True)
class Source:
    """A series on one base year, and the links that lead to it from the clause's own."""

    series: str
    base_year: int | None
    links: tuple[SeriesLink, ...] = ()
    warnings: tuple[Message, ...] = ()


def carried_on(series: str, through: date) -> Message:
    return Message(
        "%(series)s is confirmed only through %(day)s; the last rate is carried on.",
        series=series,
        day=through,
    )


def mean_of(index: Index, source: Source, sample: Sample, day: date, places: int | None) -> Known:
    found = sample.found
    value, formula = sum(Fraction(each.value) for each in found) / Fraction(len(found)), "{mean}"
    steps = []
    if len(found) > 1:
        listed = [Message("%(a)s: %(b)s", a=each.period, b=each.value) for each in found]
        steps.append(Step(Message("Values: %(values)s", values=listed)))
    for link in source.links:
        if link.factor is not None:
            value, formula = value * Fraction(link.factor), f"{formula}*{plain(link.factor)}"
            text = Message(
                "Chained to %(series)s by the factor %(x)s", series=link.series, x=link.factor
            )
            steps.append(Step(text))
    if places is not None:
        value, formula = Fraction(round_to(value, places)), f"ROUND({formula},{places})"
        steps.append(Step(Message("Rounded to %(places)s places", places=places)))
    for link in source.links:
        if link.factor is None and link.old_base_value and link.new_base_value:
            # Scaling the value is the same as exchanging the base, and fits every base value.
            old, new = link.old_base_value, link.new_base_value
            value *= Fraction(old) / Fraction(new)
            formula += f"*{plain(old)}/{plain(new)}"
            text = Message(
                "× %(old)s / %(new)s, as the base value is now %(new)s", old=old, new=new
            )
            steps.append(Step(text))
    series: Message | str = source.series
    if source.base_year:
        series = Message("%(series)s, %(year)s = 100", series=series, year=source.base_year)
    text = Message(
        "%(name)s = %(value)s: %(label)s (%(series)s), %(periods)s",
        name=index.name,
        value=as_decimal(value, 6),
        label=index.label,
        series=series,
        periods=Message("mean of %(x)s", x=from_to(sample.wanted))
        if found[1:]
        else found[0].period,
    )
    observations = tuple((each.period, each.value) for each in found)
    mean = as_decimal(value)
    given = ClauseInput(index.name, index.label, mean, source.series, observations, formula)
    explained = given, Step(text, tuple(steps))
    doubts = _doubts(index, source.series, sample, day)
    return Known(value, lambda: explained, (*source.warnings, *sample.warnings, *doubts))


def _doubts(index: Index, series: str, sample: Sample, day: date) -> list[Message]:
    doubts = []
    if provisional := [each.period for each in sample.found if each.status == "provisional"]:
        doubts.append(
            Message(
                "%(series)s is provisional for %(periods)s.", series=series, periods=provisional
            )
        )
    last = sample.found[-1].period
    if not index.windows and index.has_base_value and (day - first_day_of(last)).days > 366:
        doubts.append(
            Message(
                "The last value of %(series)s is of %(period)s. If it still held on %(day)s,"
                " enter it for that day.",
                series=series,
                period=last,
                day=day,
            )
        )
    return doubts
