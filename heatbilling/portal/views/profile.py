"""Contact details, paperless delivery, and the sign-in itself."""

from dataclasses import asdict
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters

from common.text import Message
from customers.details import change_customer
from customers.parties import Address, parties, party
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.forms import (
    CountryField,
    NewPasswordForm,
    PasswordAgainForm,
    email_field,
    text_field,
)
from heatbilling.portal.views.base import form_page, link, own_customers, page, posted, user_of
from heatbilling.portal.views.signing_in import announce_link, may_mail, not_you, set_password
from heatbilling.web.forms import refusals_shown_in
from heatbilling.web.responses import site_of
from workflows.self_service import accounts, mail

DELIVERIES = {
    "post": gettext_lazy("On paper, by post"),
    "email": gettext_lazy("Paperless, as a PDF by e-mail"),
    "portal": gettext_lazy("Paperless, here in the portal, with a note by e-mail"),
}
_LINK_LIFE = timedelta(hours=2)


@allow(CUSTOMER)
def profile(request: HttpRequest) -> HttpResponse:
    known = parties(list(own_customers(request)))
    own = [(each, DELIVERIES[each.delivery]) for _number, each in sorted(known.items())]
    return page(request, "profile", _("My details"), parties=own)


class DetailsForm(PasswordAgainForm):
    street = text_field(gettext_lazy("Street and house number"), "street-address")
    postcode = text_field(gettext_lazy("Postcode"), "postal-code")
    city = text_field(gettext_lazy("Town"), "address-level2")
    country = CountryField()
    phone = text_field(gettext_lazy("Telephone"), "tel", required=False)
    email = email_field(gettext_lazy("E-mail address for bills"), "email", required=False)
    delivery = forms.ChoiceField(
        label=gettext_lazy("How would you like your bills and letters?"),
        choices=list(DELIVERIES.items()),
        widget=forms.RadioSelect,
        help_text=gettext_lazy("You can go back to paper at any time."),
    )

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("delivery", "post") != "post" and data.get("email") == "":
            self.add_error("email", _("Without paper, we need an address to write to."))


@allow(CUSTOMER)
@sensitive_post_parameters()
def details(request: HttpRequest, customer: str) -> HttpResponse:
    if not own_customers(request).filter(customer=customer).exists():
        raise Http404
    known, sign_in = party(customer), user_of(request).username
    initial = asdict(known) | asdict(known.address) | {"email": known.email or sign_in}
    form = DetailsForm(request=request, initial=initial, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        country = data["country"] or known.address.country
        with refusals_shown_in(form):
            changed = change_customer(
                customer,
                address=Address(data["street"], data["postcode"], data["city"], country),
                **{name: data[name] for name in ("phone", "email", "delivery")},
            )
            done = Message("Your contact details have been changed")
            if changed != known:
                how = Message("Bills and letters: %(how)s", how=str(DELIVERIES[changed.delivery]))
                mail.notify([sign_in, known.email], done, f"{done}.", how, not_you())
            messages.success(request, _("Your details are saved."))
            return redirect("portal:profile")
    return form_page(
        request,
        _("Contact details and delivery"),
        form,
        button=_("Save the details"),
        intro=_("This is where we write to. If you are moving out, report that under “Contract”."),
        back=link("profile"),
    )


class PasswordForm(PasswordAgainForm, NewPasswordForm):
    field_order = ["password"]
    password_comes_last = False


@allow(CUSTOMER)
@sensitive_post_parameters()
def password(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = PasswordForm(request=request, address=user.username, **posted(request))
    if not form.is_valid():
        title, button = _("Change your password"), _("Save the password")
        return form_page(request, title, form, button=button, back=link("profile"))
    set_password(request, user, form.cleaned_data["new_password"])
    update_session_auth_hash(request, user)
    return redirect("portal:profile")


class AddressForm(PasswordAgainForm):
    email = email_field(gettext_lazy("New e-mail address"), "email")


def _signer(request: HttpRequest) -> signing.TimestampSigner:
    # A link holds for this sign-in alone, and only until its address or password changes.
    user = user_of(request)
    return signing.TimestampSigner(salt=f"{__name__} {user.username} {user.password}")


@allow(CUSTOMER)
@sensitive_post_parameters()
def address(request: HttpRequest) -> HttpResponse:
    form = AddressForm(request=request, **posted(request))
    if not form.is_valid():
        return form_page(
            request,
            _("Change the address that you sign in with"),
            form,
            button=_("Send the link"),
            intro=_("We will send a link to the new address. The change holds once you open it."),
            back=link("profile"),
        )
    email = form.cleaned_data["email"]
    if may_mail("address", email):
        mail.notify(
            [email],
            Message("Please confirm your e-mail address"),
            Message("To sign in with this address from now on, open this link within two hours:"),
            site_of(request) + link("confirm-address", _signer(request).sign_object(email)),
            Message("If you did not ask for it, you need do nothing."),
        )
    announce_link(request, _("A link is on its way to the new address."))
    return redirect("portal:profile")


@allow(CUSTOMER)
def confirm_address(request: HttpRequest, token: str) -> HttpResponse:
    try:
        email = _signer(request).unsign_object(token, max_age=_LINK_LIFE)
    except signing.BadSignature:
        messages.error(request, _("This link is used up or has expired. Ask for a new one."))
        return redirect("portal:profile")
    form, user = forms.Form(**posted(request)), user_of(request)
    if form.is_valid():
        with refusals_shown_in(form):
            earlier = user.username
            accounts.change_address(user, email)
            done = Message("From now on you sign in with %(email)s.", email=user.username)
            mail.notify([earlier], Message("Your access to the customer portal"), done, not_you())
            messages.success(request, str(done))
            return redirect("portal:profile")
    title = Message("Please confirm your e-mail address")
    return form_page(request, title, form, button=_("Use this address"), intro=email)
