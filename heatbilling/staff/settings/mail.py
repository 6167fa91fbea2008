"""Setting up the mail server, and trying it."""

import re
from typing import Any

from django import forms
from django.contrib import messages
from django.core.validators import validate_email
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_variables
from django.views.decorators.http import require_POST

from common.text import Message
from customers.supplier import supplier_if_known
from documents import mail_server
from documents.mail_server import USUAL_PORTS, MailServer
from heatbilling.staff.kit.forms import SectionedForm, text_field
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from workflows import mail_setup
from workflows.access.permissions import May

_TITLE = _("Sending e-mail")


class TrialForm(SectionedForm):
    to = forms.EmailField(label=_("Send a test message to"), max_length=200)


class MailForm(TrialForm):
    host = text_field(_("Outgoing mail server (SMTP)"), help_text=_("Such as smtp.example.org."))
    security = forms.ChoiceField(
        label=_("Encryption"),
        choices=[
            ("starttls", _("STARTTLS (usually port 587)")),
            ("tls", _("SSL/TLS (usually port 465)")),
            ("none", _("none (only within your own network)")),
        ],
    )
    port = forms.IntegerField(
        label=_("Port"),
        required=False,
        min_value=1,
        max_value=65535,
        help_text=_("Only if it is not the usual one."),
    )
    user = text_field(_("User name at the mail server"), required=False)
    password = text_field(
        _("Password at the mail server"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("It is never shown again. Leave it empty to keep the one that is saved."),
    )
    sender = forms.EmailField(label=_("Sender's address"), max_length=200)
    report_to = text_field(
        _("Mail the nightly report to"),
        required=False,
        help_text=_("Separate several addresses by commas."),
    )
    sections = (
        (
            _("Mail server"),
            _("Your mail provider names these in its help for setting up a mail program."),
            ("host", "security", "port", "user", "password"),
        ),
        (_("Addresses"), "", ("sender", "report_to", "to")),
    )

    def clean_report_to(self) -> tuple[str, ...]:
        addresses = tuple(re.findall(r"[^\s,;]+", self.cleaned_data["report_to"]))
        for address in addresses:
            validate_email(address)
        return addresses


@page("mail/", name="mail", role=May.ADMINISTER, menu=Menu(Section.SETTINGS, _TITLE, 25))
class Mail(ActionView):
    template_name = "staff/settings/mail.html"
    title = _TITLE
    success_url = "admin:mail"

    def get_form_class(self) -> type[TrialForm]:
        return TrialForm if mail_server.is_set_by_environment() else MailForm

    @property
    def button(self) -> object:  # type: ignore[override]
        return _("Send the test") if mail_server.is_set_by_environment() else _("Test and save")

    def get_initial(self) -> dict[str, Any]:
        # Nothing from the query string: a link must not choose who gets the password.
        if server := mail_server.stored():
            return server.model_dump(exclude={"password"}) | {
                "port": None if server.port == USUAL_PORTS[server.security] else server.port,
                "report_to": ", ".join(server.report_to),
                "to": server.sender,
            }
        supplier = supplier_if_known()
        return {"sender": supplier.email, "to": supplier.email} if supplier else {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            by_environment=mail_server.is_set_by_environment(),
            can_send=mail_server.can_send_mail(),
            **context,
        )

    @sensitive_variables()
    def perform(self, form: TrialForm) -> None:
        entries = dict(form.cleaned_data)
        to = entries.pop("to")
        if isinstance(form, MailForm):
            entries["port"] = entries["port"] or USUAL_PORTS[entries["security"]]
            mail_setup.set_up(MailServer(**entries), test_to=to)
        else:
            mail_setup.send_test(to)
        self.done = Message(
            "The mail server has taken a test message for %(address)s. See whether it arrives.",
            address=to,
        )


@page("mail/remove/", name="mail-remove", role=May.ADMINISTER)
@require_POST
def remove(request: HttpRequest) -> HttpResponse:
    mail_server.forget()
    messages.success(request, _("The mail server and its password are forgotten."))
    return redirect("admin:mail")
