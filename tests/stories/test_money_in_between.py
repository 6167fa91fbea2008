"""Money that arrives between two acts of the office, as the long simulation found it."""

from tests.stories.nights import night
from tests.stories.village import MANDATE, total


def test_an_early_instalment_is_not_swallowed_by_an_invoice_that_is_then_cancelled(village):
    village.on("2026-01-02").contract(advance=200, start="2022-01-01", billed_until="2024-12-31")
    village.pay_monthly(100, kind="paid-instalments")
    night(village)
    village.on("2026-01-14").run("ledger pay V-1 200")
    # Due on 9 February, a week before the next instalment.
    village.bill_2025(on="2026-01-22")
    night(village.on("2026-01-28"))
    village.on("2026-02-05").run("ledger pay V-1 200")
    village.on("2026-02-06").run("cancel RE-000001 --reason 'wrong address'")
    assert village.on("2026-03-02").json("dun") == []


def test_a_transfer_and_a_debit_for_one_rate_pay_no_rate_ahead(village):
    village.contract(**MANDATE)
    village.bill_2025()
    village.on("2026-01-06").run(
        "ledger payment-plan V-1 --rates 10 --first-on 2026-02-02 --claim RE-000001"
    )
    night(village.on("2026-01-27"))
    [run] = village.json("bank runs")
    village.run(f"bank file {run['key']} out")
    village.on("2026-02-03").run("ledger pay V-1 300 --cash")
    village.on("2026-02-20").run(f"bank confirm {run['key']}")
    # Of 300.00 in cash and 238.00 by debit, only the first rate has gone to the invoice.
    assert total(village.account()["items"], "principal") == 2380 - 238


def test_instalments_for_days_after_a_late_move_out_bear_no_interest(village):
    village.contract(advance=200)
    night(village)
    night(village.on("2025-12-20"))
    village.bill_2025()
    village.load("move-outs", "contract,end", "V-1,2025-10-20")
    with_interest = {each["reference"] for each in village.account()["items"]}
    assert "AB-2025-10" in with_interest and not {"AB-2025-11", "AB-2025-12"} & with_interest
