"""What the forms of the daily work share."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from tariffs.queries import price_book


class Filters(forms.Form):
    """The choices above a list. All are optional, and a bad one is shown and not applied."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = False

    def value(self, name: str) -> Any:
        self.is_valid()
        return self.cleaned_data.get(name)


class SectionedForm(forms.Form):
    """A long form. `sections` holds each heading, a hint, and the names of its fields."""

    sections: Sequence[tuple[object, object, Sequence[str]]] = ()

    def by_section(self) -> Iterator[tuple[object, object, list[forms.BoundField]]]:
        for heading, hint, names in self.sections:
            if fields := [self[name] for name in names if name in self.fields]:
                yield heading, hint, fields


def text_field(label: Any, *, required: bool = True, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=200, required=required, **options)


def tick(label: Any, **options: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, **options)


def reason_field() -> forms.CharField:
    return text_field(
        _("Reason"), help_text=_("It is kept for good, so leave names and addresses out of it.")
    )


def tariff_choices(blank: object = "") -> list[tuple[str, object]]:
    book, today = price_book(), clock.today()
    named = [(each, f"{book.sheet(each, today).name} ({each})") for each in book.tariff_ids]
    return [("", blank), *named] if blank or len(named) != 1 else [*named]
