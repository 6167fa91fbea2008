"""Staff users and API tokens."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.staff.users.signing_in import NewPasswordForm, password_field
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from journal.preferences import set_preferences
from workflows.access import tokens, users
from workflows.access.locked_names import folded, locked_names
from workflows.access.models import StaffMember, Token
from workflows.access.permissions import May
from workflows.access.preferences import REQUIRE_TOTP
from workflows.access.roles import STAFF_ROLES, Role


def _role_field(roles: list[Role], initial: Role) -> forms.Field:
    return forms.TypedChoiceField(
        label=_("Role"),
        choices=[(role.value, role.label) for role in roles],
        coerce=Role,
        initial=initial,
        help_text=_(
            "A clerk records facts. An approver also issues bills and notices and publishes"
            " tariffs. An administrator also manages users and settings."
        ),
    )


@page("users/", name="users", role=May.ADMINISTER, menu=Menu(Section.SETTINGS, _("Users"), 80))
def list_users(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        set_preferences({REQUIRE_TOTP.name: str("require_totp" in request.POST).lower()})
        messages.success(request, _("Saved."))
        return redirect("admin:users")
    locked = locked_names()

    def state(member: StaffMember) -> str:
        style, text = "success", _("active")
        if not member.user.is_active:
            style, text = "", _("switched off")
        elif folded(member.user.username) in locked:
            style, text = "error", _("locked out")
        return format_html('<span class="badge {}">{}</span>', style, text)

    columns = [
        Col(
            _("User name"),
            lambda member: member.user.username,
            link=lambda member: reverse("admin:user", args=[member.pk]),
        ),
        Col(_("Role"), lambda member: member.get_role_display()),
        Col(_("State"), state),
        Col(_("Authenticator app"), "has_totp"),
        Col(_("Last sign-in"), lambda member: member.user.last_login),
    ]
    table = Table(request, users.staff_members(), columns)
    context = {"title": _("Users"), "table": table, "require_totp": REQUIRE_TOTP.get()}
    return render(request, "staff/users/users.html", context)


class NewUserForm(NewPasswordForm):
    name = forms.CharField(label=_("User name"), max_length=150)
    role = _role_field(STAFF_ROLES, Role.CLERK)
    field_order = ["name", "role"]


@page("users/new/", name="user-new", role=May.ADMINISTER)
class AddUser(ActionView):
    form_class = NewUserForm
    title = _("Add a user")
    success_url = "admin:users"

    def perform(self, form: NewUserForm) -> None:
        data = form.cleaned_data
        users.add_user(data["name"], role=data["role"], password=data["password"])


class UserForm(NewPasswordForm):
    role = _role_field(STAFF_ROLES, Role.CLERK)
    active = forms.BooleanField(label=_("May sign in"), required=False)
    reset_totp = forms.BooleanField(label=_("Forget the authenticator app"), required=False)
    password = password_field(_("New password"), required=False)
    repeated = password_field(_("Password again"), required=False)
    field_order = ["role", "active", "reset_totp"]


@page("users/<int:user>/", name="user", role=May.ADMINISTER)
class ChangeUser(ActionView):
    form_class = UserForm
    intro = _("Saving also lifts a lock-out.")
    success_url = "admin:users"

    @cached_property
    def member(self) -> StaffMember:
        if member := users.staff_members().filter(user__id=self.kwargs["user"]).first():
            return member
        raise Http404

    def get_initial(self) -> dict[str, Any]:
        return {"role": self.member.role, "active": self.member.user.is_active}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(title=self.member.user.username, **context)

    def perform(self, form: UserForm) -> None:
        data = form.cleaned_data
        users.change_user(
            self.member.user.username,
            role=data["role"],
            active=data["active"],
            password=data["password"] or None,
            reset_totp=data["reset_totp"],
        )


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), help_text=_("What will use it. Events name it as their author.")
    )
    role = _role_field(list(Role), Role.READINGS)
    expires_on = DayField(label=_("Valid until"), required=False)


@page(
    "tokens/",
    name="tokens",
    role=May.ADMINISTER,
    menu=Menu(Section.SETTINGS, _("API tokens"), 81),
)
class Tokens(ActionView):
    form_class = TokenForm
    template_name = "staff/users/tokens.html"
    title = _("API tokens")

    def act(self, form: TokenForm) -> HttpResponse:
        secret = tokens.issue_token(
            **form.cleaned_data, created_by=self.request.user.get_username()
        )
        # No redirect: that would carry the secret through a cookie or the database.
        return self.render_to_response(self.get_context_data(form=TokenForm(), secret=secret))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        columns = [
            Col(_("Name"), "name"),
            Col(_("Role"), lambda token: token.get_role_display()),
            Col(_("Created"), "created_at"),
            Col(_("Created by"), "created_by"),
            Col(_("Valid until"), "expires_on"),
            Col("", _revoke_button),
        ]
        standing = Token.objects.filter(revoked_at=None).order_by("name")
        return super().get_context_data(table=Table(self.request, standing, columns), **context)


def _revoke_button(token: Token) -> str:
    return format_html(
        '<button class="quiet small" name="name" value="{}" data-confirm="{}">{}</button>',
        token.name,
        _("Programs that use this token will be refused. Revoke it?"),
        _("Revoke"),
    )


@page("tokens/revoke/", name="token-revoke", role=May.ADMINISTER)
@require_POST
def revoke_token(request: HttpRequest) -> HttpResponse:
    tokens.revoke_token(request.POST.get("name", "").replace("\0", ""))
    messages.success(request, _("The token is revoked."))
    return redirect("admin:tokens")
