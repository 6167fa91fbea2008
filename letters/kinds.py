"""Which events call for which document."""

from collections.abc import Sequence

from billing.instalments.models import InstalmentPlan
from billing.models import IssuedDocument
from documents.content import Document
from documents.kinds import Kind
from letters import (
    bill_summaries,
    cancellations,
    consumption_letter,
    credit_note,
    dunning_letter,
    invoices,
    one_offs,
    plan_letter,
    price_letters,
)
from letters.models import ConsumptionLetter, PriceNotice
from receivables.models import Credit, Notice


def _invoices(rows: Sequence[IssuedDocument], known_at: int) -> dict[int, Document]:
    # The two sorts are never issued together.
    return (invoices.build if rows[0].is_settlement else one_offs.build)(rows, known_at)


Kind(
    "invoice",
    lambda: IssuedDocument.objects.filter(kind="invoice"),
    invoices.label,
    _invoices,
    numbered=True,
    bills=bill_summaries.summarise,
)
Kind(
    "cancellation",
    lambda: IssuedDocument.objects.filter(kind="cancellation"),
    invoices.label,
    cancellations.build,
    numbered=True,
    bills=bill_summaries.summarise,
)
Kind(
    "instalment-plan",
    lambda: InstalmentPlan.objects.filter(needs_letter=True),
    plan_letter.label,
    plan_letter.build,
    overtaken=plan_letter.overtaken,
)
Kind(
    "credit-note",
    lambda: Credit.objects.filter(number__isnull=False),
    credit_note.label,
    credit_note.build,
)
Kind("dunning-notice", Notice.objects.all, dunning_letter.label, dunning_letter.build)
Kind("price-notice", PriceNotice.objects.all, price_letters.label, price_letters.build)
Kind(
    "consumption", ConsumptionLetter.objects.all, consumption_letter.label, consumption_letter.build
)
