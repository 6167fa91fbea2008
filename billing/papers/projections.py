from billing.papers import events, models
from journal.projector import project

project(events.NetworkYearRecorded, into=models.NetworkYear)
project(events.EnergyShareRecorded, into=models.EnergyShare)
project(events.DegreeDaysRecorded, into=models.DegreeDays)
project(events.PriceNoticeOrdered, into=models.PriceNotice)
project(events.ConsumptionLetterOrdered, into=models.ConsumptionLetter)
