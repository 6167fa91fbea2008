import pytest
from django.utils import translation

from common.text import Message
from customers.imports import CONTRACTS
from heatbilling.staff.kit.wording import at_a_field, for_pages


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Spalte expected_kwh fehlt.", "Spalte {expected_kwh} fehlt."),
        ("Es fehlen: from (Gültig ab), value (Wert).", "Es fehlen: Gültig ab, Wert."),
        ("OLD-2e4c5a1b9f3d7e60-1 kam zurück", "Abschlag aus dem Vorsystem kam zurück"),
        (
            "base-rate ist alt, base-rate.csv auch",
            "„Basiszinssatz (§ 247 BGB)“ ist alt, base-rate.csv auch",
        ),
        ("„expected_kwh“ in expected_kwh.csv, von a_b (c)", None),
    ],
)
def test_pages_use_a_clerks_words(written, shown):
    headings = {each.name: each.aliases[0] for each in CONTRACTS.columns if each.aliases}
    with translation.override("de"):
        assert for_pages(written) == (shown or written).format(**headings)


def test_a_tariff_files_keys_show_in_its_editor_but_not_in_the_form():
    fault = Message("%(key)s: %(cause)s", key="component.base.clause", cause="meter_flow")
    with translation.override("de"):
        assert for_pages(fault) == "component.base.clause: meter_flow"
    assert at_a_field(fault) == "meter_flow"
