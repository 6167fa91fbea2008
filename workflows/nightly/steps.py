"""The sequence of the night. Each step sees what those before it have recorded."""

from collections.abc import Iterator
from datetime import date

from common.text import Message
from journal import tasks
from journal.rolling_verification import verify_tonights_share
from workflows.nightly import bank, documents, market_steps, meters, money, settlements, sign_ins
from workflows.nightly.reports import Line, Report, failure
from workflows.nightly.running import Step, run_steps


def _recompute(today: date) -> Iterator[Message]:
    if count := tasks.sweep(today=today):
        yield Message("Recomputed: %(count)s", count=count)


def _verify(_today: date) -> Iterator[Message | Line]:
    tonight = verify_tonights_share()
    result = tonight.result
    yield from map(failure, result.problems)
    if not result.problems:
        # In a mailbox, the hash is a record of the journal that its keeper cannot rewrite.
        yield Message(
            "%(checked)s of %(events)s events were checked, all new ones among them, and are sound."
            " Last hash: %(hash)s",
            checked=tonight.events_checked,
            events=result.events,
            hash=result.last_hash,
        )


STEPS = [
    Step("fetch", Message("Index values and rates"), market_steps.fetch),
    Step("prices", Message("Prices"), market_steps.prices),
    Step("recompute", Message("Recomputation"), _recompute),
    Step("meters", Message("Meter health"), meters.health),
    Step("settle", Message("Settlements"), settlements.settle),
    Step("instalments", Message("Instalments"), money.instalments),
    Step("bank", Message("Direct debits and bank inbox"), bank.work),
    Step("dunning", Message("Dunning"), money.dunning),
    Step("letters", Message("Letters"), documents.order_letters),
    Step("render", Message("Rendering documents"), documents.render),
    Step("deliver", Message("Delivering documents"), documents.deliver),
    Step("sign-ins", Message("Expired sign-ins"), sign_ins.forget_expired),
    Step("verify", Message("Verification"), _verify),
]


def run_nightly(*, today: date) -> Report:
    return run_steps(STEPS, today=today)
