"""Requests that a clerk decides: a new capacity, a move, an interim bill, a queried reading."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db.models import QuerySet
from django.utils import translation

from billing.queries import standing_invoices
from common.errors import Fault, Refusal
from common.periods import ONE_DAY, Period, add_months, month_end
from common.tables.columns import Row
from common.text import Message
from customers import formats
from customers import queries as customers
from customers.cells import check_range
from customers.contract import Contract
from customers.details import change_customer
from customers.imports import CAPACITY, INTERIM_BILLS, MOVE_OUTS
from documents.mail_server import can_send_mail
from journal.lock import locked
from journal.outcome import Outcome
from journal.transactions import writing
from workflows.self_service import accounts, mail, readings
from workflows.self_service.models import CustomerRequest, Kind, State

# § 3 (1) AVBFernwärmeV: once a year, with four weeks' notice to the end of a month.
_NOTICE = timedelta(weeks=4)
_MONTHS_OFFERED = 12
LONGEST_NOTE = 1000


def waiting() -> QuerySet[CustomerRequest]:
    """Return what waits for a clerk, oldest first."""
    return CustomerRequest.objects.filter(state=State.OPEN).order_by("id")


def capacity_days(contract: Contract, *, today: date) -> list[date]:
    """Return the days from which the customer may ask for another capacity."""
    earliest = month_end(max(today + _NOTICE, contract.start)) + ONE_DAY
    for (_, before), (day, after) in pairwise(contract.terms):
        if before.capacity_kw != after.capacity_kw:
            earliest = max(earliest, month_end(add_months(day, 12) - ONE_DAY) + ONE_DAY)
    days = (add_months(earliest, count) for count in range(_MONTHS_OFFERED))
    return [day for day in days if day in contract.supply]


def request_capacity(
    number: str, *, capacity_kw: Decimal, first_day: date, note: str, today: date
) -> CustomerRequest:
    with locked():
        contract = customers.contract(number)
        if first_day not in capacity_days(contract, today=today):
            cause = Message(
                "The capacity can change once a year, with four weeks' notice to the end of a "
                "month."
            )
            raise Refusal(Fault(cause, column="first_day"))
        check_range(capacity_kw, "capacity_kw")
        current = contract.terms_on(first_day).capacity_kw
        if capacity_kw == current:
            raise Refusal(Fault(Message("That is your capacity already."), column="capacity_kw"))
        if capacity_kw * 2 < current and not note.strip():
            cause = Message(
                "To give up more than half, you must show that renewable energy takes its place. "
                "Please tell us what you plan."
            )
            raise Refusal(Fault(cause, column="note"))
        return _open(contract, Kind.CAPACITY, first_day, note, today, value=capacity_kw)


def report_move(
    number: str, *, last_day: date, new_address: Mapping[str, str], note: str, today: date
) -> CustomerRequest:
    with locked():
        contract = customers.contract(number)
        if contract.end and contract.end <= last_day:
            cause = Message("Your contract already ends on %(day)s.", day=contract.end)
            raise Refusal(Fault(cause, column="last_day"))
        if last_day < contract.start:
            cause = Message("Your supply only begins on %(day)s.", day=contract.start)
            raise Refusal(Fault(cause, column="last_day"))
        earliest = max(contract.start, add_months(today, -12))
        _check_between(last_day, earliest, add_months(max(today, contract.start), 12))
        address = {name: formats.checked_text(text, name) for name, text in new_address.items()}
        return _open(contract, Kind.MOVE, last_day, note, today, new_address=address)


def request_interim_bill(number: str, *, last_day: date, note: str, today: date) -> CustomerRequest:
    with locked():
        contract = customers.contract(number)
        if not (days := interim_days(contract, today=today)):
            raise Refusal(Message("No days are left for an interim bill."))
        _check_between(last_day, days.start, days.end)
        if (period := contract.period_around(last_day)) and period.end == last_day:
            cause = Message("You get a bill up to this day anyway.")
            raise Refusal(Fault(cause, column="last_day"))
        return _open(contract, Kind.INTERIM_BILL, last_day, note, today)


def interim_days(contract: Contract, *, today: date) -> Period | None:
    """Return the days on which an interim bill may end: none that is billed already."""
    billed = standing_invoices([contract.number]).get(contract.number, ())
    first = max([contract.first_billed_day, *(each.period.end + ONE_DAY for each in billed)])
    last = min(add_months(today, 12), contract.supply.end - ONE_DAY)
    return Period(first, last) if first <= last else None


def _check_between(day: date, first: date, last: date) -> None:
    if not first <= day <= last:
        cause = Message("Choose a day from %(first)s to %(last)s.", first=first, last=last)
        raise Refusal(Fault(cause, column="last_day"))


def _open(
    contract: Contract, kind: Kind, day: date, note: str, today: date, **details: object
) -> CustomerRequest:
    if waiting().filter(contract=contract.number, kind=kind).exists():
        raise Refusal(
            Message("We are still working on such a request. Withdraw it to send another.")
        )
    return CustomerRequest.objects.create(
        customer=contract.customer,
        contract=contract.number,
        kind=kind,
        state=State.OPEN,
        sent_on=today,
        day=day,
        note=formats.checked_text(note, "note", longest=LONGEST_NOTE),
        **details,
    )


def _move_on(request: CustomerRequest, before: list[State], **changes: object) -> None:
    with locked():
        if not CustomerRequest.objects.filter(id=request.id, state__in=before).update(**changes):
            raise Refusal(Message("This request has been dealt with in the meantime."))
    request.refresh_from_db()


def confirm(request: CustomerRequest, *, note: str) -> None:
    """The customer stands by a queried reading, so a clerk will look at it."""
    note = formats.checked_text(note, "note", longest=LONGEST_NOTE)
    _move_on(request, [State.QUERIED], state=State.OPEN, note=note)


def withdraw(request: CustomerRequest, *, today: date) -> None:
    _move_on(request, [State.QUERIED, State.OPEN], state=State.WITHDRAWN, decided_on=today)


def _decide(request: CustomerRequest, state: State, answer: str, by: str, today: date) -> None:
    answer = formats.checked_text(answer, "answer", longest=LONGEST_NOTE)
    _move_on(request, [State.OPEN], state=state, answer=answer, decided_on=today, decided_by=by)


def accept(
    request: CustomerRequest,
    *,
    by: str,
    today: date,
    answer: str = "",
    rollover_at: Decimal | None = None,
    use_new_address: bool = True,
) -> Outcome:
    """Record what was asked for. It replaces a reading or capacity of the same day, or the end."""
    with writing():
        _decide(request, State.ACCEPTED, answer, by, today)
        if request.kind == Kind.READING:
            return readings.record(request, correct=True, rollover_at=rollover_at)
        if request.kind == Kind.CAPACITY:
            row = {"contract": request.contract, "from": request.day, "capacity_kw": request.value}
            return CAPACITY.record_rows([Row(row)], correct=True)
        if request.kind == Kind.INTERIM_BILL:
            until = Row({"contract": request.contract, "until": request.day})
            return INTERIM_BILLS.record_rows([until])
        if use_new_address and request.address:
            change_customer(request.customer, address=request.address)
        end = Row({"contract": request.contract, "end": request.day})
        return MOVE_OUTS.record_rows([end], correct=True)


def decline(request: CustomerRequest, *, answer: str, by: str, today: date) -> None:
    if not answer.strip():
        raise Refusal(Fault(Message("Tell the customer why."), column="answer"))
    _decide(request, State.DECLINED, answer, by, today)


def send_receipt(*requests: CustomerRequest) -> bool:
    """Mail what one customer has sent. Return False if the mail must wait for a mail server."""
    first = requests[0]
    mail.notify(
        [accounts.sign_in_of(first.customer)],
        Message("We have received your message"),
        Message(
            "On %(day)s you sent us this about contract %(contract)s:",
            day=first.sent_on,
            contract=first.contract,
        ),
        *map(_as_sent, requests),
        Message("We will look at it, and write to you again.")
        if any(each.state == State.OPEN for each in requests)
        else Message("It is recorded. You need do nothing more."),
    )
    return can_send_mail()


def _as_sent(request: CustomerRequest) -> str:
    lines = [
        request.describe(),
        request.meter and Message("Meter %(meter)s", meter=request.meter),
        request.address and Message("New address: %(address)s", address=str(request.address)),
        request.note and Message("Your message: %(note)s", note=request.note),
    ]
    return "\n".join(str(line) for line in lines if line)


def tell_customer(request: CustomerRequest) -> None:
    """Mail the decision. It is apart from deciding, which may be a rehearsal."""
    accepted = request.state == State.ACCEPTED
    subject = (
        Message("We have accepted your request")
        if accepted
        else Message("We could not accept your request")
    )
    about = Message(
        "You wrote to us about contract %(contract)s: %(request)s.",
        contract=request.contract,
        request=request.describe(),
    )
    with translation.override("de"):
        address = accounts.sign_in_of(request.customer)
        mail.notify([address], subject, about, f"{subject}.", request.answer)
