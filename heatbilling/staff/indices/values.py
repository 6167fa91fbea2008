"""Typing in the index values that are missing."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import text_field
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ChangeView
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, NumberField
from tariffs import queries
from tariffs.imports import INDICES
from tariffs.rates import RATE_LABELS
from workflows.access.permissions import May
from workflows.missing_indices import indices_by_series, missing_index_values, series_labels


def _series_choices() -> list[tuple[str, str]]:
    named = series_labels()
    known = sorted({*named, *queries.market().indices, *queries.series_in_use()} - {*RATE_LABELS})
    return [("", ""), *((each, named.get(each, each)) for each in known)]


class IndexValueForm(RowForm):
    kind = INDICES
    series = forms.ChoiceField(label=_("Index series"), choices=_series_choices)
    period = text_field(
        _("Period"),
        help_text=_("A month, quarter, year or day: 2024-07, 2024-Q3, 2024, 2024-07-12"),
    )
    value = NumberField(label=_("Value"))
    base_year = forms.IntegerField(
        label=_("Base year"),
        required=False,
        min_value=1900,
        max_value=2200,
        help_text=_("As it stands above the table, such as 2021 for “2021 = 100”."),
    )
    published_on = DayField(label=_("Published on"), required=False)
    status = forms.ChoiceField(
        label=_("Status"),
        choices=[
            ("final", _("final")),
            ("provisional", _("provisional")),
            ("revised", _("revised")),
        ],
    )

    def clean(self) -> None:
        # It is asked and never filled in: a value under the wrong base year moves every price.
        index = indices_by_series().get(self.cleaned_data.get("series", ""))
        if index and index.base_year and self.cleaned_data.get("base_year", 0) is None:
            self.add_error("base_year", _("A value of this series needs its base year."))


@page(
    "index-value/",
    name="index-value",
    role=May.KEEP_INDICES,
)
class IndexValue(ChangeView):
    """While a series lacks values, saving one leads on to the next."""

    form_class = IndexValueForm
    template_name = "staff/indices/index_value.html"
    title = _("Enter an index value")
    done = _("The index value is saved.")

    def crumbs(self) -> list[Action]:
        return [Action(_("Indices"), url("indices"))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        missing = [
            (series, [(each, url("index-value", series=series, period=each)) for each in periods])
            for series, periods in missing_index_values(clock.today()).items()
        ]
        upload = Action(_("Import a file instead"), url("import", "indices"))
        return super().get_context_data(missing=missing, actions=[upload], **context)

    def get_success_url(self) -> str:
        data = self.form.cleaned_data
        missing = missing_index_values(clock.today())
        if periods := missing.get(data["series"]):
            return url(
                "index-value", series=data["series"], period=periods[0], base_year=data["base_year"]
            )
        for series, periods in missing.items():
            return url("index-value", series=series, period=next(iter(periods), None))
        return url("index")


@concern(25)
def _missing_index_values(today: date) -> Iterator[Concern]:
    missing, labels = missing_index_values(today), series_labels()
    cases = [
        Case(
            labels.get(series, series),
            url("index-value", series=series, period=next(iter(periods), None)),
            ", ".join(periods) if len(periods) <= 4 else f"{periods[0]} … {periods[-1]}",
        )
        for series, periods in list(missing.items())[:MOST_CASES]
    ]
    count = sum(len(periods) or 1 for periods in missing.values())
    yield Concern(_("Missing index values"), count, url("index-value"), "warning", cases)
