from journal.projector import project
from metering import events, models

project(events.MeterInstalled, into=models.Installation)
project(events.ReadingTaken, into=models.MeterReading)
project(events.MeterDescribed, into=models.MeterDescription)
project(events.TelegramReceived, into=models.MeterReading)
project(events.TelegramReceived, into=models.Telemetry)
project(events.FactorSet, into=models.Factor)
project(events.DeductionSet, into=models.SubMeter)
project(events.MeterFailed, into=models.MeterFailure)
project(events.FigureMeasured, into=models.StatedFigure)
