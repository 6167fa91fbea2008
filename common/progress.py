"""Long work reports how far it is; the way in decides who sees that."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import TypeAlias, TypeVar

from common.text import Message

T = TypeVar("T")

# Called with the work's name, how much is done, and the total where it is known.
Listener: TypeAlias = Callable[[Message, int, int | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(work: Message, done: int, total: int | None = None) -> None:
    if listener := _listener.get():
        listener(work, done, total)


def batches(items: Iterable[T], size: int, *, work: Message | None = None) -> Iterator[list[T]]:
    """Yield `items` in lists of `size`, and report progress on `work` after each."""
    total = len(items) if isinstance(items, list | tuple | range | set) else None
    remaining = iter(items)
    done = 0
    while batch := list(islice(remaining, size)):
        yield batch
        done += len(batch)
        if work:
            report(work, done, total)
