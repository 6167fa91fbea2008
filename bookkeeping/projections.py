from bookkeeping.events import BooksHandedOver
from bookkeeping.models import HandOver
from journal.projector import project

project(BooksHandedOver, into=HandOver)
