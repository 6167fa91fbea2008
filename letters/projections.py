from journal.projector import project
from letters import events, models

project(events.PriceNoticeOrdered, into=models.PriceNotice)
project(events.ConsumptionLetterOrdered, into=models.ConsumptionLetter)
