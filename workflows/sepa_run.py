"""Direct debits and refunds: tried out, and ordered only if they come out the same again."""

from datetime import date
from hashlib import sha256
from typing import Any

from banking import runs
from banking.fetching import collect
from banking.refunds import order_refunds
from common.errors import Refusal
from common.money import ZERO
from common.text import Message
from journal.transactions import rehearsal, writing
from workflows.jobs.store import Job

_ORDERS_SHOWN = 2000
_SKIPPED_SHOWN = 100


def title(kind: str, *, is_preview: bool) -> Message:
    if kind == "debit":
        return Message("Preview: direct debits") if is_preview else Message("Direct debits")
    return Message("Preview: refunds") if is_preview else Message("Refunds")


def _order(choices: dict[str, Any], today: date) -> dict[str, Any]:
    if choices["kind"] == "refund":
        ordered = order_refunds(today=today)
    else:
        ordered = collect(today=today, until=choices["until"], again=choices["again"])
    rows = [row for run in ordered.runs for row in runs.order_rows(run.key)]
    seen = [(row["contract"], row["date"], row["amount"], row["claims"]) for row in rows]
    return {
        "orders": rows[:_ORDERS_SHOWN],
        "count": len(rows),
        "total": sum((row["amount"] for row in rows), ZERO),
        "files": [run.key for run in ordered.runs],
        "warnings": ordered.messages()[:_SKIPPED_SHOWN],
        "seal": sha256(repr(seen).encode()).hexdigest(),
    }


def try_out(job: Job) -> dict[str, Any]:
    with rehearsal():
        return _order(job.arguments["choices"], job.today)


def order(job: Job) -> dict[str, Any]:
    with writing():
        result = _order(job.arguments["choices"], job.today)
        if result["seal"] != job.arguments["seal"]:
            raise Refusal(
                Message("Nothing was ordered: the accounts have changed since your preview.")
            )
    return result
