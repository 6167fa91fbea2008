"""What a price is waiting for, and caches that remember waiting as well as results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, reduce
from typing import Any, ParamSpec, TypeVar, cast

from common.errors import MissingFact
from common.text import Message
from tariffs.measured import Measured

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Wait:
    """One missing fact. `kind` is that of MissingFact."""

    reason: Message
    kind: str
    series: str | None = None
    periods: tuple[str, ...] = ()
    # The adjustment date that needs the fact.
    day: date | None = None
    # The missing thing alone, where several can be named in one sentence.
    item: Message | None = None
    figure: Measured | None = None


class NeedsFigures(MissingFact):
    """The prices depend on measured `figures` that the terms did not bring."""

    figures: tuple[Measured, ...] = ()


class Waiting(Exception):
    def __init__(self, *waits: Wait) -> None:
        super().__init__(*waits)
        self.waits = tuple(dict.fromkeys(waits))

    @property
    def is_for_figures(self) -> bool:
        return any(wait.figure for wait in self.waits)

    def as_missing_fact(self) -> MissingFact:
        if measured := [wait for wait in self.waits if wait.figure]:
            needs = NeedsFigures(measured[0].reason, measured[0].kind)
            needs.figures = tuple(wait.figure for wait in measured if wait.figure)
            return needs
        groups: dict[tuple[str, date | None] | Wait, list[Wait]] = {}
        for wait in self.waits:
            groups.setdefault((wait.kind, wait.day) if wait.item else wait, []).append(wait)
        sentences = [_sentence(waits) for waits in groups.values()]
        return MissingFact(joined(sentences), self.waits[0].kind)


def joined(sentences: Iterable[Message]) -> Message:
    return reduce(lambda a, b: Message("%(a)s %(b)s", a=a, b=b), list(sentences)[:20])


def _sentence(waits: list[Wait]) -> Message:
    first, items = waits[0], [wait.item for wait in waits if wait.item]
    if not items:
        return first.reason
    return _values_reason(items, first.day) if first.day else _contract_reason(items)


def _values_reason(items: list[Message], day: date) -> Message:
    return Message(
        "The price from %(day)s is waiting for %(values)s. Import or enter these index values.",
        day=day,
        values=items,
    )


def _contract_reason(items: list[Message]) -> Message:
    return Message("Enter these values of the contract: %(values)s.", values=items)


def for_index_values(series: str, periods: tuple[str, ...], named: Message, day: date) -> Wait:
    item = Message("%(a)s (%(b)s)", a=series, b=named)
    return Wait(_values_reason([item], day), "index", series, periods, day, item)


def for_contract_value(name: str, label: Message | str) -> Wait:
    item = Message("%(a)s (%(b)s)", a=name, b=label)
    return Wait(_contract_reason([item]), "contract-value", item=item)


def for_figure(figure: Measured) -> Wait:
    reason = Message("It depends on what is measured: %(figure)s.", figure=figure.label)
    return Wait(reason, "figure", figure=figure)


def remembered(function: Callable[Arguments, Result], size: int) -> Callable[Arguments, Result]:
    """Return `function` with its last `size` outcomes kept. Arguments go by position."""
    by_position = cast(Callable[..., Result], function)

    @lru_cache(maxsize=size)
    def outcome(*arguments: Any) -> tuple[Any, tuple[Wait, ...]]:
        try:
            return by_position(*arguments), ()
        except Waiting as waiting:
            # The exception itself would keep its frames, and gain more with each raise.
            return None, waiting.waits

    def recall(*arguments: Any) -> Any:
        result, waits = outcome(*arguments)
        if waits:
            raise Waiting(*waits)
        return result

    return cast(Callable[Arguments, Result], recall)
