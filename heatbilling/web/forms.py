"""Fields that read numbers and dates as Germans type them, and refusals as form errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from common.errors import MissingFact, Refusal
from common.money import plain
from common.text import display

_MOST_DIGITS = 20
# Nobody writes these with three decimals, so a mark before three digits separates thousands.
_WHOLE_UNITS = ("kWh", "€")


class Renderer(TemplatesSetting):
    """`{{ form }}` and `{{ field.as_field_group }}` give our markup."""

    form_template_name = "web/form.html"
    field_template_name = "web/field.html"


def _is_german() -> bool:
    return (get_language() or "").startswith("de")


def read_number(text: str, *, grouped: bool = False) -> Decimal:
    """Return the number in `text`, written the German or the English way. Never guess.

    With `grouped`, 27.000 on a German page is what that page prints for 27000.
    """
    digits = text.strip().replace("−", "-")
    own, other = (",", ".") if _is_german() else (".", ",")
    readings = [
        Decimal(re.sub(f"[{group} \u00a0\u202f]", "", digits).replace(point, "."))
        if re.fullmatch(
            f"[+-]?([0-9]+|[1-9][0-9]{{0,2}}([{group} \u00a0\u202f][0-9]{{3}})+)([{point}][0-9]+)?",
            digits,
        )
        else None
        for point, group in ((own, other), (other, own))
    ]
    as_own, as_other = readings
    differ = as_own is not None and as_other is not None and as_own != as_other
    if differ and other in digits and not grouped:
        # 12.345 on a German page: thousands, or copied from a meter that shows MWh?
        raise ValidationError(
            _("“%(text)s” can be read in two ways. Write %(whole)s or %(fraction)s."),
            params={"text": text, "whole": as_own, "fraction": digits.replace(other, own)},
        )
    number = as_other if as_own is None else as_own
    if number is None or len(digits) > _MOST_DIGITS:
        raise ValidationError(_("“%(text)s” is not a number."), params={"text": text})
    return number


class NumberField(forms.DecimalField):
    """A Decimal. `unit` is shown beside the field, and may be typed after the number."""

    def __init__(self, *, unit: str = "", grouped: bool = False, **options: Any) -> None:
        self.unit = unit
        self.grouped = grouped
        options.setdefault("widget", forms.TextInput({"inputmode": "decimal", "class": "number"}))
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            return plain(value).replace(".", "," if _is_german() else ".")
        return value

    def to_python(self, value: Any) -> Decimal | None:  # type: ignore[override]
        if isinstance(value, Decimal):
            return value
        text = "" if value is None else str(value).strip()
        grouped = self.grouped or self.unit in _WHOLE_UNITS
        return read_number(text.removesuffix(self.unit), grouped=grouped) if text else None


class EuroField(NumberField):
    def __init__(self, **options: Any) -> None:
        super().__init__(unit="€", decimal_places=2, **options)


class DayField(forms.DateField):
    """A date, typed as 31.12.2024, 1.4.24, 31122024 or 2024-12-31."""

    def __init__(self, **options: Any) -> None:
        # Text, not the browser's picker: that one follows the browser's language, not the page's.
        options.setdefault("widget", forms.TextInput({"class": "day", "autocomplete": "off"}))
        super().__init__(input_formats=["%d.%m.%Y", "%d.%m.%y", "%Y-%m-%d"], **options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"placeholder": gettext_lazy("YYYY-MM-DD")}

    def prepare_value(self, value: Any) -> Any:
        return display(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        if isinstance(value, str):
            value = re.sub(r"^\s*(\d\d)(\d\d)(\d{4})\s*$", r"\1.\2.\3", value)
        day = super().to_python(value)
        if day and not 1900 <= day.year <= 2200:
            raise ValidationError(_("The year must lie between 1900 and 2200."))
        return day


def add_refusal(form: forms.BaseForm, refusal: Refusal | MissingFact) -> None:
    """Show each fault at the field that its column names, or else above the form."""
    if isinstance(refusal, MissingFact):
        form.add_error(None, str(refusal))
        return
    for fault in refusal.faults:
        if fault.origin and fault.origin.row is not None:
            form.add_error(None, str(fault))
        else:
            form.add_error(fault.column if fault.column in form.fields else None, str(fault.cause))


@contextmanager
def refusals_shown_in(form: forms.BaseForm) -> Iterator[None]:
    """Turn a Refusal or MissingFact in the block into errors of `form`, and carry on after it."""
    try:
        yield
    except (Refusal, MissingFact) as refusal:
        add_refusal(form, refusal)
