"""The supplier's own details and logo."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from customers import supplier
from customers.events import SupplierRecorded
from customers.models import SupplierLogo
from heatbilling.staff.kit.forms import SectionedForm, text_field
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from workflows.access.permissions import May


def _optional(label: Any, **options: Any) -> forms.Field:
    return text_field(label, required=False, **options)


class SupplierForm(SectionedForm):
    name = text_field(_("Name of the company"))
    street = text_field(_("Street and number"))
    postcode = text_field(_("Postcode"))
    city = text_field(_("Town"))
    tax_number = _optional(_("Tax number"))
    vat_id = _optional(_("VAT id"))
    register_entry = _optional(_("Entry in the register"))
    management = _optional(_("Board or management"))
    contact = _optional(_("Contact person or department"))
    phone = _optional(_("Telephone"))
    email = _optional(_("E-mail"))
    website = _optional(_("Website"))
    iban = _optional("IBAN")
    bic = _optional("BIC")
    creditor_id = _optional(_("Creditor id"), help_text=_("Needed for direct debits."))
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        help_text=_("A PNG or JPEG of up to 5 MB."),
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
    )
    colour = text_field(_("House colour"), widget=forms.ColorInput)
    sections = (
        (_("Company"), "", ("name", "street", "postcode", "city")),
        (
            _("Tax and register"),
            _("An invoice needs the tax number or the VAT id."),
            ("tax_number", "vat_id", "register_entry", "management"),
        ),
        (_("How customers reach you"), "", ("contact", "phone", "email", "website")),
        (_("Bank account"), "", ("iban", "bic", "creditor_id")),
        (_("The look of letters and portal"), "", ("logo", "colour")),
    )


@page(
    "supplier/",
    name="supplier",
    role=May.ADMINISTER,
    menu=Menu(Section.SETTINGS, _("Your details"), 10),
)
class Supplier(ActionView):
    form_class = SupplierForm
    title = _("Your details")
    intro = _("They go on each document from now on. What was issued stays as it is.")

    def get_initial(self) -> dict[str, Any]:
        known = supplier.supplier_if_known()
        colour = SupplierRecorded.model_fields["colour"].default
        return known.model_dump() if known else {"colour": colour}

    def facts(self) -> list[tuple[object, object]]:
        if not SupplierLogo.objects.known().exists():
            return []
        image = format_html('<img class="logo" src="{}" alt="{}">', url("logo"), _("Logo"))
        return [(_("Logo"), image)]

    def perform(self, form: SupplierForm) -> None:
        texts = dict(form.cleaned_data)
        logo = texts.pop("logo")
        supplier.change_supplier(texts, logo=logo and logo.read(supplier.LARGEST_LOGO_BYTES + 1))

    def get_success_url(self) -> str:
        # Until the first bill, the start page shows the next step.
        return url("supplier" if IssuedDocument.objects.exists() else "index")


@page("supplier/logo.png", name="logo", role=May.READ)
def logo(request: HttpRequest) -> HttpResponse:
    if image := supplier.logo_png():
        return HttpResponse(image, "image/png")
    raise Http404
