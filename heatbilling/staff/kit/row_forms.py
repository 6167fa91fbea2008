"""A form for one row of an import, so that typing and importing share their checks."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.tables.columns import Column, Row
from heatbilling.web.forms import DayField, EuroField, NumberField
from journal.imports import ImportKind
from journal.outcome import Outcome


def column_label(column: Column) -> str:
    """Return the heading that the column has in the reader's template."""
    if (get_language() or "").startswith("de") and column.aliases:
        return column.aliases[0]
    words = column.name.removesuffix(f"_{column.unit}".lower()).replace("_", " ")
    return words.upper() if words in ("iban", "bic") else words.capitalize()


def field_for(column: Column) -> forms.Field:
    options: dict[str, Any] = {"label": column_label(column), "required": column.required}
    match column.kind:
        case "number":
            return NumberField(unit=column.unit or "", **options)
        case "euros":
            return EuroField(**options)
        case "integer":
            return forms.IntegerField(min_value=-(10**9), max_value=10**9, **options)
        case "date":
            return DayField(**options)
        case "yes-no":
            return forms.BooleanField(label=options["label"], required=False)
    return forms.CharField(max_length=200, empty_value=None, **options)


class RowForm(forms.Form):
    """Set `kind` in a subclass. Fields that it declares replace the generated ones.

    `columns` picks and orders the fields; `fixed` holds the values that the page knows already,
    such as the contract; `correctable` adds a box to replace a known fact.
    """

    kind: ImportKind
    columns: ClassVar[Sequence[str] | None] = None
    correctable = True

    def __init__(self, *args: Any, fixed: Mapping[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fixed = dict(fixed or {})
        by_name = {column.name: column for column in self.kind.columns}
        declared = self.fields
        self.fields = {
            name: declared.get(name) or field_for(by_name[name])
            for name in self.columns or by_name
            if name not in self.fixed
        }
        self.fields |= {name: field for name, field in declared.items() if name not in self.fixed}
        if self.correctable:
            self.fields["correct"] = forms.BooleanField(
                label=_("This corrects what was recorded before"), required=False
            )

    def row(self) -> Row:
        values = {**self.cleaned_data, **self.fixed}
        return Row(
            {each.name: values[each.name] for each in self.kind.columns if each.name in values}
        )

    def record(self) -> Outcome:
        return self.kind.record_rows([self.row()], correct=bool(self.cleaned_data.get("correct")))


def form_for(
    kind: ImportKind, columns: Sequence[str] | None = None, *, correctable: bool = True
) -> type[RowForm]:
    attributes = {"kind": kind, "columns": columns, "correctable": correctable}
    return type("RowForm", (RowForm,), attributes)
