from documents.events import DeliveryFailed, DocumentArchived, DocumentDelivered, DocumentsErased
from documents.models import ArchivedDocument, Delivery, Erasure, FailedDelivery
from journal.projector import project

project(DocumentArchived, into=ArchivedDocument)
project(DocumentDelivered, into=Delivery)
project(DeliveryFailed, into=FailedDelivery)
project(DocumentsErased, into=Erasure)
