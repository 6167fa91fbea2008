import hashlib
import re
from decimal import Decimal

import pytest

from bookkeeping.vouchers import voucher_for
from tests.bookkeeping.datev_files import open_vouchers, postings_in
from tests.faults.release import RELEASES, TODAY
from tests.faults.test_releases import unpacked


def test_vouchers_stay_apart_in_the_characters_and_the_length_that_datev_allows():
    contracts = ["V-1", "V.1", "V 1", "V_1", "V/1", "V", "-V", "Ä" * 40, "Ö" * 40]
    pairs = [(each, ref) for each in contracts for ref in ("AB-2025-01", "1/AB-2025-01")]
    vouchers = {voucher_for(*pair, numbered=()) for pair in pairs}
    assert len(vouchers) == len(pairs)
    assert all(re.fullmatch("[A-Z0-9/][A-Z0-9/-]{,35}", each) for each in vouchers)
    assert voucher_for("V-1", "RE-000001", {"RE-000001"}) == "RE-000001"


@pytest.mark.slow
def test_a_final_period_of_the_first_release_stays_and_the_next_clears_its_vouchers(tmp_path):
    def export(name, *options):
        heatbilling("export", "datev", tmp_path / name, *options, "--today", TODAY)

    with unpacked(RELEASES / "0.1.0", tmp_path) as heatbilling:
        heatbilling("init")
        heatbilling("settings", "datev.accounts", "bank=1360")
        export("books/first", "--from", "2026-01-01", "--until", "2026-03-31")
        export("books/next")
        export("books/opening", "--from", "2020-01-01", "--until", "2025-12-31")
        report = heatbilling.json("report", "open-items", "--on", TODAY)
        accounts = [
            heatbilling.json("account", row["contract"], "--today", TODAY) for row in report["rows"]
        ]
    [first] = (tmp_path / "books/first").iterdir()
    # As release 0.1.0 wrote it, without the first line, which holds the time.
    assert hashlib.sha256(first.read_bytes().split(b"\r\n", 2)[2]).hexdigest() == (
        "55d44b4837c51f43592673fbc61f3a39c1ebabbbe1fef08f23f615d5fde11030"
    )
    assert len(open_vouchers(postings_in(tmp_path / "books/first"))) > 12
    still_open = open_vouchers(postings_in(tmp_path / "books"))
    assert sum(still_open.values()) == Decimal(report["totals"]["total"])
    assert len(still_open) == sum(len(account["items"]) for account in accounts)
