"""What a treasurer is asked about a list of houses."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from common.periods import ONE_DAY
from common.tables.columns import meanings
from common.text import Message
from heatbilling.staff.contracts.fields import contract_fields
from heatbilling.staff.imports.forms import choice, reading_fields
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.staff.kit.pages import UploadField
from heatbilling.staff.kit.row_forms import column_label
from heatbilling.web.forms import DayField, NumberField
from tariffs.queries import price_book
from workflows.importing.houses.columns import COLUMNS, day_of
from workflows.importing.houses.layout import Layout

_LEAVE_OUT = "-"


def _tariff_field() -> forms.ChoiceField:
    book, today = price_book(), clock.today()
    named = [(each, book.sheet(each, today).name) for each in book.tariff_ids]
    field = choice(
        _("Tariff"),
        *([] if len(named) == 1 else [("", _("as the file shows"))]),
        *named,
        help_text=_("For each house whose row names none."),
    )
    field.template_name = "staff/kit/usual_field.html"  # type: ignore[attr-defined]
    return field


def _mandates_field() -> DayField:
    return DayField(
        label=_("SEPA mandates were signed by"),
        required=False,
        help_text=_(
            "Only if all who have an IBAN in the list have signed one. Without a day, nothing is"
            " debited, unless the list has the mandates."
        ),
    )


class HousesUploadForm(forms.Form):
    file = UploadField(label=_("Your list"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["tariff"] = _tariff_field()
        self.fields["paid"] = forms.ChoiceField(
            label=_("Were the instalments in the list paid?"),
            widget=forms.RadioSelect,
            choices=[
                ("yes", _("Yes, each month. The bills deduct them.")),
                ("no", _("No, or not all. The list has the sums paid, or I will enter them.")),
            ],
        )
        self.fields["mandates_signed"] = _mandates_field()


class HousesForm(forms.Form):
    """The answers, and what each column is. It asks only for what the columns leave open."""

    def __init__(self, data: Any = None, *, layout: Layout | None, given: dict[str, Any]) -> None:
        answers = given["answers"]
        initial = answers | given["options"] | {"correct": given["correct"]}
        initial["first_day"] = answers.get("billed_until") and answers["billed_until"] + ONE_DAY
        super().__init__(data, initial=initial)
        self.proposals = [p for p in layout.proposals if p.header or p.examples] if layout else []
        self.sheet = given["options"].get("sheet")
        self._asked = _questions(layout)
        self._reading = reading_fields("houses") | contract_fields(["billing_month"])
        self.fields |= self._asked | self._reading
        self.fields["correct"] = tick(
            _("Replace facts that the file contradicts"),
            help_text=_("Otherwise such a file is refused. Equal rows are always passed over."),
        )
        days = {day.isoformat(): day for p in self.proposals if (day := day_of(p.meaning or ""))}
        choices: list[tuple[str, object]] = [
            (_LEAVE_OUT, _("(leave it out)")),
            *((name, Message("Reading of %(day)s", day=day)) for name, day in days.items()),
            *sorted(labels().items(), key=lambda each: each[1]),
        ]
        for each in self.proposals:
            field = self.fields[f"column-{each.letters}"] = choice(
                each.header or Message("Column %(letters)s", letters=each.letters),
                *choices,
                initial=each.meaning or _LEAVE_OUT,
                help_text=Message("%(text)s", text=" · ".join(text[:30] for text in each.examples)),
            )
            field.template_name = "staff/kit/usual_field.html"  # type: ignore[attr-defined]

    def answer_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._asked]

    def column_fields(self) -> list[forms.BoundField]:
        return [self[f"column-{each.letters}"] for each in self.proposals]

    def reading_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._reading]

    def arguments(self, earlier: dict[str, Any]) -> dict[str, Any]:
        """Return the job's arguments, with what was chosen."""
        data = self.cleaned_data
        names = (*self._asked, "billing_month")
        answers = {name: None if data[name] == "" else data[name] for name in names}
        first_day: date | None = answers.pop("first_day", None)
        answers["billed_until"] = first_day and first_day - ONE_DAY
        options = {name: data[name] or None for name in reading_fields("houses")}
        mapping = dict(earlier["options"].get("mapping", {}))
        for each in self.proposals:
            chosen = data[f"column-{each.letters}"]
            if chosen and chosen != (each.meaning or _LEAVE_OUT):
                mapping[f"{each.letters}:"] = "" if chosen == _LEAVE_OUT else chosen
        # Another sheet has other columns.
        options["mapping"] = mapping if options["sheet"] == self.sheet else {}
        return earlier | {"answers": answers, "options": options, "correct": data["correct"]}


def labels() -> dict[str, str]:
    return {column.name: column_label(column) for column in meanings(COLUMNS)}


def _questions(layout: Layout | None) -> dict[str, forms.Field]:
    present = {each.column.name for each in layout.header().known if each.column} if layout else ()
    fields: dict[str, forms.Field] = {
        "tariff": _tariff_field(),
        "first_day": DayField(
            label=_("First day to bill here"),
            required=False,
            help_text=_("All before it counts as billed, however long a house has been supplied."),
        ),
        "paid_until": DayField(
            label=_("Instalments are paid up to"),
            required=False,
            help_text=_("Each month up to this day counts as paid. Empty: none does."),
        ),
        "mandates_signed": _mandates_field(),
        "unit": choice(
            _("Unit of the readings"),
            ("", _("as the file shows")),
            *((unit, unit) for unit in ("kWh", "MWh", "GJ")),
        ),
    }
    missing: dict[str, forms.Field] = {
        "postcode": text_field(_("Postcode"), required=False),
        "city": text_field(_("Town"), required=False),
        "capacity_kw": NumberField(label=_("Capacity"), unit="kW", required=False),
    }
    return fields | {name: field for name, field in missing.items() if name not in present}
