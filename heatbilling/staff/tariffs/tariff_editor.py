"""A tariff file as text, and its faults in words for a page."""

from django import forms
from django.utils.translation import gettext_lazy as _

from common.errors import Fault, Refusal
from heatbilling.staff.kit.wording import at_a_field


def in_a_file(fault: Fault, text: str = "") -> str:
    """Return the fault with its line of `text`, and with its key unless that line shows it."""
    cause, row = at_a_field(fault.cause), fault.origin and fault.origin.row
    line = "".join(text.split("\n")[row - 1 : row]).strip()[:80] if row else ""
    key = str(fault.cause.arguments.get("key", "")).rpartition(".")[2].partition("[")[0]
    if key not in line:
        cause = f"{key}: {cause}"
    if line:
        return _("Line %(row)s, “%(line)s”: %(cause)s") % {"row": row, "line": line, "cause": cause}
    return _("Line %(row)s: %(cause)s") % {"row": row, "cause": cause} if row else cause


class EditorForm(forms.Form):
    source = forms.CharField(
        label=_("The tariff file"),
        strip=False,
        widget=forms.Textarea({"class": "code", "rows": 28, "spellcheck": "false"}),
    )

    def text(self) -> str:
        return str(self.cleaned_data["source"]).replace("\r\n", "\n")

    def show_faults(self, refusal: Refusal) -> None:
        for fault in refusal.faults:
            self.add_error(None, in_a_file(fault, self.text()))
