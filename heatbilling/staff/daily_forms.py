"""What the forms of the daily work share."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from common import clock
from customers.contract import Contract
from heatbilling.staff import lookups
from heatbilling.staff.links import Action, contract_url, url
from heatbilling.staff.runs.wording import for_pages
from heatbilling.staff.views import ActionView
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


def contract_crumbs(number: str) -> list[Action]:
    holder = lookups.names_of([number]).get(number)
    label = f"{number} · {holder.name}" if holder else number
    return [Action(_("Contracts"), url("contracts")), Action(label, contract_url(number))]


class DailyForm(ActionView):
    """A form with a way back, and above it the facts that help to fill it in."""

    template_name = "staff/daily_form.html"

    def crumbs(self) -> list[Action]:
        return []

    def facts(self) -> Sequence[tuple[object, object]]:
        return ()

    def form_invalid(self, form: Any) -> HttpResponse:
        for errors in form.errors.values():
            errors[:] = [for_pages(error) for error in errors]
        return super().form_invalid(form)

    def get_success_url(self) -> str:
        crumbs = self.crumbs()
        return crumbs[-1].url if crumbs else super().get_success_url()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(crumbs=self.crumbs(), facts=self.facts(), **context)


class ContractForm(DailyForm):
    """A form about the contract that the route names as `number`."""

    @cached_property
    def contract(self) -> Contract:
        return lookups.contract_or_404(self.kwargs["number"])

    def get_form(self, form_class: Any = None) -> Any:
        self.contract  # noqa: B018 - an unknown contract is a 404, whatever was posted
        return super().get_form(form_class)

    def crumbs(self) -> list[Action]:
        return contract_crumbs(self.contract.number)
