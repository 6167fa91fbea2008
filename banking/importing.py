"""Takes in a bank's file: what is new is recorded, and booked where its owner is certain."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from banking import models
from banking.bookings import customers_of, details_of, erase_with, resolve, statements_until
from banking.deciding import KEY_PREFIX, Decider, Decision
from banking.directory import PartyNumbers
from banking.duplicates import Fingerprint, Recognition, fingerprint, recognise
from banking.events import BookingRead, StatementClosed
from banking.formats.statement import Booking, Statement
from banking.reported_debits import replace_reports
from banking.totals import totals_booked_by_hand, totals_shown_in_parts
from common.progress import batches
from common.tables.options import ReadOptions
from common.text import Message
from customers.personal import NewRecords
from customers.supplier import supplier_if_known
from journal.queries import last_position
from journal.recording import Recording, recording

_CHUNK_SIZE = 5000
_Entry = tuple[Booking, Fingerprint, Recognition]

# `known`: an earlier file has shown it. `other`: money out that concerns no customer.
Status = Literal["booked", "inbox", "known", "other"]


@dataclass(frozen=True, slots=True)
class Line:
    """What became of one transaction of a file."""

    key: str
    date: date
    amount: Decimal
    reference: str
    name: str
    contract: str | None
    run: str | None
    status: Status
    matched_by: str | None
    reason: Message | None = None


@dataclass(slots=True)
class Imported:
    lines: list[Line] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def count(self, status: Status) -> int:
        return sum(line.status == status for line in self.lines)

    def summary(self) -> Message:
        return Message(
            "%(booked)s booked, %(inbox)s in the inbox, %(known)s known, %(other)s set aside.",
            booked=self.count("booked"),
            inbox=self.count("inbox"),
            known=self.count("known"),
            other=self.count("other"),
        )


def statements_in(
    data: bytes, *, file_name: str, options: ReadOptions | None = None
) -> Sequence[Statement]:
    """Read a statement file, or a zip archive of them."""
    # Imported late: lxml and mt940 are needed nowhere else.
    from banking.formats.reading import read_statements

    supplier = supplier_if_known()
    own_account = supplier.iban if supplier else ""
    return read_statements(data, file_name=file_name, options=options, own_account=own_account)


def record_statements(statements: Sequence[Statement]) -> Imported:
    """Record all of `statements`, or nothing."""
    result, parties = Imported(), PartyNumbers()
    with recording() as work:
        before = last_position()
        for statement in statements:
            result.warnings += statement.warnings
            prints = [fingerprint(booking) for booking in statement.bookings]
            recognised = recognise(prints, _known_on({each.day for each in prints}))
            entries = list(zip(statement.bookings, prints, recognised, strict=True))
            entries = _doubting_parts_of_booked_totals(entries)
            # Some files list the newest first, but a return must follow the payment it undoes.
            order = sorted(range(len(entries)), key=lambda index: entries[index][0].returned)
            lines: dict[int, Line] = {}
            for chunk in batches(order, _CHUNK_SIZE, work=Message("Matching bookings")):
                recorded = _record_chunk([entries[index] for index in chunk], work, parties)
                lines.update(zip(chunk, recorded, strict=True))
                work.flush()
            result.lines += [lines[index] for index in range(len(entries))]
        totals = set(totals_shown_in_parts({line.date for line in result.lines}))
        for key in sorted(totals):
            resolve(work, key, Decision("repeat"))
        result.lines = [
            replace(line, status="known", reason=None) if line.key in totals else line
            for line in result.lines
        ]
        until = max((each.until for each in statements if each.until), default=None)
        if until and until > (statements_until() or date.min):
            work.add(StatementClosed(day=until))
        work.flush()
        result.warnings += replace_reports(since=before)
    return result


def _doubting_parts_of_booked_totals(entries: list[_Entry]) -> list[_Entry]:
    booked = totals_booked_by_hand({each.booked_on for each, _, _ in entries if each.part_of})
    doubted = []
    for booking, marks, seen in entries:
        total = booked.get((booking.booked_on, booking.part_of)) if booking.part_of else None
        is_doubted = total and not seen.same_as
        doubted.append((booking, marks, Recognition(resembles=total) if is_doubted else seen))
    return doubted


def _known_on(days: set[date]) -> list[tuple[str, Fingerprint]]:
    found = []
    for batch in batches(sorted(days), 1000):
        rows = models.Booking.objects.known().filter(day__in=batch).order_by("position")
        for key, *values in rows.values_list("key", *Fingerprint._fields):
            found.append((key, Fingerprint._make(values)))
    return found


def _record_chunk(chunk: Sequence[_Entry], work: Recording, parties: PartyNumbers) -> list[Line]:
    known_keys = [seen.same_as for _, _, seen in chunk if seen.same_as]
    known = {row.key: row for row in models.Booking.objects.known().filter(key__in=known_keys)}
    # Taken-back resolutions count too: what a clerk has reopened is not matched again.
    resolutions = models.Resolution.objects.filter(key__in=known_keys).order_by("position")
    resolved = {row.key: row for row in resolutions}
    undecided = [booking for booking, _, seen in chunk if seen.same_as not in resolved]
    decider = Decider(undecided, parties=parties)
    lines: list[Line] = []
    decided: list[tuple[str, Booking, Fingerprint, Recognition, Decision]] = []
    # Keys only have to be unique, and no later event takes a position that is counted here.
    next_number = last_position() + 1
    for booking, marks, seen in chunk:
        if seen.same_as in resolved:
            lines.append(_known_line(booking, resolved[seen.same_as]))
            continue
        if seen.same_as:
            key, resembles = seen.same_as, known[seen.same_as].resembles
        else:
            key, resembles = f"{KEY_PREFIX}{next_number}", seen.resembles
            next_number += 1
        decision = decider.decide(key, booking, resembles=resembles)
        decided.append((key, booking, marks, seen, decision))
        lines.append(_line(key, booking, decision))
    customers = customers_of({each for *_, decision in decided for each in decision.contracts})
    records = NewRecords()
    for key, booking, marks, seen, decision in decided:
        customer = customers.get(decision.contracts[0], "") if decision.contracts else ""
        if not seen.same_as:
            details = records.add(customer, details_of(booking))
            read = BookingRead(
                key=key, details=details, resembles=seen.resembles, **marks._asdict()
            )
            work.add(read, booking.origin)
        elif customer:
            erase_with(known[key].details, customer)
        if decision.rule:
            resolve(work, key, decision, booking.origin)
    records.save()
    return lines


def _line(key: str, booking: Booking, decision: Decision) -> Line:
    statuses: dict[str | None, Status] = {None: "inbox", "repeat": "known", "other": "other"}
    status = statuses.get(decision.rule, "booked")
    return Line(
        key=key,
        date=booking.booked_on,
        amount=booking.amount,
        reference=booking.reference,
        name=booking.name,
        contract=decision.contracts[0] if len(decision.contracts) == 1 else None,
        run=decision.run,
        status=status,
        matched_by=decision.rule if status == "booked" else None,
        reason=decision.doubt,
    )


def _known_line(booking: Booking, resolution: models.Resolution) -> Line:
    if resolution.superseded_by:
        return _line(resolution.key, booking, Decision(doubt=Message("A clerk has reopened it.")))
    decision = Decision("repeat", contracts=models.lines(resolution.contracts), run=resolution.run)
    return _line(resolution.key, booking, decision)
