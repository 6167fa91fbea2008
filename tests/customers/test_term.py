from datetime import date

import pytest

from customers.term import Term

day = date.fromisoformat


@pytest.mark.parametrize(
    ("term", "received", "end"),
    [
        (Term(day("2030-12-31")), "2030-03-31", "2030-12-31"),
        (Term(day("2030-12-31")), "2030-04-01", "2035-12-31"),
        (Term(day("2010-12-31")), "2025-06-01", "2030-12-31"),
        (Term(day("2028-11-30")), "2028-02-29", "2028-11-30"),
        (Term(day("2030-11-29")), "2030-02-28", "2030-11-29"),
        (Term(day("2030-11-29")), "2030-03-01", "2035-11-29"),
        # A notice that is longer than the renewal.
        (Term(day("2030-12-31"), 12, 18), "2030-08-01", "2032-12-31"),
        (Term(day("2030-12-31"), 0, 9), "2030-08-01", "2030-12-31"),
    ],
)
def test_a_notice_ends_the_first_term_that_it_is_in_time_for(term, received, end):
    assert term.end_after_notice(day(received)) == day(end)


def test_terms_run_out_and_a_notice_ends_supply(village):
    village.on("2026-01-10").contract(start="2017-01-01", billed_until="2025-12-31")
    village.contract("V-2")
    village.contract("V-3")
    header = "Vertrag;Laufzeit (Jahre);Laufzeit bis;Verlängerung (Jahre)"
    result = village.load("contract-terms", header, "V-1;10;;", "V-2;15;;", "V-3;;30.06.2026;0")
    [warning] = result["warnings"]
    assert "V-2 binds longer" in warning
    listed = [tuple(row.values())[:4] for row in village.json("expiring")]
    assert listed == [
        ("V-3", "2026-06-30", None, None),
        ("V-1", "2026-12-31", "2026-03-31", "2031-12-31"),
    ]

    header = "Vertrag;Zugang am;Gekündigt von"
    village.load("terminations", header, "V-1;9.1.2026;", "V-2;9.1.2026;Mieter")
    listed = [(row["contract"], row["end"], row["notice_by"]) for row in village.json("expiring")]
    assert listed == [
        ("V-2", "2026-03-09", None),
        ("V-3", "2026-06-30", None),
        ("V-1", "2026-12-31", None),
    ]
    village.contract("V-4")
    unknown = village.file(header, "V-4;9.1.2026;")
    assert "no running term on record" in village.refused(f"import terminations {unknown}")
