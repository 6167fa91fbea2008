"""Which events call for which document."""

from billing.papers import dunning_letter
from documents.kinds import Kind
from receivables.models import Notice

DUNNING_NOTICE = Kind(
    "dunning-notice", Notice.objects.known, dunning_letter.label, dunning_letter.build
)
