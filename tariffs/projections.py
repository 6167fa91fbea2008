from journal.projector import project
from tariffs import events, models

project(events.TariffPublished, into=models.TariffVersion)
project(events.IndexPublished, into=models.IndexValue)
project(events.RateSet, into=models.Rate)
project(events.RateConfirmed, into=models.RateConfirmation)
project(events.VatMethodChosen, into=models.VatChoice)
project(events.SeriesLinked, into=models.Link)
project(events.LatePublicationConfirmed, into=models.LatePublication)
project(events.PriceSet, into=models.LoweredPrice)
project(events.IndexSourceSet, into=models.IndexSource, codes=lambda source: list(source.codes))
