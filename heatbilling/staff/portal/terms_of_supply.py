"""The terms of supply that the public price pages show."""

from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.staff.kit.forms import tariff_choices, tick
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from workflows.access.permissions import May
from workflows.self_service import terms_of_supply

_TITLE = _("Your terms of supply")
_ALL = _("All other tariffs")


class TermsForm(forms.Form):
    tariff = forms.ChoiceField(label=_("They hold for"), required=False)
    pdf = forms.FileField(
        label=_("The terms as a PDF"),
        required=False,
        help_text=_("Up to 5 MB. It replaces the one that is published."),
        widget=forms.FileInput({"accept": "application/pdf"}),
    )
    without_pdf = tick(_("Take the published PDF down"))
    text = forms.CharField(
        label=_("The terms as text"),
        required=False,
        max_length=terms_of_supply.LONGEST_TERMS,
        widget=forms.Textarea({"rows": 12}),
        help_text=_("In place of the PDF, or beside it. Web addresses become links."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        tariff: Any = self.fields["tariff"]
        tariff.choices = tariff_choices(_ALL)


@page(
    "portal/terms/",
    name="terms-of-supply",
    role=May.ADMINISTER,
    menu=Menu(Section.SETTINGS, _("Your terms"), 15),
)
class Terms(ActionView):
    form_class = TermsForm
    title = _TITLE
    intro = _("Anyone can read them on your public price pages, as § 1a AVBFernwärmeV requires.")

    def get_initial(self) -> dict[str, Any]:
        tariff = self.request.GET.get("tariff", "")
        known = terms_of_supply.published().get(tariff)
        return {"tariff": tariff, "text": known.text if known else ""}

    def facts(self) -> list[tuple[object, object]]:
        names = dict(tariff_choices(_ALL))
        facts: list[tuple[object, object]] = []
        for tariff, terms in sorted(terms_of_supply.published().items()):
            parts = [
                terms.text and Message("a text"),
                terms.pages and Message("a PDF (pages: %(pages)s)", pages=terms.pages),
            ]
            words = ", ".join(str(each) for each in parts if each)
            link = format_html('<a href="{}">{}</a>', url("terms-of-supply", tariff=tariff), words)
            facts.append((names.get(tariff, tariff), link))
        return facts

    def perform(self, form: TermsForm) -> None:
        data, pdf = form.cleaned_data, None
        if data["pdf"]:
            pdf = data["pdf"].read(terms_of_supply.LARGEST_PDF_BYTES + 1)
        elif data["without_pdf"]:
            pdf = b""
        terms_of_supply.set_terms(data["tariff"], text=data["text"], pdf=pdf)

    def get_success_url(self) -> str:
        return url("terms-of-supply", tariff=self.form.cleaned_data["tariff"] or None)
