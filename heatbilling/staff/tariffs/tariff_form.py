"""The common kind of price sheet as a form, which writes a tariff file."""

import json
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.money import ZERO, plain
from heatbilling.staff.imports.forms import choice, series_field, year_field
from heatbilling.staff.kit.forms import text_field
from heatbilling.staff.kit.wording import at_a_field
from heatbilling.web.forms import DayField, EuroField, NumberField

MOST_INDICES = 8
# The label is printed on the bill, which is German.
_COMPONENTS = {
    "base": (_("Standing charge"), "Grundpreis", ("€/kW/Jahr", "€/kW/Monat", "€/Jahr", "€/Monat")),
    "energy": (_("Energy price"), "Arbeitspreis", ("ct/kWh", "€/MWh", "€/kWh")),
    "metering": (_("Metering price"), "Messpreis", ("€/Jahr", "€/Monat")),
}
_WEIGHTS = {
    "base": _("Weight in the standing charge"),
    "energy": _("Weight in the energy price"),
    "metering": _("Weight in the metering price"),
}
_ADJUSTMENTS = [
    ("01-01", _("each 1 January")),
    ("04-01", _("each 1 April")),
    ("07-01", _("each 1 July")),
    ("10-01", _("each 1 October")),
    ("half-yearly", _("each 1 January and 1 July")),
    ("04-01 10-01", _("each 1 April and 1 October")),
    ("quarterly", _("each quarter")),
]
_WINDOWS = [
    ("year-1", _("the calendar year before")),
    ("Oct year-2 to Sep year-1", _("October to September of the year before")),
    ("Jul year-2 to Jun year-1", _("July to June of the year before")),
    ("month-15 to month-4", _("12 months, then a gap of 3")),
    ("month-14 to month-3", _("12 months, then a gap of 2")),
    ("month-9 to month-4", _("6 months, then a gap of 3")),
    ("month-6 to month-4", _("3 months, then a gap of 3")),
    ("year", _("the current calendar year")),
    ("on the day", _("the value on the day of the adjustment")),
]
_ROLES = [
    ("cost", _("other costs")),
    ("fuel", _("fuel")),
    ("market", _("heat market")),
    ("other", _("levies and CO2")),
]
_INDEX_KEYS = ("label", "series", "role", "base", "base_year", "window")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})

# A line of the file, and the field that it comes from.
Line = tuple[str, str | None]


def _toml(value: object) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _inline(table: dict[str, Any]) -> str:
    entries = (f"{key} = {_toml(value)}" for key, value in table.items() if value is not None)
    return f"{{ {', '.join(entries)} }}"


def _slug(text: str) -> str:
    return slugify(text.lower().translate(_UMLAUTS).replace("_", " "))


def _own_fields(name: str) -> dict[str, forms.Field]:
    if name == "energy":
        billed = _("So much heat is billed even if less was used.")
        return {
            "minimum": NumberField(
                label=_("Minimum take a year"), unit="kWh", required=False, help_text=billed
            )
        }
    if name == "base":
        beyond = _("The price above is then for each kW beyond.")
        return {
            "flat_up_to": NumberField(
                label=_("Flat up to"), unit="kW", required=False, help_text=beyond
            ),
            "flat_price": NumberField(label=_("Flat price"), unit="€", required=False),
        }
    return {}


def _component_fields(name: str, units: tuple[str, ...]) -> dict[str, forms.Field]:
    return {
        "price": NumberField(label=_("Price"), required=False),
        "unit": choice(_("Unit"), *((unit, unit) for unit in units)),
        **_own_fields(name),
        "clause": forms.CharField(
            label=_("Price clause"),
            help_text=_("Or leave it empty, and give the weights with the indices below."),
            required=False,
            max_length=500,
            widget=forms.TextInput({"placeholder": "P0 × (0,3 + 0,7 × G/G0)"}),
        ),
        "base_price": NumberField(
            label=_("Base price P0"), required=False, help_text=_("Empty: the price above.")
        ),
        **(
            {"flat_base_price": NumberField(label=_("Base of the flat price"), required=False)}
            if name == "base"
            else {}
        ),
    }


def _index_fields() -> dict[str, forms.Field]:
    return {
        "name": text_field(
            _("Its letter in the clause"), required=False, help_text=_("Not needed with weights.")
        ),
        "label": text_field(_("Name on the bill"), required=False),
        "series": series_field(
            _("Index series"), required=False, help_text=_("Empty: made from the name.")
        ),
        "base": NumberField(label=_("Base value"), required=False),
        "base_year": year_field(_("Base year")),
        "role": choice(_("It stands for"), *_ROLES),
        "window": choice(_("Mean of"), *_WINDOWS),
        **{
            f"weight_{name}": NumberField(label=label, unit="%", required=False)
            for name, label in _WEIGHTS.items()
        },
    }


class TariffForm(forms.Form):
    name = text_field(_("Name on the bill"))
    id = text_field(
        _("Short name"),
        required=False,
        help_text=_("Contracts and imports use it. Empty: made from the name."),
    )
    valid_from = DayField(label=_("Valid from"))
    prices = choice(_("The prices are"), ("net", _("net")), ("gross", _("gross")))
    printed_vat = NumberField(label=_("VAT in gross prices"), unit="%", required=False, initial=19)
    billing_month = forms.TypedChoiceField(
        label=_("The billing year begins in"), choices=MONTHS.items(), coerce=int, required=False
    )
    minimum_capacity = NumberField(label=_("Least capacity billed"), unit="kW", required=False)
    adjusted_on = choice(_("Clauses are applied"), *_ADJUSTMENTS)
    fee = EuroField(label=_("Fee for a dunning notice"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._general = list(self.fields)
        for name, (_heading, _label, units) in _COMPONENTS.items():
            own = _component_fields(name, units)
            self.fields |= {f"{name}-{key}": field for key, field in own.items()}
        for count in range(1, MOST_INDICES + 1):
            self.fields |= {f"index{count}-{key}": f for key, f in _index_fields().items()}

    def _group(self, prefix: str) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith(f"{prefix}-")]

    def general(self) -> list[forms.BoundField]:
        return [self[name] for name in self._general]

    def components(self) -> list[tuple[object, list[forms.BoundField]]]:
        return [(heading, self._group(name)) for name, (heading, *_rest) in _COMPONENTS.items()]

    def indices(self) -> list[tuple[bool, list[forms.BoundField]]]:
        """Return the fields of each index, and whether any of them is filled in."""
        groups = [self._group(f"index{count}") for count in range(1, MOST_INDICES + 1)]
        return [
            (any(f.value() for f in group if not isinstance(f.field, forms.ChoiceField)), group)
            for group in groups
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        for count, (is_filled, _fields) in enumerate(self.indices(), 1):
            if is_filled:
                self._clean_index(f"index{count}")
        for name in _COMPONENTS:
            self._clause_from_weights(name)
            in_use = name == "energy" or data.get(f"{name}-clause")
            if in_use or data.get(f"{name}-base_price") is not None:
                self._require(f"{name}-price")
            if data.get(f"{name}-base_price") is not None:
                self._require(f"{name}-clause")
        self._clean_flat_price()
        if data.get("prices") == "gross":
            self._require("printed_vat")

    def _clean_index(self, prefix: str) -> None:
        data = self.cleaned_data
        if any(data.get(f"{prefix}-weight_{name}") for name in _WEIGHTS):
            self._require(f"{prefix}-base")
            taken = {value for key, value in data.items() if key.endswith("-name")}
            letter = next(each for each in "ABCDEFGHIJKL" if each not in taken)
            data[f"{prefix}-name"] = data.get(f"{prefix}-name") or letter
        self._require(f"{prefix}-name", f"{prefix}-label")

    def _clause_from_weights(self, name: str) -> None:
        """What the weights leave of 100 per cent is the part of the price that stays."""
        data = self.cleaned_data
        weights = {
            prefix: weight
            for prefix in (f"index{count}" for count in range(1, MOST_INDICES + 1))
            if (weight := data.get(f"{prefix}-weight_{name}"))
        }
        if not weights:
            return
        field, fixed = f"{next(iter(weights))}-weight_{name}", 100 - sum(weights.values())
        if data.get(f"{name}-clause"):
            self.add_error(field, _("Give either a clause or weights for this price, not both."))
        elif fixed < 0 or min(weights.values()) < 0:
            self.add_error(field, _("A price's weights must add up to 100 per cent at most."))
        elif sum(weights.values()) <= 1:
            self.add_error(field, _("Write weights in per cent: 70, not 0.7."))
        else:
            letters = {prefix: data.get(f"{prefix}-name") for prefix in weights}
            terms = [f"{plain(w)} % × {letters[p]}/{letters[p]}0" for p, w in weights.items()]
            terms = [f"{plain(fixed)} %", *terms] if fixed else terms
            data[f"{name}-clause"] = f"P0 × ({' + '.join(terms)})"

    def _clean_flat_price(self) -> None:
        data = self.cleaned_data
        if all(data.get(f"base-flat_{key}") is None for key in ("up_to", "price", "base_price")):
            return
        self._require("base-flat_up_to", "base-flat_price", "base-price")
        if "kW" not in (data.get("base-unit") or "kW"):
            self.add_error("base-unit", _("Beyond a flat price, the price is one for each kW."))
        bases = ("base-base_price", "base-flat_base_price")
        if any(data.get(each) is not None for each in bases):
            self._require(*bases)

    def _require(self, *names: str) -> None:
        for name in names:
            if name not in self.errors and self.cleaned_data.get(name) in (None, ""):
                self.add_error(name, self.fields[name].error_messages["required"])

    def _entry(self, key: str, field: str, value: object = None) -> Iterator[Line]:
        value = self.cleaned_data[field] if value is None else value
        if value not in (None, ""):
            yield f"{key} = {_toml(value)}", field

    def _lines(self) -> Iterator[Line]:
        data = self.cleaned_data
        yield from self._entry("id", "id", data["id"] or _slug(data["name"]))
        yield from self._entry("prices", "prices", data["prices"] or "net")
        for key in ("name", "valid_from", "billing_month", "minimum_capacity"):
            yield from self._entry(key, key)
        if data["prices"] == "gross":
            yield from self._entry("printed_vat", "printed_vat")
        if any(data[f"{name}-clause"] for name in _COMPONENTS):
            days = data["adjusted_on"].split() or ["01-01"]
            yield from self._entry("adjusted_on", "adjusted_on", days if days[1:] else days[0])
        for name in _COMPONENTS:
            if data[f"{name}-price"] is not None:
                yield from self._component_lines(name)
        for count in range(1, MOST_INDICES + 1):
            if data[f"index{count}-name"]:
                yield from self._index_lines(f"index{count}")
        if data["fee"]:
            yield from [("", None), ("[dunning]", "fee"), *self._entry("fee", "fee")]

    def _component_lines(self, name: str) -> Iterator[Line]:
        data, (_heading, label, units) = self.cleaned_data, _COMPONENTS[name]
        yield from [("", None), (f"[component.{name}]", f"{name}-price")]
        yield f"label = {_toml(label)}", None
        yield from self._entry("unit", f"{name}-unit", data[f"{name}-unit"] or units[0])
        # Adding 0.00 turns 80 into 80.00, as a bill should print it.
        price, base = data[f"{name}-price"] + ZERO, data[f"{name}-base_price"]
        has_zones = data.get(f"{name}-flat_up_to") is not None
        if has_zones:
            flat = {"up_to": data["base-flat_up_to"], "price": data["base-flat_price"] + ZERO}
            flat |= {"base_price": data["base-flat_base_price"], "flat": True}
            yield "zones = [", "base-flat_up_to"
            yield f"    {_inline(flat)},", "base-flat_up_to"
            yield f"    {_inline({'price': price, 'base_price': base})},", "base-price"
            yield "]", None
        else:
            yield from self._entry("price", f"{name}-price", price)
        if data.get(f"{name}-minimum"):
            yield from self._entry("minimum", f"{name}-minimum")
        if data[f"{name}-clause"]:
            if base is None or not has_zones:
                yield from self._entry(
                    "base_price", f"{name}-base_price", "printed" if base is None else base
                )
            yield from self._entry("clause", f"{name}-clause")
            # A sheet that prints 9.125 keeps three places when it adjusts.
            if (places := -data[f"{name}-price"].as_tuple().exponent) > 2:
                yield f"rounding = {{ price = {places} }}", f"{name}-price"

    def _index_lines(self, prefix: str) -> Iterator[Line]:
        data = self.cleaned_data
        name = data[f"{prefix}-name"]
        key = name if re.fullmatch("[A-Za-z0-9_]+", name) else _toml(name)
        yield from [("", None), (f"[index.{key}]", f"{prefix}-name")]
        series = data[f"{prefix}-series"] or _slug(data[f"{prefix}-label"])
        for key in _INDEX_KEYS:
            yield from self._entry(key, f"{prefix}-{key}", series if key == "series" else None)

    def text(self) -> str:
        return "".join(f"{line}\n" for line, _field in self._lines())

    def show_faults(self, refusal: Refusal) -> None:
        """Show each fault of the file at the field that its line came from."""
        fields = {row: field for row, (_line, field) in enumerate(self._lines(), 1)}
        for fault in refusal.faults:
            row = fault.origin.row if fault.origin else None
            self.add_error(fields.get(row or 0), at_a_field(fault.cause))
