import json

import pytest

from tests.billing.support import load_worked_cases, settle
from tests.support import CASES

pytestmark = pytest.mark.usefixtures("examples")

EXPECTED = json.loads((CASES / "settlement" / "expected.json").read_text())


def assert_as_expected(results, *, billed_status):
    found = {(each["contract"], each["start"]): each for each in results}
    for case in EXPECTED:
        result = found[case["contract"], case["start"]]
        if case["status"] == "held":
            assert (result["status"], result["gross"]) == ("held", None)
            assert "kW" in result["reason"]
            continue
        assert (result["status"], result["warnings"]) == (billed_status, [])
        for key in ("end", "kwh", "net", "vat", "gross"):
            assert result[key] == case[key], (case["contract"], key)
        lines = [{key: line[key] for key in case["lines"][0]} for line in result["lines"]]
        assert lines == case["lines"], case["contract"]


def test_all_cases_come_out_line_by_line_as_drafts_as_invoices_and_after_a_rebuild(heatbilling):
    assert len(EXPECTED) == 19
    load_worked_cases(heatbilling)
    run = {"until": "2025-12-31", "today": "2026-01-15"}
    assert_as_expected(settle(heatbilling, **run), billed_status="draft")
    issued = settle(heatbilling, "2025-12-31", "--issue", today="2026-01-15")
    assert_as_expected(issued, billed_status="issued")
    invoices = heatbilling.json("invoices")
    assert [each["number"] for each in invoices] == [f"RE-{n:06}" for n in range(1, 18)]
    heatbilling("verify")
    heatbilling("rebuild")
    assert_as_expected(settle(heatbilling, **run), billed_status="issued")
    assert heatbilling.json("invoices") == invoices
    heatbilling("verify")


def test_explain_shows_the_weights_the_days_and_the_index_values(heatbilling):
    load_worked_cases(heatbilling)
    text = heatbilling("explain", "L4", "--until", "2025-12-31")
    assert "45 % of them fall on the days through 2025-03-31" in text
    assert "1 × 421.19 EUR/Jahr × 275/365 = 317.33 EUR net" in text
    assert "raw-timber" in text
    assert "is held" in heatbilling("explain", "S2")
    assert "no invoice or contract" in heatbilling.refused("explain", "X9")


def test_the_number_of_queries_does_not_grow_with_the_contracts(
    heatbilling, django_assert_max_num_queries
):
    from datetime import date

    from billing.queries import reckonings

    load_worked_cases(heatbilling)
    with django_assert_max_num_queries(30):
        states = reckonings(
            [case["contract"] for case in EXPECTED],
            until=date(2025, 12, 31),
            today=date(2026, 1, 9),
        )
    assert len(states) == 20
