"""The addresses of the pages that many others link to."""

from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

from django.urls import reverse


@dataclass(frozen=True, slots=True)
class Action:
    """A link to a form. It is shown to those who have `role`."""

    label: object
    url: str
    role: str = "clerk"


def url(name: str, *arguments: object, **query: object) -> str:
    """Return the address of page `name`, with those of `query` that are not None."""
    given = {key: str(value) for key, value in query.items() if value is not None}
    return reverse(f"admin:{name}", args=arguments) + (f"?{urlencode(given)}" if given else "")


def contract_url(number: str) -> str:
    return url("contract", number)


def settlement_url(contract: str, start: date) -> str:
    return url("settlement", contract, start)


def invoice_url(number: str) -> str:
    return url("invoice", number)
