from collections.abc import Callable
from operator import attrgetter
from typing import Any

from common.money import ZERO
from common.spelling import loose
from journal.projector import project
from receivables import events, models


def _lines(name: str) -> Callable[[Any], str]:
    return lambda payload: "\n".join(getattr(payload, name))


def _always(value: Any) -> Callable[[Any], Any]:
    return lambda _: value


def _loose_reference(claim: events.ClaimRaised | events.InvoiceClaimed) -> str | None:
    return None if claim.kind == "instalment" else loose(claim.reference)


_day, _key = attrgetter("day"), attrgetter("key")
_NO_INVOICE = {
    "closes": _always(""),
    "replaces": _always(""),
    "supply_from": _always(None),
    "spared": _always(ZERO),
}

project(
    events.ClaimRaised, into=models.Claim, due_on=_day, loose_number=_loose_reference, **_NO_INVOICE
)
project(
    events.InvoiceClaimed,
    into=models.Claim,
    owed_from=_day,
    closes=_lines("closes"),
    replaces=_lines("replaces"),
    loose_number=_loose_reference,
)
project(events.ClaimWithdrawn, into=models.Withdrawal)
project(
    events.PaymentReceived, into=models.Payment, claims=_lines("claims"), in_time=_lines("in_time")
)
# To the account it is an instalment that was paid on the day that it fell due.
project(
    events.InstalmentBroughtOver,
    into=models.Claim,
    reference=_key,
    kind=_always("instalment"),
    due_on=_day,
    owed_from=_day,
    loose_number=_always(None),
    **_NO_INVOICE,
)
project(
    events.InstalmentBroughtOver,
    into=models.Payment,
    claims=_key,
    method=_always("brought-over"),
    debit=_always(None),
    in_time=_always(""),
)
project(
    events.CreditGranted,
    into=models.Credit,
    claims=_lines("claims"),
    number=_always(None),
    shares=_always([]),
)
project(
    events.CreditNoteIssued,
    into=models.Credit,
    claims=_lines("claims"),
    vat_rate=lambda note: note.shares[0][0],
    shares=lambda note: [[str(rate), str(gross)] for rate, gross in note.shares],
)
project(events.CreditMovedOut, into=models.Refund, method=_always("moved"))
project(
    events.CreditMovedIn,
    into=models.Payment,
    claims=_lines("claims"),
    method=_always("moved"),
    debit=_always(None),
    in_time=_always(""),
)
project(events.RefundPaid, into=models.Refund, method=_always("transfer"))
project(events.TransferReversed, into=models.Reversal)
project(events.WrittenOff, into=models.WriteOff)
project(
    events.NoticeIssued,
    into=models.Notice,
    claims=_lines("claims"),
    fee_rule=lambda notice: notice.fee_rule.model_dump(mode="json"),
    loose_number=lambda notice: loose(notice.number),
)
project(
    events.HoldPlaced,
    into=models.Hold,
    claims=_lines("claims"),
    schedule=lambda hold: [[day.isoformat(), str(rate)] for day, rate in hold.schedule],
)
project(events.HoldLifted, into=models.Lifting)
project(events.TimeBarSuspended, into=models.Suspension, claims=_lines("claims"))
