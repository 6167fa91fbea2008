"""Checks the journal, and all that is derived from it, without writing anything.

Each app registers its invariants in its `checks.py`, by what they can be confined to.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TypeAlias

from common.text import Message
from journal import computed_drift, event_drift, marks, projector, queries
from journal.event_drift import MOST_PROBLEMS
from journal.processes import for_each_batch

# Each yields what is wrong. The number is the position up to which to look.
Invariant: TypeAlias = Callable[[int], Iterable[Message]]
ContractInvariant: TypeAlias = Callable[[Sequence[str], int], Iterable[Message]]
EventInvariant: TypeAlias = Callable[[int, int], Iterable[Message]]

INVARIANTS: list[Invariant] = []
_of_contracts: list[ContractInvariant] = []
_of_events: list[EventInvariant] = []


def invariant(check: Invariant) -> Invariant:
    """Register a check of whole tables. A city's nights take these in turn."""
    INVARIANTS.append(check)
    return check


def invariant_of_contracts(check: ContractInvariant) -> ContractInvariant:
    """Register a check that is given a batch of contract numbers, and a position."""
    _of_contracts.append(check)
    return check


def invariant_of_events(check: EventInvariant) -> EventInvariant:
    """Register a check that is given the first and the last position of some events."""
    _of_events.append(check)
    return check


@dataclass(frozen=True, slots=True)
class Scope:
    """What to look at."""

    events: Sequence[range]
    # By topic. The keys of all topics are contract numbers.
    keys: Callable[[], Mapping[str, Iterable[str]]]
    invariants: Sequence[Invariant]


@dataclass(frozen=True, slots=True)
class Verification:
    events: int
    last_hash: str
    problems: list[Message]


def verify() -> Verification:
    last, last_hash = queries.head()
    return verify_within(everything(last), last, last_hash)


def everything(last: int) -> Scope:
    def keys() -> dict[str, set[str]]:
        return {name: computed_drift.keys_of(topic) for name, topic in marks.TOPICS.items()}

    return Scope([range(1, last + 1)], keys, INVARIANTS)


def verify_within(scope: Scope, last: int, last_hash: str) -> Verification:
    problems = _some(_journal_problems(scope.events, last, last_hash, tables=True))
    # What is computed from damaged facts would only repeat their faults.
    return Verification(last, last_hash, problems or _some(_derived_problems(scope, last)))


def chain_problems() -> list[Message]:
    last, last_hash = queries.head()
    return _some(_journal_problems([range(1, last + 1)], last, last_hash, tables=False))


def _some(problems: Iterable[Message]) -> list[Message]:
    return list(islice(problems, MOST_PROBLEMS))


def _journal_problems(
    events: Sequence[range], last: int, last_hash: str, *, tables: bool
) -> Iterator[Message]:
    for positions in events:
        for stretch in event_drift.stretches(positions, known_at=last, tables=tables):
            yield from stretch.damage + stretch.drift
    yield from event_drift.damage_at_the_end(last, last_hash)
    if tables:
        yield from event_drift.rows_outside_journal(projector.fact_tables())


def _derived_problems(scope: Scope, known_at: int) -> Iterator[Message]:
    contracts: set[str] = set()
    for name, keys in scope.keys().items():
        contracts.update(keys)
        yield from computed_drift.problems(marks.TOPICS[name], sorted(keys), known_at=known_at)
    check, work = partial(_contract_problems, known_at=known_at), Message("Verifying contracts")
    for problems in for_each_batch(check, sorted(contracts), marks.BATCH_SIZE, work=work):
        yield from problems
    for positions in filter(None, scope.events):
        for of_events in _of_events:
            yield from of_events(positions[0], positions[-1])
    for of_tables in scope.invariants:
        yield from of_tables(known_at)


def _contract_problems(contracts: Sequence[str], *, known_at: int) -> list[Message]:
    return _some(problem for check in _of_contracts for problem in check(contracts, known_at))
