"""Move-in, move-out, and change of tenant or customer."""

from dataclasses import asdict
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.queries import contract_facts
from common import clock
from common.periods import ONE_DAY
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.contract import Contract
from customers.numbering import next_contract_number, next_customer_number
from heatbilling.staff.contracts.fields import BANK, POSTAL_ADDRESS, SUPPLY_ADDRESS, contract_fields
from heatbilling.staff.kit.forms import SectionedForm, tick
from heatbilling.staff.kit.links import Action, contract_url, url
from heatbilling.staff.kit.views import ChangeView, ContractForm
from heatbilling.staff.meters.reading_checks import (
    MeterHistory,
    histories,
    new_meter_fields,
    question,
    told,
)
from heatbilling.staff.meters.views import new_meter_in
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, NumberField
from journal.outcome import Outcome
from metering.supply import Reading
from workflows import moves
from workflows.access.permissions import May
from workflows.meters import meters_in_use

_CUSTOMER = ("customer", "name", *POSTAL_ADDRESS, "email", "delivery", "business")
_KNOWN_CUSTOMER = _("For a customer you have already, the customer number is enough.")
_MANDATE = (_("SEPA mandate"), _("Leave it empty if the customer pays by transfer."), BANK)
_TERMS = ("contract", "tariff", "capacity_kw", "expected_kwh", "advance", "billing_interval")
_MORE_TERMS = ("supply_point", "dwellings", "meter_flow", "billing_month", "billed_until")


def _meters_of(contract: Contract) -> dict[str, MeterHistory]:
    facts = contract_facts([contract.number])[contract.number]
    return histories(meters_in_use(facts.gauge, contract.end))


def _proposed_numbers() -> dict[str, Any]:
    return {"contract": next_contract_number(), "customer": next_customer_number()}


def _terms_of(contract: Contract) -> dict[str, Any]:
    day = min(clock.today(), contract.supply.end)
    return {
        "tariff": contract.tariff_on(day),
        "capacity_kw": contract.terms_on(day).capacity_kw,
        "expected_kwh": contract.expected_kwh,
    }


class MoveInForm(SectionedForm):
    sections = (
        (_("Customer"), _KNOWN_CUSTOMER, _CUSTOMER),
        (_("Place of supply"), _("Leave it empty if it is the postal address."), SUPPLY_ADDRESS),
        (_("Contract"), "", ("start", *_TERMS, *_MORE_TERMS)),
        (
            _("Meter"),
            _("Its state when supply begins. You can also enter it later."),
            ("meter", "value", "unit", "calibrated_until"),
        ),
        _MANDATE,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract_names = (*_CUSTOMER, *SUPPLY_ADDRESS, "start", *_TERMS, *_MORE_TERMS, *BANK)
        self.fields |= contract_fields(self.contract_names) | new_meter_fields(required=False)

    def clean(self) -> None:
        data = self.cleaned_data
        if not self.errors and data["value"] is not None and not data["meter"]:
            self.add_error("meter", _("A reading needs the number of its meter."))
        if not self.errors and data["value"] is None and data["meter"]:
            self.add_error("value", _("Enter the meter's reading, or leave its number empty too."))


@page("move-in/", name="move-in", role=May.RECORD_FACTS)
class MoveIn(ChangeView):
    """`?after=` names the contract that was at this supply point before."""

    form_class = MoveInForm
    title = _("Move-in")
    intro = _(
        "Where a tenant takes over from another, open the old contract and choose"
        " “Change of tenant”."
    )
    done = _("The contract is saved.")

    def crumbs(self) -> list[Action]:
        return [Action(_("Contracts"), url("contracts"))]

    def get_initial(self) -> dict[str, Any]:
        initial = {**_proposed_numbers(), **super().get_initial()}
        number = initial.get("after", "")
        if earlier := customers.contracts([number]).get(number):
            address = asdict(parties.supply_addresses([number])[number])
            terms = earlier.terms_on(earlier.supply.end)
            initial |= address | {f"supply_{part}": text for part, text in address.items()}
            initial |= _terms_of(earlier) | {
                "start": earlier.end and earlier.end + ONE_DAY,
                "supply_point": earlier.supply_point,
                "dwellings": terms.dwellings,
                "meter_flow": terms.meter_flow,
                "billing_month": earlier.billing_year(earlier.end or earlier.start).start.month,
            }
            for history in list(_meters_of(earlier).values())[:1]:
                last = earlier.end and history.on(earlier.end)
                initial |= {"meter": history.meter, "unit": history.unit}
                initial["value"] = last and last.value
        return initial

    def perform(self, form: MoveInForm) -> Outcome:
        data = form.cleaned_data
        values = {name: data[name] for name in form.contract_names}
        return moves.move_in(values, new_meter_in(data) if data["meter"] else None)

    def get_success_url(self) -> str:
        return contract_url(self.form.cleaned_data["contract"])


class MoveOutForm(SectionedForm):
    end = DayField(label=_("Last day of supply"))

    def __init__(self, *args: Any, meters: dict[str, MeterHistory], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.meters = {f"reading_{index}": each for index, each in enumerate(meters.values())}
        for name, history in self.meters.items():
            last = told(history.readings[-1])
            self.fields[name] = NumberField(
                label=str(Message("Final reading of meter %(meter)s", meter=history.meter)),
                help_text=Message("Last known: %(reading)s", reading=last),
                unit=history.unit,
                required=False,
            )
        hint = _("Without a final reading, the last bill is estimated.")
        self.sections = [(_("Move-out"), hint, ("end", *self.meters, "sure"))]

    def readings(self) -> dict[str, Decimal]:
        entered = {each.meter: self.cleaned_data.get(name) for name, each in self.meters.items()}
        return {meter: value for meter, value in entered.items() if value is not None}

    def clean(self) -> None:
        end = self.cleaned_data.get("end")
        for name, history in self.meters.items():
            if end and (value := self.cleaned_data.get(name)) is not None:
                question(self, name, history, Reading(history.meter, end, value, history.unit))


class Leaving(ContractForm, ChangeView):
    @cached_property
    def meters(self) -> dict[str, MeterHistory]:
        return _meters_of(self.contract)

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "meters": self.meters}


@page("contracts/<path:number>/move-out/", name="move-out", role=May.RECORD_FACTS)
class MoveOut(Leaving):
    form_class = MoveOutForm
    title = _("Move-out")
    done = _("The move-out is saved.")

    def get_initial(self) -> dict[str, Any]:
        return {"end": self.contract.end}

    def perform(self, form: MoveOutForm) -> Outcome:
        return moves.move_out(
            self.contract.number,
            end=form.cleaned_data["end"],
            readings=form.readings(),
            correct=self.contract.end is not None,
        )


class TenantForm(MoveOutForm):
    def __init__(self, *args: Any, has_agreed_values: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract_names = (*_CUSTOMER, *_TERMS, *BANK)
        self.fields |= contract_fields(self.contract_names)
        if has_agreed_values:
            self.fields["keep"] = tick(_("The agreed values hold for the new contract too"))
        lives_there = _(
            "Leave the address empty if the tenant lives at the place of supply. For a customer"
            " you have already, the customer number is enough."
        )
        self.sections = [
            *self.sections,
            (_("The new tenant"), lives_there, _CUSTOMER),
            (_("The new contract"), _("It begins on the next day."), (*_TERMS, "keep")),
            _MANDATE,
        ]


@page("contracts/<path:number>/change-of-tenant/", name="change-of-tenant", role=May.RECORD_FACTS)
class ChangeOfTenant(Leaving):
    form_class = TenantForm
    title = _("Change of tenant")
    done = _("The change of tenant is saved. This is the new contract.")

    def get_form_kwargs(self) -> dict[str, Any]:
        agreed = bool(self.contract.terms_on(clock.today()).values)
        return {**super().get_form_kwargs(), "has_agreed_values": agreed}

    def get_initial(self) -> dict[str, Any]:
        return {**_proposed_numbers(), **_terms_of(self.contract), "end": self.contract.end}

    def perform(self, form: TenantForm) -> Outcome:
        data = form.cleaned_data
        return moves.change_tenant(
            self.contract.number,
            end=data["end"],
            readings=form.readings(),
            successor={name: data[name] for name in form.contract_names},
            keep_agreed_values=bool(data.get("keep")),
        )

    def get_success_url(self) -> str:
        return contract_url(self.form.cleaned_data["contract"])


class SuccessionForm(MoveOutForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract_names = (*_CUSTOMER, "contract", *BANK)
        self.fields |= contract_fields(self.contract_names)
        self.fields["end"].label = _("Last day of the present customer")
        [(_heading, hint, names)] = self.sections
        address = _("Leave the address empty if it is the place of supply.")
        self.sections = [
            (_("The handover"), hint, names),
            (_("The new customer"), f"{address} {_KNOWN_CUSTOMER}", (*_CUSTOMER, "contract")),
            _MANDATE,
        ]


@page(
    "contracts/<path:number>/change-of-customer/", name="change-of-customer", role=May.RECORD_FACTS
)
class ChangeOfCustomer(Leaving):
    form_class = SuccessionForm
    title = _("Change of customer (heir, buyer)")
    intro = _(
        "The contract goes on under a new number, with its tariff, agreed values, instalment and"
        " term. The present customer gets a final bill, and keeps bills, debts and mandate."
    )
    done = _("The change of customer is saved. The contract goes on here.")

    def get_initial(self) -> dict[str, Any]:
        return _proposed_numbers()

    def perform(self, form: SuccessionForm) -> Outcome:
        data = form.cleaned_data
        return moves.change_customer(
            self.contract.number,
            since=data["end"] + ONE_DAY,
            readings=form.readings(),
            successor={name: data[name] for name in form.contract_names},
        )

    def get_success_url(self) -> str:
        return contract_url(self.form.cleaned_data["contract"])
