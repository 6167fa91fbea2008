"""Filters that every template has. Each shows None as nothing."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import get_language, gettext

from common.derivation import Step
from common.money import round_to
from common.text import Message, display, german_number

register = template.Library()


@register.filter
def number(value: Decimal | int | str | None, places: int | None = None) -> str:
    """1.234,5 or 1,234.5, with the places that it has unless `places` says otherwise."""
    if value is None or value == "":
        return ""
    exact = Decimal(value) if places is None else round_to(Decimal(value), places)
    return german_number(exact) if (get_language() or "").startswith("de") else f"{exact:,f}"


@register.filter
def euros(value: Decimal | int | str | None) -> str:
    return f"{shown}\u00a0€" if (shown := number(value, 2)) else ""


@register.filter
def signed_euros(value: Decimal | None) -> str:
    """A difference, so with its plus sign."""
    return f"+{euros(value)}" if value and value > 0 else euros(value)


@register.filter
def show(value: Any) -> str:
    """A date, time, Period, number, yes or no, Message (also as stored JSON) or a list of them."""
    match value:
        case None:
            return ""
        case bool():
            return gettext("yes") if value else gettext("no")
        case datetime():
            local = timezone.localtime(value)
            return f"{display(local.date())} {local:%H:%M}"
        case Decimal():
            return number(value)
        case {"template": _, "arguments": _}:
            return str(Message.from_json(value))
        case list() | tuple():
            return ", ".join(map(show, value))
    return display(value)


@register.filter
def derivation(step: Step | list[Step] | tuple[Step, ...] | None, unfolded: int = 0) -> SafeString:
    """A tree of steps that folds without scripts; its first `unfolded` levels are open."""
    steps = [step] if isinstance(step, Step) else step or []
    items = format_html_join("", "<li>{}</li>", ((_branch(each, unfolded),) for each in steps))
    return format_html('<ul class="derivation">{}</ul>', items)


def _branch(step: Step, unfolded: int) -> SafeString:
    if not step.because:
        return format_html("<span>{}</span>", step.text)
    return format_html(
        "<details{}><summary>{}</summary>{}</details>",
        " open" if unfolded > 0 else "",
        step.text,
        derivation(step.because, unfolded - 1),
    )
