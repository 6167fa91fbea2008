"""Each kind of table import is also a route that takes the same rows as JSON."""

from typing import Any

from rest_framework import serializers

from common.tables.columns import Column, Row
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Correctable, Endpoint, Method, records, row_origin
from heatbilling.api.fields import Day, Exact, Input, Text, Whole
from journal.imports import IMPORT_KINDS, ImportKind
from journal.outcome import Outcome
from workflows.access.importing import role_to_import
from workflows.access.permissions import May
from workflows.access.roles import Role


def field_for(column: Column) -> Any:
    options: dict[str, Any] = {"required": column.required, "allow_null": not column.required}
    if column.unit:
        options["help_text"] = f"In {column.unit}."
    match column.kind:
        case "number" | "euros":
            return Exact(**options)
        case "integer":
            return Whole(**options)
        case "date":
            return Day(**options)
        case "yes-no":
            return serializers.BooleanField(**options)
    return Text(allow_blank=not column.required, **options)


def role_for(kind: ImportKind) -> Role:
    return May.SEND_READINGS if kind.name == "readings" else role_to_import(kind.name)


def recorder(kind: ImportKind) -> Method:
    """Return the POST method that records rows of `kind`."""
    name = kind.name.title().replace("-", "")
    shape = type(f"{name}Row", (Input,), {each.name: field_for(each) for each in kind.columns})

    def post(view: Endpoint, items: list[dict[str, Any]], options: dict[str, Any]) -> Outcome:
        rows = (
            Row(
                {key: None if value == "" else value for key, value in item.items()}, row_origin(at)
            )
            for at, item in enumerate(items, 1)
        )
        return kind.record_rows(rows, correct=options["correct"])

    post.__doc__ = (
        f"Record: {kind.label.template}\n\nSend a list of rows, or one row. Known rows are skipped."
    )
    return records(shape, query=Correctable, name=f"record{name}", rows=True)(post)


def routes() -> dict[str, type[Endpoint]]:
    return {
        f"{name}/": allow(May.READ, write=role_for(kind))(
            type("Facts", (Endpoint,), {"post": recorder(kind)})
        )
        for name, kind in sorted(IMPORT_KINDS.items())
    }
