from journal.projector import project
from metering.network import events, models

project(events.NetworkYearRecorded, into=models.NetworkYear)
project(events.EnergyShareRecorded, into=models.EnergyShare)
project(events.DegreeDaysRecorded, into=models.DegreeDays)
