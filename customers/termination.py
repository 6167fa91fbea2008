"""Recording terms and notices, and finding the contracts that run out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from common import clock
from common.errors import Fault, Refusal
from common.ordering import natural_key
from common.periods import ONE_DAY, add_months
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import consistency
from customers.cells import check_range, notice_giver_in
from customers.changes import record_facts
from customers.contract import Contract
from customers.events import ContractEnded, NoticeGiven, TermAgreed
from customers.models import AgreedTerm, ContractEnd, Termination
from customers.term import (
    LONGEST_TERM_YEARS,
    NOTICE_MONTHS,
    RENEWAL_MONTHS,
    TENANTS_NOTICE_MONTHS,
    Term,
)
from journal.recording import CHUNK_SIZE, Recording

# Half a year before the usual notice must arrive.
MONTHS_AHEAD = NOTICE_MONTHS + 6


def terms(contracts: Collection[str], known_at: int | None = None) -> dict[str, Term]:
    """Return the term of each of `contracts` for which one is recorded."""
    return _terms_in(AgreedTerm.objects.known(known_at).filter(contract__in=list(contracts)))


def _terms_in(rows: QuerySet[AgreedTerm]) -> dict[str, Term]:
    columns = ("contract", "term_end", "renewal_months", "notice_months")
    return {number: Term(*term) for number, *term in rows.values_list(*columns)}


def record_terms(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, contract: Contract) -> TermAgreed:
        for column in ("term_years", "renewal_years", "notice_months"):
            check_range(row[column], column)
        end = row["term_end"]
        if not end and row["term_years"]:
            end = add_months(contract.start, 12 * row["term_years"]) - ONE_DAY
        if not end or end < contract.start:
            cause = Message("A term needs its years, or a last day after the start of supply.")
            raise Refusal(Fault(cause, column="term_end"))
        renewal, notice = row["renewal_years"], row["notice_months"]
        event = TermAgreed(
            contract=contract.number,
            term_end=end,
            renewal_months=RENEWAL_MONTHS if renewal is None else 12 * renewal,
            notice_months=NOTICE_MONTHS if notice is None else notice,
        )
        # A term that is given by its last day may be a renewed one, which began long after.
        since = max(contract.start, clock.today()) if row["term_end"] else contract.start
        if (
            end >= add_months(since, 12 * LONGEST_TERM_YEARS)
            or event.renewal_months > RENEWAL_MONTHS
            or event.notice_months > NOTICE_MONTHS
        ):
            work.warn(
                Message(
                    "Contract %(contract)s binds longer than § 32 AVBFernwärmeV provides: ten"
                    " years, five of renewal and nine months of notice. That holds only if it was"
                    " agreed individually.",
                    contract=contract.number,
                )
            )
        return event

    record_facts(rows, work, event_of, TermAgreed, AgreedTerm, key=())


def record_notices(rows: Iterable[Row], work: Recording) -> None:
    """Record each notice, and the end that it brings about."""
    notices = list(rows)
    agreed: dict[str, Term] = {}
    for batch in batches(notices, CHUNK_SIZE):
        agreed |= terms([row["contract"] for row in batch])

    def notice_of(row: Row, contract: Contract) -> NoticeGiven:
        if row["received_on"] > clock.today():
            cause = Message("A notice cannot have arrived on a day that is still to come.")
            raise Refusal(Fault(cause, column="received_on"))
        return NoticeGiven(
            contract=contract.number, received_on=row["received_on"], given_by=notice_giver_in(row)
        )

    def end_of(row: Row, contract: Contract) -> ContractEnded:
        earliest, wished = _earliest_end(row, agreed.get(contract.number)), row["end"]
        if wished and earliest and wished < earliest:
            work.warn(
                Message(
                    "The notice would end contract %(contract)s on %(day)s. The earlier end is"
                    " recorded as agreed by both sides.",
                    contract=contract.number,
                    day=earliest,
                )
            )
        if not (end := wished or earliest):
            cause = Message(
                "Contract %(contract)s has no running term on record. Record its term first, or"
                " name its last day.",
                contract=contract.number,
            )
            raise Refusal(Fault(cause, column="end"))
        return ContractEnded(contract=contract.number, end=end)

    record_facts(notices, work, notice_of, NoticeGiven, Termination, key=())
    if not work.faults:
        changed = record_facts(notices, work, end_of, ContractEnded, ContractEnd, key=())
        work.faults.extend(consistency.faults_of(changed))


def _earliest_end(row: Row, term: Term | None) -> date | None:
    received_on: date = row["received_on"]
    if notice_giver_in(row) == "tenant":
        return add_months(received_on, TENANTS_NOTICE_MONTHS)
    end = term.end_after_notice(received_on) if term else None
    return end if end and end >= received_on else None


@dataclass(frozen=True, slots=True)
class Expiry:
    contract: str
    # The last day of the running term, or that of supply once notice is given.
    end: date
    # Both None if it will not renew.
    notice_by: date | None
    renews_until: date | None
    notice_received_on: date | None = None


def expiry_of(number: str, term: Term, *, today: date) -> Expiry:
    end = term.end_around(today)
    if not term.renewal_months:
        return Expiry(number, end, None, None)
    return Expiry(number, end, term.notice_by(end), term.end_around(end + ONE_DAY))


def expiring(
    *, today: date, until: date | None = None, known_at: int | None = None
) -> list[Expiry]:
    """Return the contracts whose term ends by `until`, and those under notice; soonest first."""
    until = until or add_months(today, MONTHS_AHEAD)
    ends = ContractEnd.objects.known(known_at)
    agreed = AgreedTerm.objects.known(known_at).filter(term_end__lte=until)
    running = _terms_in(agreed.exclude(contract__in=ends.values("contract")))
    found = [expiry_of(number, term, today=today) for number, term in running.items()]
    coming = ends.filter(end__gte=today)
    notices = Termination.objects.known(known_at).filter(contract__in=coming.values("contract"))
    received = dict(notices.values_list("contract", "received_on"))
    found += [
        Expiry(number, end, None, None, received.get(number))
        for number, end in coming.values_list("contract", "end")
    ]
    return sorted(
        (each for each in found if each.end <= until),
        key=lambda each: (each.end, natural_key(each.contract)),
    )


def lapsing(*, until: date) -> QuerySet[AgreedTerm]:
    """Return the terms that end by `until` and do not renew, while supply has no end."""
    ended = ContractEnd.objects.known().values("contract")
    terms = AgreedTerm.objects.known().filter(renewal_months=0, term_end__lte=until)
    return terms.exclude(contract__in=ended).order_by("term_end", "contract")
