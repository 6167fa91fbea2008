from journal.projector import project
from workflows.self_service import events, models

project(events.TermsOfSupplySet, into=models.TermsOfSupply)
