from heatbilling.mappings.events import HeaderMapped
from heatbilling.mappings.models import MappedHeader
from journal.projector import project

project(HeaderMapped, into=MappedHeader)
