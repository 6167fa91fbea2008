"""The night's work on instalments and arrears."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain

from banking.refunds import stopped_refunds
from billing.charges.queries import increases_not_invoiced
from billing.instalments.operations import raise_instalments
from common.text import Message
from receivables import balances, checkpoints, notices
from receivables.gate.operations import note_stops
from receivables.preferences import NOTICES_AT_NIGHT
from workflows.held_back import threats_run_out
from workflows.nightly.bank import lines_on
from workflows.nightly.reports import Line, attention

_MOST_NAMED = 10
_REMINDING_OF_AN_INCREASE = timedelta(days=90)


def _some_of(contracts: list[str]) -> list[str]:
    return contracts[:_MOST_NAMED] + ["…"] * (len(contracts) > _MOST_NAMED)


def instalments(today: date) -> Iterator[Message | Line]:
    run = raise_instalments(today=today)
    # Afterwards, as instalments that are raised late would void them at once.
    checkpoints.renew(today=today)
    if run.plans:
        yield Message("Instalment plans set: %(count)s", count=run.plans)
    if run.claims:
        yield Message("Instalments raised: %(count)s", count=run.claims)
    by_cause = defaultdict(list)
    for contract, cause in run.unplanned.items():
        by_cause[cause].append(contract)
    for cause, contracts in by_cause.items():
        yield attention(
            Message(
                "No instalments for %(contracts)s (%(count)s in all): %(cause)s",
                contracts=_some_of(contracts),
                count=len(contracts),
                cause=cause,
            )
        )
    for due in increases_not_invoiced(today=today, since=today - _REMINDING_OF_AN_INCREASE):
        yield attention(
            Message(
                "The capacity of %(contract)s rose on %(day)s: “%(label)s” of %(gross)s EUR"
                " is not invoiced yet.",
                contract=due.contract.number,
                day=due.day,
                label=due.charge.label,
                gross=due.charge.gross,
            )
        )


def dunning(today: date) -> Iterator[Message | Line]:
    issue = NOTICES_AT_NIGHT.get()
    balances.catch_up(today=today)
    run = notices.dun(today=today, issue=issue)
    yield from map(attention, run.warnings)
    if run.notices and issue:
        yield Message("Notices issued: %(count)s", count=len(run.notices))
    elif run.notices:
        yield attention(Message("Notices waiting to be issued: %(count)s", count=len(run.notices)))
    threatened = threats_run_out(today=today)
    stops = [*run.stops, *chain(*threatened.values()), *stopped_refunds(today=today)]
    note_stops(stops, acts=("notice", "threat", "disconnection", "refund"))
    yield from lines_on(stops)
    if contracts := [contract for contract, against in threatened.items() if not against]:
        yield attention(
            Message(
                "A person may order the disconnection of: %(contracts)s",
                contracts=_some_of(contracts),
            )
        )
    if count := balances.refunds_due().count():
        yield attention(Message("Credits waiting for their refund: %(count)s", count=count))
