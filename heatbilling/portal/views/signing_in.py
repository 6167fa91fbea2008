"""Activation, signing in and out, and a forgotten password. None tells who is a customer."""

from hashlib import sha256

from django.contrib import auth, messages
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from common import clock
from common.text import Message
from documents.mail_server import can_send_mail
from heatbilling.access.rules import CUSTOMER, PUBLIC, allow
from heatbilling.portal import forms
from heatbilling.portal.views.base import form_page, link, page, posted
from heatbilling.web.forms import refusals_shown_in
from heatbilling.web.responses import site_of
from workflows.access.locked_names import folded, unlock
from workflows.self_service import accounts, mail

_BACKEND = "django.contrib.auth.backends.ModelBackend"
_SECONDS_BETWEEN_LINKS = 300


def announce_link(request: HttpRequest, words: str) -> None:
    if can_send_mail():
        messages.success(request, words)
    else:
        messages.warning(request, _("We cannot send e-mail at the moment. Please contact us."))


def may_mail(purpose: str, address: str) -> bool:
    """Say whether a link may go to `address`, so that no form can flood a mailbox."""
    key = sha256(f"{purpose} {folded(address)}".encode()).hexdigest()
    return caches["rates"].add(f"portal-{key}", True, _SECONDS_BETWEEN_LINKS)


def not_you() -> Message:
    return Message("If that was not you, please contact us at once.")


@allow(PUBLIC)
@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    form = forms.SignInForm(**posted(request))
    if form.is_valid() and (user := form.user(request)):
        auth.login(request, user)
        wanted = request.GET.get("next", "")
        is_ours = wanted.startswith("/portal/") and url_has_allowed_host_and_scheme(wanted, None)
        return redirect(wanted if is_ours else link("overview"))
    return page(request, "sign_in", _("Sign in"), form=form)


@allow(CUSTOMER)
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    messages.success(request, _("You are signed out."))
    return redirect("portal:login")


@allow(PUBLIC)
@sensitive_post_parameters()
def activate(request: HttpRequest) -> HttpResponse:
    initial = {name: request.GET.get(name) for name in ("customer", "code")}
    form = forms.ActivationForm(initial=initial, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_shown_in(form):
            user, earlier = accounts.activate(
                data["customer"],
                data["code"],
                email=data["email"],
                password=data["new_password"],
                today=clock.today(),
            )
            mail.notify(
                [earlier],
                Message("Your access to the customer portal"),
                Message(
                    "Access for customer %(customer)s was set up anew, with another e-mail "
                    "address. Your sign-in no longer opens it.",
                    customer=data["customer"],
                ),
                not_you(),
            )
            auth.login(request, user, _BACKEND)
            messages.success(request, _("Welcome! Your access is set up."))
            return redirect("portal:overview")
    intro = _("You find your customer number and the code in our letter or e-mail.")
    return form_page(request, _("Set up your access"), form, button=_("Set up access"), intro=intro)


@allow(PUBLIC)
def forgotten(request: HttpRequest) -> HttpResponse:
    form = forms.ResetForm(**posted(request))
    if not form.is_valid():
        intro = _("We will send you a link with which you can choose a new password.")
        return form_page(
            request, _("Forgotten your password?"), form, button=_("Send the link"), intro=intro
        )
    address = form.cleaned_data["email"]
    if may_mail("reset", address) and (user := accounts.portal_user(address)):
        mail.notify(
            [user.username],
            Message("A new password for the customer portal"),
            Message("With this link you can choose a new password. It works once, for two hours:"),
            site_of(request) + link("reset", user.pk, default_token_generator.make_token(user)),
            Message("If you did not ask for it, you need do nothing."),
        )
    announce_link(request, _("If we know this address, a link is on its way to it."))
    return redirect("portal:login")


@allow(PUBLIC)
@sensitive_post_parameters()
def reset(request: HttpRequest, key: int, token: str) -> HttpResponse:
    name = User.objects.filter(pk=key).values_list("username", flat=True).first()
    user = accounts.portal_user(name) if name else None
    if not user or user.pk != key or not default_token_generator.check_token(user, token):
        messages.error(request, _("This link is used up or has expired. Ask for a new one."))
        return redirect("portal:forgotten")
    form = forms.NewPasswordForm(address=user.username, **posted(request))
    if not form.is_valid():
        return form_page(request, _("Choose a new password"), form, button=_("Save the password"))
    set_password(request, user, form.cleaned_data["new_password"])
    auth.login(request, user, _BACKEND)
    return redirect("portal:overview")


def set_password(request: HttpRequest, user: User, password: str) -> None:
    user.set_password(password)
    user.save()
    unlock(user.username)
    changed = Message("Your password has been changed")
    mail.notify([user.username], changed, f"{changed}.", not_you())
    messages.success(request, f"{changed}.")
