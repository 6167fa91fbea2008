"""A bill run: what is open, and issuing exactly what the approver has seen of it."""

import json
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Any, NamedTuple

from django.db.models import Count, Max, Min, Q, QuerySet, Sum

from billing import issuing
from billing.models import Draft, IssuedDocument
from billing.reckoning import Reckoning
from billing.recomputation import DRAFTS
from common.errors import Refusal
from common.money import ZERO, round_to, to_cents
from common.ordering import natural_key
from common.periods import Period
from common.text import Message
from customers.supplier import supplier
from journal import marks
from journal.queries import last_position
from journal.tasks import sweep
from workflows.jobs.store import Job

# A change of the gross amount by so many per cent is worth a look.
STRIKING_PERCENT = 25


class Open(NamedTuple):
    """The columns of a Draft that a run needs; a city has too many for model instances."""

    contract: str
    tariff: str
    start: date
    end: date
    kwh: Decimal | None
    gross: Decimal
    corrects: str | None
    difference: Decimal | None
    previous_kwh: Decimal | None
    previous_gross: Decimal | None
    warnings_json: list[dict[str, Any]]

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def key(self) -> str:
        return _key(self.contract, self.period, self.gross, self.corrects, self.warnings_json)

    @property
    def warning_kinds(self) -> set[str]:
        return {_kind_of(warning) for warning in self.warnings_json}

    @property
    def percent(self) -> Decimal | None:
        return change_in_percent(self.previous_gross, self.gross)


def change_in_percent(before: Decimal | None, after: Decimal | None) -> Decimal | None:
    return round_to((after - before) * 100 / before, 1) if before and after is not None else None


def _digest(value: object) -> str:
    return sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def _kind_of(warning: dict[str, Any]) -> str:
    return _digest(warning["template"])


def _key(
    contract: str, period: Period, gross: Decimal, corrects: str | None, warnings: list[Any]
) -> str:
    return _digest([contract, period.start, period.end, to_cents(gross), corrects, warnings])


def _key_of(state: Reckoning) -> str:
    corrects = ", ".join(invoice.number for invoice in state.invoices) or None
    warnings = [warning.to_json() for warning in state.warnings]
    return _key(state.contract.number, state.period, state.gross or ZERO, corrects, warnings)


@dataclass(frozen=True, slots=True)
class WarningKind:
    key: str
    count: int
    example: Message
    contract: str


@dataclass
class Plan:
    drafts: list[Open]
    held: int
    warning_kinds: list[WarningKind] = field(default_factory=list)

    @property
    def seal(self) -> str:
        """A text that changes with any amount or warning."""
        return _digest(sorted(draft.key for draft in self.drafts))

    @property
    def corrections(self) -> list[Open]:
        return [draft for draft in self.drafts if draft.corrects]

    @property
    def first_bills(self) -> list[Open]:
        return [draft for draft in self.drafts if not draft.corrects]

    def approval(self, *, seal: str | None, corrections: bool, accepted: Collection[str]) -> bytes:
        """Return the input of `issue`, if this is the plan that `seal` was taken from."""
        if seal != self.seal:
            raise Refusal(
                Message("Nothing was issued: the drafts have changed meanwhile. Check them again.")
            )
        chosen = [
            draft
            for draft in self.drafts
            if (corrections or not draft.corrects) and draft.warning_kinds.issubset(accepted)
        ]
        if not chosen:
            raise Refusal(Message("Nothing was issued. Tick what you have checked."))
        contracts = {draft.key: draft.contract for draft in chosen}
        invoices = sum(draft.kwh is not None for draft in chosen)
        return json.dumps({"contracts": contracts, "invoices": invoices}).encode()


def plan(*, until: date | None, tariff: str | None) -> Plan:
    """Return the open work, the largest change against the period before first."""
    found = Draft.objects.all()
    if until:
        found = found.filter(end__lte=until)
    if tariff:
        found = found.filter(tariff=tariff)
    drafts = [Open(*row) for row in found.filter(status="draft").values_list(*Open._fields)]
    drafts.sort(
        key=lambda d: (
            -abs(d.percent or ZERO),
            not d.warnings_json,
            natural_key(d.contract),
            d.start,
        )
    )
    counts = Counter(kind for draft in drafts for kind in draft.warning_kinds)
    examples = {
        _kind_of(warning): (warning, draft.contract)
        for draft in reversed(drafts)
        for warning in draft.warnings_json
    }
    kinds = [
        WarningKind(kind, count, Message.from_json(examples[kind][0]), examples[kind][1])
        for kind, count in counts.most_common()
    ]
    return Plan(drafts, found.filter(status="held").count(), kinds)


def comparison(drafts: Iterable[Open]) -> dict[str, Any] | None:
    """Sum the drafts that have a period before them, and those periods."""
    both = [each for each in drafts if each.previous_gross is not None and each.kwh is not None]
    if not both:
        return None
    result: dict[str, Any] = {"count": len(both)}
    for name in ("kwh", "gross"):
        now = sum((getattr(each, name) for each in both), Decimal(0))
        before = sum((getattr(each, f"previous_{name}") for each in both), Decimal(0))
        result[name] = {"now": now, "before": before, "percent": change_in_percent(before, now)}
    result["striking"] = sum(abs(each.percent or ZERO) >= STRIKING_PERCENT for each in both)
    return result


def issue(job: Job) -> dict[str, Any]:
    """Issue the approved drafts. One that has moved since is left for the next run."""
    supplier()
    approval = json.loads(job.input.read_bytes())
    approved: dict[str, str] = approval["contracts"]
    before = last_position()

    def choose(state: Reckoning) -> bool:
        return _key_of(state) in approved

    numbers = sorted(set(approved.values()))
    counts = issuing.issue(
        numbers,
        until=None,
        today=job.today,
        choose=choose,
        digest=lambda states: sum(state.just_issued for state in states),
    )
    invoices = sum(counts)
    documents = IssuedDocument.objects.filter(position__gt=before, is_settlement=True)
    sums = documents.aggregate(**_SUMS)
    return sums | {"invoices": invoices, "left": approval["invoices"] - invoices}


def work_out(job: Job) -> dict[str, Any]:
    return {"count": sweep(today=job.today)}


_SUMS: dict[str, Any] = {
    "invoices": Count("pk", filter=Q(kind="invoice")),
    "cancellations": Count("pk", filter=Q(kind="cancellation")),
    "total": Sum("gross"),
    "first": Min("counter"),
    "last": Max("counter"),
}


def days_of_issue() -> QuerySet[Any, Any]:
    return IssuedDocument.objects.values("issued_on").annotate(**_SUMS).order_by("-issued_on")


# So many stale contracts are worked out while a preview is asked for.
_WORKED_OUT_AT_ONCE = 300


def stale_contracts(today: date) -> int:
    """Bring the drafts up to date if that is quick, or else return how many are not."""
    due = marks.due_keys(DRAFTS, today=today)
    if len(due) > _WORKED_OUT_AT_ONCE:
        return len(due)
    marks.recompute(DRAFTS, due, today=today)
    return 0
