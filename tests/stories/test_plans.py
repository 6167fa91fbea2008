"""A payment plan while its invoice is replaced."""


def test_a_rate_that_is_paid_while_the_invoice_is_cancelled_keeps_the_plan(village):
    village.contract()
    village.bill_2025()
    village.run("ledger payment-plan V-1 --claim RE-000001 --rates 2 --first-on 2026-02-02")
    village.on("2026-01-07").run("cancel RE-000001 --reason address")
    village.on("2026-02-02").run("ledger pay V-1 1190 --claim RE-000001")
    village.on("2026-02-03").issue()
    assert village.on("2026-03-02").json("dun") == []
    assert [hold["broken"] for hold in village.account()["holds"]] == [False]
