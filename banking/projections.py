from banking import events, models
from journal.projector import project

project(events.BookingRead, into=models.Booking)
project(
    events.BookingResolved,
    into=models.Resolution,
    contracts=lambda resolution: "\n".join(resolution.contracts),
)
project(events.RunCreated, into=models.Run)
project(
    events.OrderPlaced,
    into=models.Order,
    claims=lambda order: "\n".join(order.claims),
    in_time=lambda order: "\n".join(order.in_time),
)
project(events.OrderCancelled, into=models.Cancellation)
project(events.DebitAnnounced, into=models.PreNotification)
project(events.FileFetched, into=models.Fetch)
project(events.StatementClosed, into=models.StatementEnd)
