"""Counts the meters that need a clerk."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from common.text import Message
from workflows.meter_health import LABELS, findings
from workflows.nightly.reports import Line, attention


def health(today: date) -> Iterator[Line]:
    counts = Counter(kind for kind, _ in {(each.kind, each.meter) for each in findings(today)})
    for kind, label in LABELS.items():
        if counts[kind]:
            yield attention(Message("%(what)s: %(count)s", what=label, count=counts[kind]))
