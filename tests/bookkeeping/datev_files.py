"""Reads exported batches as DATEV would."""

import csv
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal

DEBTOR = "10000"
# The automatic accounts of SKR03, with the rate that DATEV takes out of each posting.
_RATES = {"8400": 19, "1718": 19, "2406": 19, "8300": 7, "1711": 7, "2401": 7}


def postings_in(folder):
    """Return each posting as (debited amount, account, other account, voucher, text)."""
    rows = (
        row
        for path in sorted(folder.rglob("EXTF*.csv"))
        for row in list(csv.reader(path.read_text("cp1252").splitlines(), delimiter=";"))[2:]
    )
    sign = {"S": 1, "H": -1}
    return [(Decimal(r[0].replace(",", ".")) * sign[r[1]], r[6], r[7], r[10], r[13]) for r in rows]


def _not_zero(amounts):
    sums = defaultdict(Decimal)
    for key, amount in amounts:
        sums[key] += amount
    return {key: total for key, total in sums.items() if total}


def open_vouchers(postings):
    return _not_zero((each[3], each[0]) for each in postings if each[1] == DEBTOR)


def balances(postings):
    return _not_zero(
        pair for amount, one, other, *_ in postings for pair in ((one, amount), (other, -amount))
    )


def vat(postings):
    def net(amount, rate):
        return (amount * 100 / (100 + rate)).quantize(Decimal("0.01"), ROUND_HALF_UP)

    return sum(each[0] - net(each[0], _RATES[each[2]]) for each in postings if each[2] in _RATES)
