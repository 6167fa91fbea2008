"""Messages name the options of commands. On a page, they name its fields instead."""

import re
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from heatbilling.web.templatetags.figures import number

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


def for_pages(message: object) -> str:
    text = _COMMANDS.sub("", _OPTIONS_IN_BRACKETS.sub("", str(message)))
    return _OPTION.sub(lambda found: _("“%(field)s”") % {"field": _FIELDS[found[1]]}, text)


def signed_percent(percent: Decimal | None) -> str:
    return "" if percent is None else f"{'+' if percent > 0 else ''}{number(percent)}\u00a0%"
