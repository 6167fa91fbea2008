from journal.projector import project
from metering import events, models

project(events.MeterInstalled, into=models.Installation)
project(events.ReadingTaken, into=models.MeterReading)
project(events.MeterDescribed, into=models.MeterDescription)
