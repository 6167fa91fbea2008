"""What the start page says of settlements."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import Draft
from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, OPEN_WORK, Case, Concern, concern
from heatbilling.staff.kit.links import settlement_url, url
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.settlements import remedies
from heatbilling.web.templatetags.figures import euros, show, signed_euros


def _of_drafts(name: str, title: object, style: str) -> Concern:
    drafts = Draft.objects.filter(OPEN_WORK[name])
    if not (count := drafts.count()):
        return Concern(title, 0, "")
    # In the order of an index, so that a city's drafts need no sorting.
    first = lookups.with_holders(list(drafts.order_by("end", "pk")[:MOST_CASES]))
    ways = remedies.ways_for_drafts(first)

    def text(draft: Draft) -> object:
        if draft.difference is not None:
            moved = signed_euros(draft.difference)
            return Message("%(by)s to %(invoice)s", by=moved, invoice=draft.corrects or "")
        return draft.reason or next(iter(draft.warnings), None) or euros(draft.gross)

    cases = [
        Case(
            f"{draft.contract} · {lookups.holder_name(draft)}",
            settlement_url(draft.contract, draft.start),
            f"{show(draft.period)}: {for_pages(text(draft))}",
            ways.get(draft.pk, ()),
        )
        for draft in first
    ]
    return Concern(title, count, url("settlements", show=name), style, cases)


@concern(10)
def _settlements(today: date) -> Iterator[Concern]:
    yield _of_drafts("held", _("Held settlements"), "error")
    yield _of_drafts("corrections", _("Proposed corrections"), "warning")
    yield _of_drafts("warnings", _("Drafts with warnings"), "warning")


@concern(70)
def _ready(today: date) -> Iterator[Concern]:
    yield _of_drafts("ready", _("Ready to issue"), "success")
