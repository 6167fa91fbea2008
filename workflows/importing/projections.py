from journal.projector import project
from workflows.importing.events import HeaderMapped
from workflows.importing.models import MappedHeader

project(HeaderMapped, into=MappedHeader)
