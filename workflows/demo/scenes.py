"""The demo is a list of things that happen, each on its business date."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, slots=True)
class Scene:
    day: date
    play: Callable[[], object]
