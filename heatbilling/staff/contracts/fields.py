"""The fields of a contract and its customer, named like the columns of their import."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.countries import GERMANY, country_names
from common.tables.headers import header_key
from customers.rhythm import INTERVALS
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.forms import tariff_choices, text_field, tick
from heatbilling.web.forms import DayField, EuroField, NumberField

POSTAL_ADDRESS = ("street", "postcode", "city", "country")
SUPPLY_ADDRESS = ("supply_street", "supply_postcode", "supply_city")
BANK = ("iban", "account_holder", "mandate", "mandate_date", "bic")


def _text(label: Any, *, usual: bool = False, **options: Any) -> forms.Field:
    """A `usual` field may stay empty only in special cases, so it is not marked as optional."""
    field = text_field(label, required=False, empty_value=None, **options)
    if usual:
        field.template_name = "staff/kit/usual_field.html"  # type: ignore[attr-defined]
    return field


def country_field() -> forms.Field:
    names = country_names((get_language() or "de")[:2])
    choices = sorted(names.items(), key=lambda each: (each[0] != GERMANY, header_key(each[1])))
    return _choice(_("Country"), choices)


def _choice(label: Any, choices: Any) -> forms.Field:
    field = forms.TypedChoiceField(label=label, choices=choices, required=False, empty_value=None)
    field.template_name = "staff/kit/usual_field.html"  # type: ignore[attr-defined]
    return field


def contract_fields(names: Iterable[str]) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {
        "customer": text_field(_("Customer number")),
        "name": _text(_("Name"), usual=True),
        "street": _text(_("Street and number"), usual=True),
        "postcode": _text(_("Postcode"), usual=True),
        "city": _text(_("Town"), usual=True),
        "country": country_field(),
        "delivery": _choice(
            _("Delivery"), [("", _("as before, or by post")), *listings.DELIVERIES.items()]
        ),
        "email": _text(_("E-mail")),
        "business": tick(_("A business, not a consumer")),
        "supply_street": _text(_("Street and number")),
        "supply_postcode": _text(_("Postcode")),
        "supply_city": _text(_("Town")),
        "contract": text_field(_("Contract number")),
        "start": DayField(label=_("First day of supply")),
        "tariff": forms.ChoiceField(label=_("Tariff"), choices=tariff_choices()),
        "capacity_kw": NumberField(label=_("Capacity"), unit="kW"),
        "expected_kwh": NumberField(
            label=_("Expected heat a year"),
            unit="kWh",
            required=False,
            help_text=_("For the first instalments, and for estimates."),
        ),
        "advance": EuroField(
            label=_("Instalment a month"),
            required=False,
            help_text=_("Empty: it is computed. 0: no instalments."),
        ),
        "supply_point": _text(
            _("Supply point"), help_text=_("Empty: the contract number stands for it.")
        ),
        "dwellings": forms.IntegerField(label=_("Dwellings"), required=False, initial=1),
        "meter_flow": NumberField(
            label=_("Nominal flow of the meter"), unit="m³/h", required=False
        ),
        "billing_month": forms.TypedChoiceField(
            label=_("The billing year begins in"),
            choices=[("", _("as the tariff says")), *MONTHS.items()],
            coerce=int,
            empty_value=None,
            required=False,
        ),
        "billing_interval": _choice(_("Bills"), list(INTERVALS.items())),
        "billed_until": DayField(
            label=_("Billed elsewhere until"),
            required=False,
            help_text=_("The last day that your earlier system has billed."),
        ),
        "iban": _text("IBAN"),
        "bic": _text("BIC", help_text=_("Only for an account outside the European Economic Area.")),
        "account_holder": _text(_("Account holder"), help_text=_("If it is not the customer.")),
        "mandate": _text(_("Mandate reference")),
        "mandate_date": DayField(label=_("Mandate signed on"), required=False),
    }
    return {name: fields[name] for name in names}
