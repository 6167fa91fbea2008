from billing.reports.events import BooksHandedOver
from billing.reports.models import HandOver
from journal.projector import project

project(BooksHandedOver, into=HandOver)
