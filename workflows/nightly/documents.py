"""The night's work on letters and their delivery."""

from collections.abc import Iterator
from datetime import date

from common.text import Message
from documents import archive, delivery
from letters.consumption_letter import order_consumption_letters
from letters.preferences import CONSUMPTION_LETTERS, PRICE_NOTICES
from letters.price_letters import order_price_notices
from workflows.nightly.reports import Line, attention, failure


def order_letters(today: date) -> Iterator[Message]:
    if PRICE_NOTICES.get() and (count := order_price_notices(today=today)):
        yield Message("Notices of new prices: %(count)s", count=count)
    if CONSUMPTION_LETTERS.get() and (count := order_consumption_letters(today=today)):
        yield Message("Letters on a month's consumption: %(count)s", count=count)


def render(_today: date) -> Iterator[Message | Line]:
    outcome = archive.render_due()
    if outcome.rendered:
        yield Message("Documents archived: %(count)s", count=outcome.rendered)
    yield from map(failure, outcome.failures.values())


def deliver(today: date) -> Iterator[Message | Line]:
    outcome = delivery.deliver_due(today=today)
    if outcome.emailed or outcome.in_portal or outcome.printed:
        yield outcome.summary
    for name in outcome.print_files:
        yield attention(Message("Print and post %(file)s.", file=name))
    yield from map(attention, outcome.failures)
