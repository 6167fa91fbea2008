"""The OpenAPI schema, and a page that shows it without asking any other server."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.http import require_safe

from heatbilling.access.rules import PUBLIC, allow, rule_of

_STEP = {
    "type": "object",
    "description": "One statement, and the statements that it rests on.",
    "properties": {
        "text": {"type": "string"},
        "because": {"type": "array", "items": {"$ref": "#/components/schemas/Step"}},
    },
    "required": ["text", "because"],
}


def add_roles(result: dict[str, Any], generator: Any, **_: Any) -> dict[str, Any]:
    """Say at each operation what its rule enforces, and group them by subject."""
    for path, _pattern, method, view in generator.endpoints:
        operation, rule = result["paths"][path][method.lower()], rule_of(view)
        assert rule
        role = rule.least_role(method).value
        operation["tags"] = [view.view_class.__module__.rpartition(".")[2]]
        operation["security"] = [{"token": []}]
        operation["summary"], _gap, rest = operation.get("description", "").partition("\n\n")
        operation["description"] = f"{rest}\n\nLeast role: `{role}`".strip()
    result["components"]["schemas"]["Step"] = _STEP
    return result


@cache
def openapi() -> dict[str, Any]:
    from drf_spectacular.generators import SchemaGenerator

    with translation.override("en"):
        generated: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    return generated


@allow(PUBLIC)
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return JsonResponse(openapi())


@allow(PUBLIC)
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")


@allow(PUBLIC)
@require_safe
def root(request: HttpRequest) -> HttpResponse:
    here = request.build_absolute_uri(request.path)
    return JsonResponse({"schema": f"{here}schema/", "docs": f"{here}docs/"})
