"""Compares short pieces of work on a machine whose speed changes from one second to the next."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.stage import Stage, new_stage

_ROUNDS = 15

# Each returns the seconds that it took.
Work = Callable[[Stage], float]
Trial = Callable[[], float]


class Trials(ExitStack):
    """Keeps installations as they were at some point, until the `with` block ends."""

    def keep(self, stage: Stage, work: Work) -> Trial:
        """Return `work` as a trial that starts from the stage's present state each time."""
        kept = self.enter_context(_copy_of(stage))

        def trial() -> float:
            with _copy_of(kept) as copy:
                return work(copy)

        return trial


def mean_in_turns(first: Trial, second: Trial) -> tuple[float, float]:
    """Return each trial's mean time. They alternate, so that both meet the same machine.

    The shortest time would only show which of them met one of its rare fast spells.
    """
    firsts, seconds = zip(*((first(), second()) for _ in range(_ROUNDS)), strict=True)
    return fmean(firsts), fmean(seconds)


@contextmanager
def _copy_of(stage: Stage) -> Iterator[Stage]:
    with TemporaryDirectory() as name:
        folder = shutil.copytree(stage.folder, Path(name) / "copy")
        if stage.server:
            with new_stage(stage.server, folder, copy_of=stage) as copy:
                yield copy
        else:
            yield replace(stage, folder=folder)
