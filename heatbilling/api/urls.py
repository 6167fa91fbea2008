from importlib import import_module
from pkgutil import iter_modules

from django.urls import path

from heatbilling.api import resources, schema
from heatbilling.api.resources import facts

app_name = "api"

_OWN_ROUTES = {
    route: view
    for module in iter_modules(resources.__path__)
    for route, view in getattr(
        import_module(f"{resources.__name__}.{module.name}"), "ROUTES", {}
    ).items()
}

urlpatterns = [
    path("", schema.root),
    path("schema/", schema.schema, name="schema"),
    path("docs/", schema.docs, name="docs"),
    # A subject's own route for a kind of fact takes the place of the general one.
    *(path(route, view.as_view()) for route, view in (facts.routes() | _OWN_ROUTES).items()),
]
