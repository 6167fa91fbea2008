"""The addresses of the pages that many others link to."""

from dataclasses import dataclass
from datetime import date
from urllib.parse import unquote, urlencode, urlsplit

from django.http import HttpRequest
from django.urls import resolve, reverse
from django.utils.http import url_has_allowed_host_and_scheme

from heatbilling.access.rules import rule_of
from workflows.access.users import has_role


@dataclass(frozen=True, slots=True)
class Action:
    """A link to a page."""

    label: object
    url: str

    def is_open_to(self, request: HttpRequest) -> bool:
        """Ask the page's own rule, so that no link names a role."""
        rule = self.url and rule_of(resolve(unquote(urlsplit(self.url).path)).func)
        return bool(rule and (rule.audience == "public" or has_role(request, rule.read)))


def url(name: str, *arguments: object, **query: object) -> str:
    """Return the address of page `name`, with those of `query` that are not None."""
    given = {key: str(value) for key, value in query.items() if value is not None}
    return reverse(f"admin:{name}", args=arguments) + (f"?{urlencode(given)}" if given else "")


def onward(request: HttpRequest) -> str:
    """Return the page of this site that `?next=` names, or nothing."""
    named = request.GET.get("next", "")
    is_ours = named.startswith("/") and url_has_allowed_host_and_scheme(named, allowed_hosts=None)
    return named if is_ours else ""


def contract_url(number: str) -> str:
    return url("contract", number)


def settlement_url(contract: str, start: date) -> str:
    return url("settlement", contract, start)


def invoice_url(number: str) -> str:
    return url("invoice", number)
