from bookkeeping.events import BooksHandedOver
from bookkeeping.models import HandOver
from common.errors import Refusal
from common.text import Message
from journal.operations import after_retraction


@after_retraction(BooksHandedOver)
def _only_the_latest(handed_over: BooksHandedOver) -> None:
    if HandOver.objects.known().filter(start__gt=handed_over.end).exists():
        raise Refusal(Message("A later final export builds on this one. Retract that first."))
