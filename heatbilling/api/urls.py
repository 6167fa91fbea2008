from django.urls import path

from heatbilling.api import schema
from heatbilling.api.resources import (
    accounts,
    bills,
    charges,
    contracts,
    events,
    facts,
    files,
    meters,
    money,
    prices,
)

app_name = "api"

_OWN_ROUTES = {
    **contracts.ROUTES,
    **meters.ROUTES,
    **prices.ROUTES,
    **bills.ROUTES,
    **charges.ROUTES,
    **accounts.ROUTES,
    **money.ROUTES,
    **events.ROUTES,
    **files.ROUTES,
}

urlpatterns = [
    path("", schema.root),
    path("schema/", schema.schema, name="schema"),
    path("docs/", schema.docs, name="docs"),
    # A subject's own route for a kind of fact takes the place of the general one.
    *(path(route, view.as_view()) for route, view in (facts.routes() | _OWN_ROUTES).items()),
]
