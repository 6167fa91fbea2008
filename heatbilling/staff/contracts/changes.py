"""The forms that change a running contract, and the one that takes a fact back."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from common import clock
from common.tables.columns import Row
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.imports import CAPACITY, CONTRACT_VALUES, CONTRACTS, TARIFF_CHANGES
from customers.models import ContractStart
from heatbilling.staff.contracts.fields import SUPPLY_ADDRESS, contract_fields
from heatbilling.staff.kit import timeline
from heatbilling.staff.kit.forms import SectionedForm, reason_field, tariff_choices
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ChangeView, ContractForm, contract_crumbs
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.templatetags.figures import number, show
from journal.operations import retract
from journal.outcome import Outcome
from journal.queries import last_position
from tariffs.queries import price_book
from workflows.access.permissions import May
from workflows.access.users import has_role


class ChangeForm(RowForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["from"] = DayField(label=_("Valid from"), required=self.fields["from"].required)


class ContractChange(ContractForm, ChangeView):
    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "fixed": {"contract": self.contract.number}}


def _since(day: object) -> Message:
    return Message("From %(day)s", day=show(day))


class CapacityForm(ChangeForm):
    kind = CAPACITY
    capacity_kw = NumberField(label=_("New capacity"), unit="kW")


@page("contracts/<path:number>/capacity/", name="capacity", role=May.RECORD_FACTS)
class Capacity(ContractChange):
    form_class = CapacityForm
    title = _("Change the capacity")

    def facts(self) -> list[tuple[object, object]]:
        since: dict[date, Decimal] = {}
        for day, terms in self.contract.terms:
            if terms.capacity_kw != next(reversed(since.values()), None):
                since[day] = terms.capacity_kw
        return [(_since(day), f"{number(kw)} kW") for day, kw in since.items()]


class TariffForm(ChangeForm):
    kind = TARIFF_CHANGES
    tariff = forms.ChoiceField(label=_("New tariff"), choices=tariff_choices)


@page("contracts/<path:number>/tariff/", name="tariff-change", role=May.RECORD_FACTS)
class TariffChange(ContractChange):
    form_class = TariffForm
    title = _("Change of tariff")

    def facts(self) -> list[tuple[object, object]]:
        names = dict(tariff_choices())
        return [(_since(day), names.get(each, each)) for day, each in self.contract.tariffs]


class ValueForm(ChangeForm):
    kind = CONTRACT_VALUES
    name = forms.ChoiceField(label=_("What is agreed"))
    value = NumberField(label=_("Value"))
    base_year = forms.IntegerField(
        label=_("Base year"),
        required=False,
        min_value=1900,
        max_value=2200,
        help_text=_("Only for the base value of an index."),
    )


@page("contracts/<path:number>/values/", name="contract-value", role=May.RECORD_FACTS)
class AgreedValue(ContractChange):
    form_class = ValueForm
    title = _("Agreed values")
    intro = _(
        "Figures that the tariff leaves to each contract, discounts and special prices. Without a"
        " day, the value holds for the whole contract."
    )

    @cached_property
    def labels(self) -> dict[str, object]:
        book = price_book()
        own: dict[str, object] = {}
        for tariff in set(self.contract.tariffs.values).intersection(book.tariff_ids):
            own |= {
                name: f"{label} ({name})" for name, label in book.contract_values(tariff).items()
            }
        # What a tariff cannot do without comes before the discounts.
        names = sorted(own, key=lambda name: "." in name or name == "discount")
        return {name: own[name] for name in names} | {
            "meter_flow": _("Nominal flow of the meter"),
            "dwellings": _("Dwellings"),
        }

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["name"].choices = [("", ""), *self.labels.items()]
        return form

    def facts(self) -> list[tuple[object, object]]:
        agreed = self.contract.terms_on(clock.today()).values
        return [(self.labels.get(each.name, each.name), number(each.value)) for each in agreed]


class CorrectionForm(SectionedForm):
    terms = (
        *("start", "tariff", "capacity_kw", "expected_kwh", "advance", "supply_point"),
        *(
            "dwellings",
            "meter_flow",
            "billing_month",
            "billing_interval",
            "billed_until",
            "business",
        ),
    )
    sections = ((_("Contract"), "", terms), (_("Place of supply"), "", SUPPLY_ADDRESS))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= contract_fields((*self.terms, *SUPPLY_ADDRESS))
        for name in (*SUPPLY_ADDRESS, "supply_point"):
            self.fields[name].required, self.fields[name].help_text = True, ""


@page("contracts/<path:number>/correct/", name="contract-correct", role=May.CORRECT_FACTS)
class CorrectContract(ContractForm, ChangeView):
    form_class = CorrectionForm
    title = _("Correct the contract")
    intro = _(
        "For what was wrong from the first day on. A capacity or a tariff that changes on a later"
        " day has its own form."
    )

    def get_initial(self) -> dict[str, Any]:
        number = self.contract.number
        start = ContractStart.objects.known().values(*CorrectionForm.terms).get(contract=number)
        address = asdict(parties.supply_addresses([number])[number])
        return {**start, **{f"supply_{part}": text for part, text in address.items()}}

    def perform(self, form: CorrectionForm) -> Outcome:
        party = parties.party(self.contract.customer)
        known = {"contract": self.contract.number, "customer": party.number, "name": party.name}
        row = Row(known | asdict(party.address) | form.cleaned_data)
        return CONTRACTS.record_rows([row], correct=True)


class RetractionForm(forms.Form):
    reason = reason_field()


@page("events/<int:event>/retract/", name="retract", role=May.CORRECT_FACTS)
class Retract(ChangeView):
    """With `?contract=`, it leads back to that contract's history."""

    form_class = RetractionForm
    title = button = _("Retract")
    intro = _(
        "For a fact that was recorded by mistake. It stays in the history, and counts no more."
    )
    done = _("The entry is retracted.")

    @cached_property
    def entry(self) -> timeline.Entry:
        last = last_position()
        if not 0 < self.kwargs["event"] <= last:
            raise Http404
        [entry] = timeline.entries([self.kwargs["event"]], last)
        if not has_role(self.request, entry.role_to_retract):
            raise PermissionDenied
        return entry

    def crumbs(self) -> list[Action]:
        number = self.request.GET.get("contract", "")
        if number and customers.contracts([number]):
            return [*contract_crumbs(number), Action(_("History"), url("contract-history", number))]
        kind, _colon, key = self.entry.event.payload.stream().partition(":")
        return [Action(key, url("meter", key))] if kind == "meter" else []

    def facts(self) -> list[tuple[object, object]]:
        event = self.entry.event
        facts: list[tuple[object, object]] = [
            (_("Entry"), event.payload.describe()),
            (_("Recorded by"), f"{event.actor} · {show(event.recorded_at)} · {self.entry.source}"),
        ]
        if earlier := self.entry.earlier:
            facts.append((_("Then this counts again"), earlier.describe()))
        return facts

    def perform(self, form: RetractionForm) -> None:
        retract(self.entry.event.position, reason=form.cleaned_data["reason"])
