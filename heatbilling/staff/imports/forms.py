"""What a clerk can say about a file: how to read it, and what its columns mean."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.tables.columns import meanings
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.staff.kit.pages import UploadField
from heatbilling.staff.kit.row_forms import column_label
from journal.imports import IMPORT_KINDS
from tariffs import overview, queries
from tariffs.rates import RATE_LABELS, VAT_SERIES
from workflows.importing.bank_files import BANK_TABLE
from workflows.importing.tables import FileHeader

_BY_ITSELF = ("", _("as the file shows"))
_LEAVE_OUT = "-"


def choice(label: Any, *choices: tuple[str, Any], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False, **options)


def year_field(label: Any, **options: Any) -> forms.IntegerField:
    options.setdefault("required", False)
    return forms.IntegerField(label=label, min_value=1900, max_value=2200, **options)


def series_names() -> list[str]:
    return list(dict.fromkeys(row["series"] for row in overview.index_series()))


def series_labels() -> dict[str, str]:
    """Return what the tariffs call each series."""
    return {index.series: index.label for sheet in queries.sheets() for index in sheet.indices}


def series_field(label: Any, **options: Any) -> forms.CharField:
    """A series that may be new. The template `series_list` offers the known ones."""
    widget = forms.TextInput({"list": "known-series", "autocomplete": "off"})
    return text_field(label, widget=widget, **options)


def reading_fields(kind: str) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {
        "decimal": choice(
            _("Decimal mark"), _BY_ITSELF, (",", _("comma: 1.234,5")), (".", _("point: 1,234.5"))
        ),
        "date_order": choice(
            _("Order in dates"),
            _BY_ITSELF,
            ("day-first", _("day, month, year")),
            ("month-first", _("month, day, year")),
        ),
    }
    if kind != "workbook":
        others = [("cp1252", "Windows"), ("cp850", "MS-DOS"), ("mac-roman", "Macintosh")]
        fields["encoding"] = choice(_("Character set"), _BY_ITSELF, *others)
        fields["sheet"] = text_field(_("Worksheet"), required=False)
    return fields


def _own_fields(kind: str) -> dict[str, forms.Field]:
    if kind == "rates":
        rates = [pair for pair in RATE_LABELS.items() if pair[0] not in VAT_SERIES]
        return {"series": choice(_("Index series"), _BY_ITSELF, *rates)}
    if kind == "readings":
        return {"skip_unknown": tick(_("Leave out meters that are not known"))}
    if kind != "indices":
        return {}
    return {
        "series": series_field(
            _("Index series"),
            required=False,
            help_text=_("Its name in the tariff. A Destatis file needs it."),
        ),
        "codes": text_field(
            _("Code in the Destatis file"),
            required=False,
            help_text=_("Only if the file holds several series."),
        ),
        "base_year": year_field(_("Base year"), help_text=_("Only if the file names none.")),
    }


class ChoicesForm(forms.Form):
    def __init__(
        self, *args: Any, kind: str, headers: Sequence[FileHeader] = (), **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.headers = headers
        self._reading: dict[str, forms.Field] = {}
        if kind == "bank" and headers:
            self._reading = {"date_order": reading_fields(kind)["date_order"]}
            self.fields |= self._reading
            self._add_columns(kind)
        if kind in ("meters", "bank"):
            return
        self._reading = reading_fields(kind)
        self.fields |= _own_fields(kind)
        self.fields["correct"] = tick(
            _("Replace facts that the file contradicts"),
            help_text=_("Otherwise such a file is refused. Equal rows are always passed over."),
        )
        self.fields |= self._reading
        if headers:
            self._add_columns(kind)

    def _add_columns(self, kind: str) -> None:
        columns = [
            (each.name, column_label(each) + (" *" if each.required else ""))
            for each in meanings(IMPORT_KINDS.get(kind, BANK_TABLE).columns)
        ]
        for index, header in enumerate(self.headers):
            is_unknown = not (header.column or header.left_out)
            self.fields[f"column-{index}"] = choice(
                header.text,
                *([("", _("(please choose)"))] if is_unknown else []),
                (_LEAVE_OUT, _("(leave it out)")),
                *columns,
                initial=_choice_for(header) or header.suggestion,
                help_text=_("We do not know this heading.") if is_unknown else "",
            )
        self.fields["remember"] = tick(_("Remember this for later files"), initial=True)

    def reading_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._reading]

    def column_fields(self) -> list[forms.BoundField]:
        return [self[f"column-{index}"] for index in range(len(self.headers))]

    def main_fields(self) -> list[forms.BoundField]:
        named = ("file", "series", "codes", "base_year", "skip_unknown", "correct")
        return [self[name] for name in named if name in self.fields]

    def choices(self, earlier: dict[str, str]) -> dict[str, Any]:
        """Return what was chosen. Only a header whose meaning was changed joins the mapping."""
        chosen, mapping = dict(self.cleaned_data), dict(earlier)
        chosen.pop("file", None)
        for index, header in enumerate(self.headers):
            column = chosen.pop(f"column-{index}")
            if column and column != _choice_for(header):
                mapping[header.text] = "" if column == _LEAVE_OUT else column
        return chosen | {"mapping": mapping}


def _choice_for(header: FileHeader) -> str:
    return _LEAVE_OUT if header.left_out else header.column or ""


class UploadForm(ChoicesForm):
    file = UploadField()
