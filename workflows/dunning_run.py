"""A dunning run: the notices that are due, and issuing those that the approver has seen."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import Any

from common.errors import Refusal
from common.money import ZERO
from common.text import Message
from receivables.gate.cases import Stop
from receivables.notices import dun
from workflows.jobs.store import Job

_SHOWN = ("contract", "level", "overdue", "interest", "fee", "total", "threatens_disconnection")


@dataclass(frozen=True, slots=True)
class Plan:
    notices: list[dict[str, Any]]
    warnings: list[Message]
    stops: list[Stop]

    @property
    def seal(self) -> str:
        return sha256(repr(self.notices).encode()).hexdigest()

    def approval(self, *, seal: str | None, spare: Collection[str]) -> bytes:
        """Return the input of `issue`, if this is the plan that `seal` was taken from."""
        if seal != self.seal:
            raise Refusal(
                Message(
                    "Nothing was issued: the accounts have changed meanwhile. Check them again."
                )
            )
        if chosen := [row["contract"] for row in self.notices if row["contract"] not in spare]:
            return json.dumps(chosen).encode()
        raise Refusal(Message("Every notice was left out, so none was issued."))


def plan(*, today: date) -> Plan:
    run = dun(today=today)
    rows = [{name: getattr(due, name) for name in _SHOWN} for due, _number in run.notices]
    return Plan(rows, run.warnings[:20], run.stops)


def issue(job: Job) -> dict[str, Any]:
    run = dun(today=job.today, issue=True, contracts=json.loads(job.input.read_bytes()))
    total = sum((notice.total for notice, _number in run.notices), ZERO)
    warnings = run.warnings + [stop.describe() for stop in run.stops]
    return {"count": len(run.notices), "total": total, "warnings": warnings[:20]}
