from journal.projector import project
from receivables.payments.events import PaymentRepeated
from receivables.payments.models import Repeat

project(PaymentRepeated, into=Repeat)
