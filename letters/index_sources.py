"""Index series as a customer can look them up: by publisher, table and code."""

from common.derivation import Step
from common.text import Argument, Message
from tariffs.feeds.publications import Publication, publications
from tariffs.queries import price_book

# The arguments of a derivation's messages that hold our own key of a series.
_SERIES_ARGUMENTS = ("series", "successor")


class IndexSources:
    """The publications as known at one position, read once for a batch of documents."""

    def __init__(self, known_at: int | None) -> None:
        self._known_at = known_at
        self._found: dict[str, Publication] = {}

    def _publication(self, series: str) -> Publication:
        if series not in self._found:
            sheets = price_book(self._known_at).sheets
            wanted = {series, *(i.series for each in sheets for i in each.indices)}
            self._found |= publications(wanted, self._known_at)
        return self._found[series]

    def source(self, series: str) -> str:
        return str(self._publication(series).source or "Angabe des Versorgers")

    def link(self, series: str) -> str:
        return self._publication(series).link

    def named(self, step: Step) -> Step:
        """Return `step` with its source in the place of each series' key."""
        return Step(self._in(step.text), tuple(map(self.named, step.because)))

    def _in(self, message: Message) -> Message:
        def shown(name: str, value: Argument) -> Argument:
            if isinstance(value, Message):
                return self._in(value)
            if name in _SERIES_ARGUMENTS and isinstance(value, str):
                return self.source(value)
            return value

        arguments = {name: shown(name, value) for name, value in message.arguments.items()}
        return Message(message.template, **arguments)
