"""The forms about signing in, and the fields that several forms share."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.countries import GERMANY, country_names
from common.tables.headers import header_key
from customers.formats import LONGEST_TEXT
from workflows.access.locked_names import folded
from workflows.self_service.accounts import portal_user
from workflows.self_service.customer_requests import LONGEST_NOTE

# A user's name holds no more.
_LONGEST_ADDRESS = 150


def text_field(label: Any, autocomplete: str = "off", **options: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, max_length=LONGEST_TEXT, widget=widget, **options)


def email_field(label: Any, autocomplete: str = "username", **options: Any) -> forms.EmailField:
    widget = forms.EmailInput({"autocomplete": autocomplete})
    return forms.EmailField(label=label, max_length=_LONGEST_ADDRESS, widget=widget, **options)


def password_field(label: Any, autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget, **options)


def note_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.Textarea({"rows": 3})
    return forms.CharField(
        label=label, required=False, max_length=LONGEST_NOTE, widget=widget, **options
    )


def _countries() -> list[tuple[str, str]]:
    names = country_names((get_language() or "de")[:2])
    return sorted(names.items(), key=lambda each: (each[0] != GERMANY, header_key(each[1])))


class CountryField(forms.ChoiceField):
    """A browser always sends a choice, so none is no error; the view says what it means."""

    def __init__(self) -> None:
        widget = forms.Select({"autocomplete": "country"})
        super().__init__(label=_("Country"), choices=_countries, widget=widget)

    def validate(self, value: Any) -> None:
        if value:
            super().validate(value)


class SignInForm(forms.Form):
    username = email_field(_("E-mail address"))
    password = password_field(_("Password"), "current-password")

    def user(self, request: HttpRequest) -> User | None:
        name = folded(self.cleaned_data["username"])
        known = portal_user(name)
        # Any other name, a clerk's too, is tried with no password: it fails alike and as slowly.
        password = self.cleaned_data["password"] if known else ""
        if user := authenticate(request, username=name, password=password):
            return user
        self.add_error(None, _("The e-mail address and the password do not fit."))
        return None


class NewPasswordForm(forms.Form):
    new_password = password_field(
        _("Choose a password"),
        "new-password",
        help_text=_("At least 10 characters. A few words in a row are safe and easy to remember."),
    )
    repeated = password_field(_("Repeat the password"), "new-password")

    def __init__(self, *args: Any, address: str = "", **options: Any) -> None:
        super().__init__(*args, **options)
        self.address = address

    def clean(self) -> None:
        data = self.cleaned_data
        if not (password := data.get("new_password")):
            return
        try:
            validate_password(password, User(username=data.get("email", self.address)))
        except ValidationError as error:
            self.add_error("new_password", error)
        if data.get("repeated", password) != password:
            self.add_error("repeated", _("The two passwords differ."))


class ActivationForm(NewPasswordForm):
    field_order = ["customer", "code", "email"]

    customer = text_field(_("Customer number"))
    code = text_field(_("Activation code"), "one-time-code")
    email = email_field(_("E-mail address"), help_text=_("You will sign in with it."))


class ResetForm(forms.Form):
    email = email_field(_("E-mail address"))


class PasswordAgainForm(forms.Form):
    """For changes that someone at an unlocked phone must not make. Wrong tries lock out."""

    password = password_field(
        _("Your current password"), "current-password", help_text=_("So that we know it is you.")
    )
    password_comes_last = True

    def __init__(self, *args: Any, request: HttpRequest, **options: Any) -> None:
        super().__init__(*args, **options)
        self.request = request
        if self.password_comes_last:
            self.fields["password"] = self.fields.pop("password")

    def clean_password(self) -> str:
        name, password = self.request.user.get_username(), str(self.cleaned_data["password"])
        if not authenticate(self.request, username=name, password=password):
            raise ValidationError(_("That is not your password."))
        return password
