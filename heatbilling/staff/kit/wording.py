"""Messages name options, columns and keys for scripts. On a page, they use a clerk's words."""

import re
from decimal import Decimal
from functools import cache

from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.web.keys import IMPORTED_KEY
from heatbilling.web.templatetags.figures import number
from journal.imports import IMPORT_KINDS
from tariffs.rates import RATE_LABELS

_FIELDS = {
    "series": _("Index series"),
    "code": _("Code in the Destatis file"),
    "base-year": _("Base year"),
    "factor": _("Chain factor"),
    "successor": _("Succeeding series"),
    "sheet": _("Worksheet"),
    "encoding": _("Character set"),
    "decimal": _("Decimal mark"),
    "date-order": _("Order in dates"),
}
_OPTION = re.compile(rf"(?<=\s)--({'|'.join(_FIELDS)})\b( NAME)?")
_OPTIONS_IN_BRACKETS = re.compile(r' \((--|import |confirm-)[a-z]("[^"]*"|[^)"])*\)')
_COMMANDS = re.compile(r"(?<=\.) [^.:]{1,40}: heatbilling [a-z].*$|: import [a-z][-a-z, ]*(?=\.$)")
_IMPORTED = {"PAY": _("imported payment"), "OLD": _("instalment from the earlier system")}
# A column's key: one with an underscore, or any that is followed by its heading.
_COLUMN = re.compile(r"(?<![\w„“./@-])([a-z][a-z0-9]*(?:_[a-z0-9]+)+|[a-z]+(?= \())(?![\w@]|\.\w)")
_RATE = re.compile(rf"(?<!\S)({'|'.join(RATE_LABELS)})(?= )")
_IN_A_TARIFF_FILE = "%(key)s: %(cause)s"


@cache
def _german_headings() -> dict[str, list[str]]:
    headings: dict[str, list[str]] = {}
    for kind in IMPORT_KINDS.values():
        for column in kind.columns:
            headings.setdefault(column.name, []).extend(column.aliases[:1])
    return {name: found for name, found in headings.items() if found}


def _with_headings(text: str) -> str:
    for name in set(_COLUMN.findall(text)) & _german_headings().keys():
        headings = _german_headings()[name]
        for heading in headings:
            text = text.replace(f"{name} ({heading})", heading)
    return _COLUMN.sub(
        lambda key: _german_headings().get(key[0], [key[0]])[0] if "_" in key[0] else key[0], text
    )


def for_pages(message: object) -> str:
    text = _COMMANDS.sub("", _OPTIONS_IN_BRACKETS.sub("", str(message)))
    text = IMPORTED_KEY.sub(lambda key: str(_IMPORTED[key[1]]), text)
    # Whoever edits a tariff file needs its keys as they are.
    is_about_a_file = isinstance(message, Message) and message.template == _IN_A_TARIFF_FILE
    if (get_language() or "").startswith("de") and not is_about_a_file:
        text = _RATE.sub(lambda key: f"„{RATE_LABELS[key[1]]}“", _with_headings(text))
    return _OPTION.sub(lambda found: _("“%(field)s”") % {"field": _FIELDS[found[1]]}, text)


def at_a_field(cause: Message) -> str:
    """Return a tariff file's fault without its key, for the form field that it came from."""
    return for_pages(cause.arguments["cause"] if cause.template == _IN_A_TARIFF_FILE else cause)


def signed_percent(percent: Decimal | None) -> str:
    return "" if percent is None else f"{'+' if percent > 0 else ''}{number(percent)}\u00a0%"
