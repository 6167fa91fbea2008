"""Small forms below a list."""

from typing import Any

from django.http import HttpResponse

from heatbilling.staff.daily_forms import DailyForm
from heatbilling.staff.links import Action, url
from heatbilling.staff.runs.pages import without_commands
from heatbilling.staff.views import ChangeView


class FormBelow(DailyForm):
    """`above` is the label and the name of the page that it belongs to."""

    above: tuple[object, str]

    def crumbs(self) -> list[Action]:
        return [Action(self.above[0], url(self.above[1]))]

    def form_invalid(self, form: Any) -> HttpResponse:
        without_commands(form)
        return super().form_invalid(form)


class ChangeBelow(FormBelow, ChangeView):
    pass
