from journal.projector import project
from receivables.gate.events import Overruled
from receivables.gate.models import Overruling

project(Overruled, into=Overruling, objections=lambda event: "\n".join(event.objections))
