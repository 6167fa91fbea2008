"""A job is a folder in HOME/jobs: its progress must show while its transaction is still open."""

import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, TypeVar
from uuid import UUID, uuid4

from django.conf import settings
from django.core.files import locks

from common.periods import Period
from common.text import Message, verbatim

# Uploads and results hold personal data that no erasure would find, so they do not stay long.
SECONDS_KEPT = 24 * 60 * 60

T = TypeVar("T")
Status = Literal["waiting", "running", "done", "refused", "failed"]


@dataclass
class Job:
    """`arguments` and `result` take JSON, messages, decimals and dates; a dataclass as a dict."""

    # The dotted path of a function that takes the job and returns its result.
    work: str
    title: Message
    arguments: dict[str, Any]
    actor: str
    language: str | None
    today: date
    # The page that started it.
    back: str
    # The door, as the journal notes it.
    source: str = "admin"
    id: str = field(default_factory=lambda: str(uuid4()))
    started: float = field(default_factory=time.time)
    status: Status = "waiting"
    step: Message | None = None
    done: int = 0
    total: int | None = None
    result: dict[str, Any] = field(default_factory=dict)
    faults: list[dict[str, Any]] = field(default_factory=list)

    @property
    def folder(self) -> Path:
        return _home() / self.id

    @property
    def input(self) -> Path:
        return self.folder / "input"

    @property
    def output(self) -> Path:
        """The file to download, which `result["file"]` names."""
        return self.folder / "output"

    @property
    def is_active(self) -> bool:
        return self.status in ("waiting", "running")

    @property
    def started_at(self) -> datetime:
        return datetime.fromtimestamp(self.started, UTC)

    def save(self) -> None:
        _home().mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(exist_ok=True)
        unfinished = self.folder / "job.part"
        unfinished.write_text(json.dumps(self, default=_encoded), encoding="utf-8")
        _patiently(lambda: unfinished.replace(self.folder / "job.json"))


def _patiently(act: Callable[[], T]) -> T:
    """Windows refuses to replace a file while a page reads it, and the other way round."""
    for _ in range(50):
        with suppress(PermissionError):
            return act()
        time.sleep(0.02)
    return act()


def _home() -> Path:
    return Path(settings.HOME) / "jobs"


def _encoded(value: Any) -> Any:
    if isinstance(value, Message | Decimal | date | Period):
        return {"$value": json.dumps(verbatim(value).to_json())}
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    raise TypeError(f"a job cannot keep a {type(value).__name__}")


def _decoded(data: dict[str, Any]) -> Any:
    if list(data) == ["$value"]:
        return Message.from_json(json.loads(data["$value"])).arguments["text"]
    return data


def _read(folder: Path) -> Job | None:
    try:
        text = _patiently(lambda: (folder / "job.json").read_text(encoding="utf-8"))
    except FileNotFoundError:
        return None
    return Job(**json.loads(text, object_hook=_decoded))


@contextmanager
def claimed(job_id: str) -> Iterator[Job | None]:
    """Yield the job if it still waits, and hold its lock, which ends with this process."""
    folder = _home() / job_id
    job = _read(folder)
    if job is None or job.status != "waiting":
        yield None
        return
    with (folder / "lock").open("ab") as lock:
        is_ours = locks.lock(lock, locks.LOCK_EX | locks.LOCK_NB)
        job = _read(folder)
        yield job if is_ours and job and job.status == "waiting" else None


def find(job_id: UUID | str) -> Job | None:
    """Return the job. One whose process has died counts as failed."""
    try:
        folder = _home() / str(UUID(str(job_id)))
    except ValueError:
        return None
    job = _read(folder)
    if job and job.status == "running":
        with (folder / "lock").open("ab") as lock:
            # Read again, as it may just have ended.
            abandoned = locks.lock(lock, locks.LOCK_SH | locks.LOCK_NB)
            if abandoned and (job := _read(folder)) and job.status == "running":
                job.status = "failed"
    return job


def recent() -> list[Job]:
    found = (find(folder.name) for folder in _home().glob("*"))
    return sorted(filter(None, found), key=lambda job: -job.started)


def remove_old() -> None:
    for folder in _home().glob("*"):
        try:
            is_old = time.time() - folder.stat().st_mtime > SECONDS_KEPT
        except FileNotFoundError:
            continue
        if is_old and not ((job := find(folder.name)) and job.status == "running"):
            shutil.rmtree(folder, ignore_errors=True)
