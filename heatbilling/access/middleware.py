"""Enforces each route's rule, and names the signed-in actor in the events of the request."""

from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django_otp import user_has_device

from common.text import Message
from heatbilling.access.rules import Rule, rule_of
from heatbilling.web import errors
from heatbilling.web.middleware import Handler
from journal.transactions import acting_as
from workflows.access.models import Token
from workflows.access.preferences import REQUIRE_TOTP
from workflows.access.roles import Role
from workflows.access.tokens import valid_token
from workflows.access.users import role_of

_SCOPE = "heatbilling.scope"
_TOKEN = "heatbilling.token"


def token_of(request: HttpRequest) -> Token | None:
    """Return the token that admitted a request to the API."""
    return request.META.get(_TOKEN)


def act_as(request: HttpRequest, actor: str, *, source: str) -> None:
    """Name `actor` in all events until the response is ready."""
    request.META[_SCOPE].enter_context(acting_as(actor, source=source))


class AccessMiddleware:
    def __init__(self, respond: Handler) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with ExitStack() as request.META[_SCOPE]:
            response = self.respond(request)
        if not response.has_header("Cache-Control"):
            # Almost every page holds someone's personal data.
            add_never_cache_headers(response)
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            return errors.forbidden(request)
        length = request.META.get("CONTENT_LENGTH") or ""
        limit = settings.LARGEST_REQUEST[rule.audience]
        if length.isdecimal() and int(length) > limit:
            return errors.too_large(request, limit)
        if rule.audience == "public":
            act_as(request, "public", source="web")
            return None
        if rule.audience == "customer":
            return _admit_customer(request)
        if errors.is_api(request):
            return _admit_token(request, rule)
        return _admit_staff(request, rule)


def _admit_customer(request: HttpRequest) -> HttpResponse | None:
    if not request.user.is_authenticated or role_of(request):
        return redirect_to_login(request.get_full_path(), settings.CUSTOMER_LOGIN_URL)
    # Not the name or address of the account: the journal cannot forget.
    act_as(request, "customer", source="portal")
    return None


def _admit_token(request: HttpRequest, rule: Rule) -> HttpResponse | None:
    # The API looks at no session, so no sign-in opens it and no other site can borrow one.
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    token = valid_token(secret.strip()) if scheme.lower() in ("bearer", "token") else None
    if token is None:
        message = Message("Send a valid token in the header “Authorization: Bearer …”.")
        response = errors.error(request, 401, "unauthenticated", message)
        response["WWW-Authenticate"] = "Bearer"
        return response
    if not Role(token.role).includes(rule.least_role(request.method)):
        return _role_needed(request, rule)
    request.META[_TOKEN] = token
    act_as(request, f"token {token.name}", source="API")
    return None


def _admit_staff(request: HttpRequest, rule: Rule) -> HttpResponse | None:
    role = role_of(request)
    if role is None:
        return redirect_to_login(request.get_full_path())
    user: Any = request.user
    if not rule.password_suffices and not user.is_verified():
        if user_has_device(user):
            return redirect_to_login(request.get_full_path(), reverse("admin:totp-code"))
        if REQUIRE_TOTP.get():
            return redirect_to_login(request.get_full_path(), reverse("admin:totp-setup"))
    if not role.includes(rule.least_role(request.method)):
        return _role_needed(request, rule)
    act_as(request, user.get_username(), source="admin")
    return None


def _role_needed(request: HttpRequest, rule: Rule) -> HttpResponse:
    role = str(rule.least_role(request.method).label)
    return errors.error(
        request, 403, "forbidden", Message("This takes the role “%(role)s”.", role=role)
    )
