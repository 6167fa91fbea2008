"""What holds for every request: its language, its business date and its security policy."""

from collections.abc import Callable
from typing import TypeAlias

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.middleware.common import CommonMiddleware
from django.utils import translation
from django.utils.translation.trans_real import parse_accept_lang_header

from common import clock
from common.errors import Fault, MissingFact, Refusal
from common.text import Message
from heatbilling.web import errors

Handler: TypeAlias = Callable[[HttpRequest], HttpResponse]


def content_security_policy(respond: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        # The policy would stop the browser's own PDF viewer.
        if response.get("Content-Type") != "application/pdf":
            response.setdefault("Content-Security-Policy", settings.CONTENT_SECURITY_POLICY)
        return response

    return handle


def _language_of(request: HttpRequest) -> str:
    """Pages are German until the reader switches; the API is English unless a header asks."""
    if errors.is_api(request):
        accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        wishes = [*(code[:2] for code, _ in accepted), "en"]
    else:
        wishes = [request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, ""), "de"]
    return next(wish for wish in wishes if wish in dict(settings.LANGUAGES))


def language_and_date(respond: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponse:
        language = _language_of(request)
        with translation.override(language), clock.business_date(settings.BUSINESS_DATE):
            # PostgreSQL cannot even search for a NUL, so none may reach a query.
            if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
                response = errors.bad_request(request)
            else:
                response = respond(request)
        response.setdefault("Content-Language", language)
        return response

    return handle


class SlashMiddleware(CommonMiddleware):
    def should_redirect_with_slash(self, request: HttpRequest) -> bool:
        # A client follows a redirect with GET, and would take its data for stored.
        return request.method in ("GET", "HEAD") and super().should_redirect_with_slash(request)


class RefusalMiddleware:
    """Shows a refusal that no form has caught as a page with its causes."""

    def __init__(self, respond: Handler) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.respond(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return errors.error(
                request, 400, "refused", Message("That did not work."), error.faults
            )
        if isinstance(error, MissingFact):
            message = Message("A fact is missing.")
            return errors.error(request, 409, "missing_fact", message, [Fault(error.reason)])
        return None
