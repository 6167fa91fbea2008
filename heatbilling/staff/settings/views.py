"""The supplier's settings. The form is made from what the apps declare."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from common.text import Message, display
from heatbilling.staff.kit.forms import SectionedForm
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import NumberField
from journal.preferences import PREFERENCES, Preference, Preferences, set_preferences
from workflows.access.permissions import May

# A setting goes under the first heading that names how it begins.
_HEADINGS: tuple[tuple[object, tuple[str, ...]], ...] = (
    (_("Invoices"), ("invoice", "first-invoice", "days-to-pay", "waiver", "issue")),
    (_("Instalments"), ("instalment",)),
    (_("Dunning and interest"), ("dunning", "interest")),
    (_("Bank"), ("bank", "debit", "sepa", "refund")),
    (_("Bookkeeping"), ("bookkeeping", "datev")),
    (_("Documents"), ("documents",)),
    (_("Customer portal"), ("portal",)),
    (_("The nightly job"), ("nightly", "fetch")),
    (_("Other settings"), ("",)),
)
_CHOICE_LABELS = {
    "none": _("none"),
    "invoices": _("invoices"),
    "invoices-and-corrections": _("invoices and corrections"),
    "offset": _("set it against the next instalments"),
    "refund": _("refund it"),
    "always": _("always"),
    "problems": _("only if there are problems"),
    "never": _("never"),
}
_LONGEST_LINE = 200


def _field_for(preference: Preference[Any]) -> forms.Field:
    schema = TypeAdapter(preference.kind).json_schema()
    default = preference.default
    options: dict[str, Any] = {"label": str(preference.label)}
    if isinstance(default, bool):
        return forms.BooleanField(required=False, **options)
    if "enum" in schema:
        choices = [(each, _CHOICE_LABELS.get(each, each)) for each in schema["enum"]]
        return forms.ChoiceField(choices=choices, **options)
    if schema.get("maxLength", 0) > _LONGEST_LINE:
        return forms.CharField(widget=forms.Textarea({"rows": 4}), required=False, **options)
    if default not in (None, ""):
        options["help_text"] = Message("Unless you change it: %(value)s", value=display(default))
    if isinstance(default, int):
        lowest, highest = schema.get("minimum"), schema.get("maximum")
        return forms.IntegerField(min_value=lowest, max_value=highest, **options)
    if isinstance(default, Decimal):
        return NumberField(**options)
    return forms.CharField(required=False, **options)


class SettingsForm(SectionedForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= {name: _field_for(each) for name, each in PREFERENCES.items()}
        left, self.sections = list(PREFERENCES), []
        for heading, beginnings in _HEADINGS:
            names = [name for name in left if name.startswith(beginnings)]
            left = [name for name in left if name not in names]
            self.sections.append((heading, "", names))


@page(
    "settings/",
    name="settings",
    role=May.ADMINISTER,
    menu=Menu(Section.SETTINGS, _("Settings"), 20),
)
class Settings(ActionView):
    form_class = SettingsForm
    template_name = "staff/settings/settings.html"
    title = _("Settings")
    success_url = "admin:settings"

    def get_initial(self) -> dict[str, Any]:
        current = Preferences()
        return {name: current[each] for name, each in PREFERENCES.items()}

    def perform(self, form: SettingsForm) -> None:
        set_preferences({name: _as_text(form.cleaned_data[name]) for name in form.changed_data})


def _as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).replace("\r\n", "\n")
