"""Codes from an authenticator app (TOTP)."""

from base64 import b32encode
from functools import cached_property
from typing import Any

import django_otp
from django import forms
from django.contrib.auth.views import RedirectURLMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from common.errors import Fault, Refusal
from common.text import Message
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import page
from workflows.access.permissions import May
from workflows.access.preferences import REQUIRE_TOTP

_ANYONE_WITH_A_PASSWORD: dict[str, Any] = {
    "role": May.READ,
    "write": May.READ,
    "password_suffices": True,
}


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code from the app"),
        max_length=10,
        widget=forms.TextInput(
            {"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}
        ),
    )


def _device_that_accepts(request: HttpRequest, code: str, *, confirmed: bool) -> TOTPDevice:
    devices = TOTPDevice.objects.filter(user=request.user, confirmed=confirmed)
    # The row is locked, so that guesses sent at once are slowed like guesses sent in turn.
    with transaction.atomic():
        device = devices.select_for_update().first()
        if device and device.verify_token(code.replace(" ", "")):
            return device
    cause = Message("The code is wrong or was used already. Wait for the next one.")
    raise Refusal(Fault(cause, column="code"))


class _CodeView(RedirectURLMixin, ActionView):
    form_class = CodeForm
    template_name = "staff/kit/outside.html"
    next_page = "admin:index"
    button = _("Confirm")


@page("login/code/", name="totp-code", **_ANYONE_WITH_A_PASSWORD)
class EnterCode(_CodeView):
    title = _("Second step")
    done = _("You are signed in.")

    def perform(self, form: CodeForm) -> None:
        device = _device_that_accepts(self.request, form.cleaned_data["code"], confirmed=True)
        self.request.session.cycle_key()
        django_otp.login(self.request, device)


@page("me/totp/", name="totp-setup", **_ANYONE_WITH_A_PASSWORD)
class SetUpApp(_CodeView):
    template_name = "staff/users/totp_setup.html"
    title = _("Set up an authenticator app")
    done = _("From now on, signing in also asks for a code from the app.")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # Otherwise a stolen password would be enough to add the thief's own app.
        if django_otp.user_has_device(request.user):
            return redirect("admin:me")
        return super().dispatch(request, *args, **kwargs)

    @cached_property
    def device(self) -> TOTPDevice:
        # The secret belongs to this session: one that an earlier visitor saw must not be reused.
        waiting = TOTPDevice.objects.filter(user=self.request.user, confirmed=False)
        if device := waiting.filter(pk=self.request.session.get("new_totp")).first():
            return device
        waiting.delete()
        device = TOTPDevice.objects.create(user=self.request.user, name="app", confirmed=False)
        self.request.session["new_totp"] = device.pk
        return device

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        import segno

        picture = segno.make(self.device.config_url).svg_data_uri(scale=4, light="white")
        secret = b32encode(self.device.bin_key).decode()
        return super().get_context_data(picture=picture, secret=secret, **context)

    def perform(self, form: CodeForm) -> None:
        device = _device_that_accepts(self.request, form.cleaned_data["code"], confirmed=False)
        device.confirmed = True
        device.save()
        django_otp.login(self.request, device)


@page("me/totp/remove/", name="totp-remove", role=May.READ, write=May.READ)
class RemoveApp(ActionView):
    form_class = CodeForm
    title = _("Remove the authenticator app")
    button = _("Remove")
    success_url = "admin:me"

    @property
    def intro(self) -> object:  # type: ignore[override]
        return _("You will have to set up a new one at once.") if REQUIRE_TOTP.get() else ""

    def perform(self, form: CodeForm) -> None:
        _device_that_accepts(self.request, form.cleaned_data["code"], confirmed=True).delete()
