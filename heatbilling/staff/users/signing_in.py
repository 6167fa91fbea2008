"""Signing in and out, the first administrator, and one's own password."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django_otp import user_has_device

from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import page
from workflows.access import users
from workflows.access.permissions import May


class SignInForm(AuthenticationForm):
    def confirm_login_allowed(self, user: Any) -> None:
        # A customer learns no more here than a stranger does.
        if not hasattr(user, "staff_member"):
            raise self.get_invalid_login_error()


@page("login/", name="login", role=None)
class SignIn(auth_views.LoginView):
    form_class = SignInForm
    template_name = "staff/users/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(title=_("Sign in"), has_staff=users.has_staff(), **context)


@page("logout/", name="logout", role=May.READ, write=May.READ, password_suffices=True)
class SignOut(auth_views.LogoutView):
    next_page = "admin:login"


def password_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, strip=False, max_length=500, widget=widget, **options)


class NewPasswordForm(forms.Form):
    password = password_field(_("Password"), help_text=_("At least 10 characters."))
    repeated = password_field(_("Password again"))

    def clean(self) -> None:
        typed = self.cleaned_data
        if "password" in typed and typed.get("repeated", typed["password"]) != typed["password"]:
            self.add_error("repeated", _("The two passwords differ."))


class FirstAdministratorForm(NewPasswordForm):
    key = forms.CharField(
        label=_("Setup key"), help_text=_("The server printed it when it started.")
    )
    name = forms.CharField(label=_("User name"), max_length=150)
    field_order = ["key", "name"]


@page("setup/", name="setup", role=None)
class FirstAdministrator(ActionView):
    form_class = FirstAdministratorForm
    template_name = "staff/kit/outside.html"
    title = _("Welcome")
    intro = _("Create the first user. As administrator, you can add your colleagues later.")
    button = _("Create and sign in")
    done = _("You are signed in as administrator.")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if users.has_staff():
            raise Http404
        return super().dispatch(request, *args, **kwargs)

    def perform(self, form: FirstAdministratorForm) -> User:
        data = form.cleaned_data
        user = users.add_first_administrator(
            data["name"], password=data["password"], key=data["key"]
        )
        login(self.request, user, backend="django.contrib.auth.backends.ModelBackend")
        return user


@page("me/", name="me", role=May.READ)
def own_sign_in(request: HttpRequest) -> HttpResponse:
    context = {"title": _("Your sign-in"), "has_totp": user_has_device(request.user)}
    return render(request, "staff/users/me.html", context)


@page("me/password/", name="password_change", role=May.READ, write=May.READ)
class ChangePassword(auth_views.PasswordChangeView):
    template_name = "staff/kit/form.html"
    success_url = reverse_lazy("admin:me")
    title = _("Change password")
    button = _("Save")

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, _("Your password is changed."))
        return super().form_valid(form)
