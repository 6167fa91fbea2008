import pytest
from django.urls import path

from heatbilling import urls
from heatbilling.access.rules import allow
from heatbilling.staff.kit.row_forms import form_for
from heatbilling.staff.kit.views import ChangeView
from journal.queries import last_position
from metering.imports import READINGS
from tests.api.world import issue
from workflows.access.roles import Role

pytestmark = pytest.mark.urls(__name__)

view = allow(Role.CLERK)(ChangeView.as_view(form_class=form_for(READINGS)))
urlpatterns = [path("change/", view), *urls.urlpatterns]

LOWER = {"meter": "L1-1", "date": "31.3.25", "value": "58200", "correct": "on"}


def test_a_change_that_moves_only_a_draft_is_saved_at_once(world, signed_in):
    before = last_position()
    assert signed_in("clerk").post("/change/", LOWER).status_code == 302
    assert last_position() == before + 1


def test_a_refusal_is_shown_at_its_field(world, signed_in):
    response = signed_in("clerk").post("/change/", LOWER | {"unit": "litres"})
    assert list(response.context["form"].errors) == ["unit"]


def test_a_change_that_moves_an_invoice_is_saved_only_as_it_was_shown(world, signed_in):
    issue(world, "L1")
    client, before = signed_in("clerk"), last_position()
    asked = client.post("/change/", LOWER)
    # 1,000 kWh less at 12.34 ct, with 19 % VAT on each total.
    assert "-146.84\u00a0€" in asked.text
    confirmed = LOWER | {"confirmed": asked.context["seal"]}
    assert client.post("/change/", confirmed | {"value": "58000"}).status_code == 200
    assert last_position() == before
    assert client.post("/change/", confirmed).status_code == 302
    assert last_position() == before + 1
