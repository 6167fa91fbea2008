"""Spreads a command's long work over the machine's cores, with results in their order."""

import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from django.db import connection

from common import progress
from common.errors import Refusal
from common.text import Message

T = TypeVar("T")
R = TypeVar("R")

# More than this only queue for the journal's lock.
_MOST_PROCESSES = 4
# Fewer batches are done before new processes have filled their caches.
_FEWEST_BATCHES = 4

_allowed: ContextVar[bool] = ContextVar("may_fork", default=False)
_turn: ContextVar[tuple[Connection, Connection] | None] = ContextVar("turn", default=None)


@contextmanager
def forking_allowed() -> Iterator[None]:
    """For a process that has no other threads: a command, but no web server or worker."""
    token = _allowed.set(sys.platform == "linux")
    try:
        yield
    finally:
        _allowed.reset(token)


@contextmanager
def in_turn() -> Iterator[None]:
    """Run the block only after that of the batch before. Use it once in each batch, or in none."""
    pipes = _turn.get()
    if pipes:
        pipes[0].recv()
    yield
    if pipes:
        # The next process may have done its last batch.
        with suppress(BrokenPipeError):
            pipes[1].send(None)


def process_count(batches: int) -> int:
    """Return over how many processes `for_each_batch` would spread so many batches."""
    # Another connection would not see what an open transaction has written.
    if not _allowed.get() or batches < _FEWEST_BATCHES or connection.in_atomic_block:
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_PROCESSES)


def for_each_batch(
    function: Callable[[Sequence[T]], R], items: Sequence[T], size: int, *, work: Message
) -> Iterator[R]:
    """Yield `function` of each batch of `items`, in order. Its results must survive pickling."""
    batches = [items[start : start + size] for start in range(0, len(items), size)]
    if (count := process_count(len(batches))) < 2:
        results: Iterator[R] = map(function, batches)
    else:
        results = _in_processes(function, batches, count)
    for done, result in enumerate(results, 1):
        yield result
        progress.report(work, min(done * size, len(items)), len(items))


def _in_processes(function: Callable[[T], R], batches: Sequence[T], count: int) -> Iterator[R]:
    connection.close()
    context = multiprocessing.get_context("fork")
    # Each is a reading and a writing end. The turn goes round from process to process.
    results = [context.Pipe(duplex=False) for _ in range(count)]
    turns = [context.Pipe(duplex=False) for _ in range(count)]
    ends = [end for pipe in (*results, *turns) for end in pipe]
    turns[0][1].send(None)
    processes = []
    for index in range(count):
        own = (results[index][1], turns[index][0], turns[(index + 1) % count][1])
        others = [end for end in ends if end not in own]
        arguments = (function, batches[index::count], others, *own)
        processes.append(context.Process(target=_work, args=arguments, daemon=True))
        processes[-1].start()
    readers = [reader for reader, _ in results]
    # Once no one else holds a pipe, the death of a process wakes whoever waits for it.
    for end in ends:
        if end not in readers:
            end.close()
    try:
        for index in range(len(batches)):
            try:
                failed, value = readers[index % count].recv()
            except (EOFError, OSError):
                cause = Message("A process was cut off. What it had stored stays; run again.")
                raise Refusal(cause) from None
            if failed:
                raise value
            yield value
    finally:
        for process, reader in zip(processes, readers, strict=True):
            process.kill()
            process.join()
            reader.close()


def _work(
    function: Callable[[Any], Any],
    batches: Sequence[Any],
    others: Sequence[Connection],
    results: Connection,
    turn_comes: Connection,
    turn_goes: Connection,
) -> None:
    for end in others:
        end.close()
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    _allowed.set(False)
    _turn.set((turn_comes, turn_goes))
    with progress.reporting_to(lambda *_: None), suppress(OSError, KeyboardInterrupt):
        try:
            for batch in batches:
                results.send((False, function(batch)))
        except Exception as error:
            error.add_note(traceback.format_exc())
            results.send((True, error))
        connection.close()


def _end_with_the_command() -> None:
    # A killed command cannot stop its children, and they must not go on issuing invoices.
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)
