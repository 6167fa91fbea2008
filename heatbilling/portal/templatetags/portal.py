"""Filters of the portal's templates."""

import re
from collections.abc import Iterable
from decimal import Decimal

from django import template

from common.text import Message
from heatbilling.web.templatetags.figures import number
from metering.units import MEASURES
from tariffs.engine.waiting import Wait

register = template.Library()


@register.filter
def whole_euros(value: Decimal) -> str:
    return f"{number(value, 0)}\u00a0€"


@register.filter
def measured(measures: str) -> Message:
    return MEASURES[measures]


@register.filter
def dialled(phone: str) -> str:
    return re.sub(r"\(0\)|[^+0-9]", "", phone)


@register.filter
def in_fours(iban: str) -> str:
    return " ".join(iban[start : start + 4] for start in range(0, len(iban), 4))


@register.filter
def with_euro_sign(text: object) -> str:
    return str(text).replace("EUR", "€")


@register.filter
def is_by_contract(waits: Iterable[Wait]) -> bool:
    return all(wait.kind == "contract-value" for wait in waits)
