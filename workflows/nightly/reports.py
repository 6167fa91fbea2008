"""What a nightly run did, step by step."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

from common.text import Message
from workflows.nightly.models import NightlyRun

Status = Literal["ok", "attention", "failed"]
_BY_GRAVITY: tuple[Status, ...] = ("ok", "attention", "failed")
STATUS_LABELS = {
    "ok": Message("in order"),
    "attention": Message("needs attention"),
    "failed": Message("failed"),
}


@dataclass(frozen=True, slots=True)
class Line:
    text: Message
    status: Status = "ok"


def attention(text: Message) -> Line:
    """Return a line about something that a person should look at."""
    return Line(text, "attention")


def failure(text: Message) -> Line:
    """Return a line about work that could not be done."""
    return Line(text, "failed")


def _gravest(statuses: list[Status]) -> Status:
    return max(statuses, key=_BY_GRAVITY.index, default="ok")


@dataclass(frozen=True, slots=True)
class StepReport:
    name: str
    label: Message
    lines: tuple[Line, ...]

    @property
    def status(self) -> Status:
        return _gravest([line.status for line in self.lines])

    def stored(self) -> dict[str, Any]:
        lines = [{"text": line.text.to_json(), "status": line.status} for line in self.lines]
        return {"name": self.name, "label": self.label.to_json(), "lines": lines}

    @classmethod
    def from_stored(cls, data: dict[str, Any]) -> "StepReport":
        lines = (Line(Message.from_json(line["text"]), line["status"]) for line in data["lines"])
        return cls(data["name"], Message.from_json(data["label"]), tuple(lines))


@dataclass(frozen=True, slots=True)
class Report:
    id: int
    business_date: date
    started_at: datetime
    finished_at: datetime | None
    steps: tuple[StepReport, ...]

    @classmethod
    def of(cls, run: NightlyRun) -> "Report":
        steps = tuple(map(StepReport.from_stored, run.steps))
        return cls(run.pk, run.business_date, run.started_at, run.finished_at, steps)

    @property
    def status(self) -> Status:
        statuses = [step.status for step in self.steps]
        return _gravest(statuses if self.finished_at else [*statuses, "attention"])

    @property
    def title(self) -> Message:
        status = STATUS_LABELS[self.status] if self.finished_at else Message("not finished")
        return Message("Nightly job of %(day)s: %(status)s", day=self.business_date, status=status)

    def text(self) -> str:
        return "\n".join(self._text_lines())

    def _text_lines(self) -> Iterator[str]:
        yield str(self.title)
        for step in self.steps:
            yield f"\n{step.label}: {STATUS_LABELS[step.status]}"
            for line in step.lines:
                yield f"  {'-' if line.status == 'ok' else '!'} {line.text}"

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "date": self.business_date.isoformat(),
            "started_at": self.started_at.isoformat(),
            "finished_at": self.finished_at and self.finished_at.isoformat(),
            "status": self.status,
            "steps": [
                {
                    "name": step.name,
                    "status": step.status,
                    "lines": [str(line.text) for line in step.lines],
                }
                for step in self.steps
            ],
        }


def recent_reports(count: int = 30) -> list[Report]:
    """Return the last reports, the newest first."""
    return [Report.of(run) for run in NightlyRun.objects.order_by("-id")[:count]]


def find_report(number: int) -> Report | None:
    run = NightlyRun.objects.filter(pk=number).first()
    return Report.of(run) if run else None


def last_finished_report() -> Report | None:
    run = NightlyRun.objects.filter(finished_at__isnull=False).order_by("-id").first()
    return Report.of(run) if run else None
