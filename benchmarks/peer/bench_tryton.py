"""Time Tryton creating and posting N customer invoices with four taxed lines each.

Usage: TRYTOND_DATABASE__URI=... bench_tryton.py DBNAME [--count N] [--batch B] [--documents]
The database must be freshly initialised with account_invoice (see run.sh).
Server-side ORM, one process, no RPC. Each batch is one committed transaction.
Posting queues the invoice document (ODT); that queue is dropped here, and
--documents times 30 of them separately.
"""

import argparse
import datetime as dt
import json
import os
import time
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_HALF_EVEN, Decimal
from functools import partial
from typing import Any

from trytond import backend
from trytond.pool import Pool
from trytond.transaction import Transaction, TransactionError

parser = argparse.ArgumentParser()
parser.add_argument("db")
parser.add_argument("--count", type=int, default=500)
parser.add_argument("--batch", type=int, default=500)
parser.add_argument("--documents", action="store_true")
parser.add_argument("--mass", action="store_true", help="post_batch and its queued _post, inline")
args = parser.parse_args()

Pool.start()
pool = Pool(args.db)
pool.init()
with Transaction().start(args.db, 0):
    (admin,) = pool.get("res.user").search([("login", "=", "admin")])
    ADMIN = admin.id
lock_arguments: dict[str, Any] = {}


def in_transaction(work: Callable[[], Any], context: dict[str, Any] | None = None) -> Any:
    """Commit work(); like Tryton's dispatcher, restart when it asks for a lock."""
    extras = dict(lock_arguments)
    while True:
        with Transaction().start(args.db, ADMIN, context=context or {}, **extras) as transaction:
            try:
                return work()
            except TransactionError as error:
                transaction.rollback()
                error.fix(extras)
                # Remember the locks, so that only the warm-up pays for the restart.
                if context:
                    lock_arguments.update(extras)
            finally:
                transaction.tasks.clear()


def lines_for(i: int) -> list[tuple[str, int, Decimal]]:
    return [
        ("Grundpreis", 10 + i % 20, Decimal("52.40")),
        ("Arbeitspreis", 12000 + 7 * i, Decimal("0.1184")),
        ("Emissionspreis", 12000 + 7 * i, Decimal("0.0091")),
        ("Messpreis", 12, Decimal("8.50")),
    ]


def set_up() -> dict[str, Any]:
    from trytond.modules.account.tests import create_chart, get_fiscalyear
    from trytond.modules.account_invoice.tests import set_invoice_sequences
    from trytond.modules.company.tests import create_company, set_company

    company = create_company()
    with set_company(company):
        create_chart(company, tax=True)
        year = set_invoice_sequences(get_fiscalyear(company))
        year.save()
        year.create_period([year])
        Tax = pool.get("account.tax")
        (tax,) = Tax.search([])
        Tax.write([tax], {"rate": Decimal("0.19"), "template_override": True})
        Account = pool.get("account.account")
        open_accounts = [("closed", "!=", True)]
        revenue = Account.search([("type.revenue", "=", True), *open_accounts])[0]
        parties = pool.get("party.party").create(
            [
                {"name": f"Kunde {i}", "addresses": [("create", [{"city": "Ort"}])]}
                for i in range(args.count + 1)
            ]
        )
        return {
            "context": pool.get("res.user").get_preferences(context_only=True),
            "company": company.id,
            "currency": company.currency.id,
            "tax": tax.id,
            "revenue": revenue.id,
            "receivable": parties[0].account_receivable_used.id,
            "journal": pool.get("account.journal").search([("type", "=", "revenue")])[0].id,
            "parties": [(p.id, p.addresses[0].id) for p in parties],
        }


ref = in_transaction(set_up)
context = {**ref["context"], "_skip_warnings": True}
Invoice = pool.get("account.invoice")


def create(numbers: Iterable[int]) -> list[int]:
    return [
        invoice.id
        for invoice in Invoice.create(
            [
                {
                    "type": "out",
                    "company": ref["company"],
                    "currency": ref["currency"],
                    "party": ref["parties"][i][0],
                    "invoice_address": ref["parties"][i][1],
                    "journal": ref["journal"],
                    "account": ref["receivable"],
                    "invoice_date": dt.datetime.now().astimezone().date(),
                    "lines": [
                        (
                            "create",
                            [
                                {
                                    "type": "line",
                                    "company": ref["company"],
                                    "currency": ref["currency"],
                                    "description": text,
                                    "quantity": quantity,
                                    "unit_price": price,
                                    "account": ref["revenue"],
                                    "taxes": [("add", [ref["tax"]])],
                                }
                                for text, quantity, price in lines_for(i)
                            ],
                        )
                    ],
                }
                for i in numbers
            ]
        )
    ]


def timed(work: Callable[[Any], Any], batches: Sequence[Any]) -> tuple[list[Any], float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    results = [in_transaction(partial(work, batch), context) for batch in batches]
    return results, round(time.perf_counter() - wall, 2), round(time.process_time() - cpu, 2)


def post(ids: list[int]) -> None:
    if args.mass:
        Invoice.post_batch(Invoice.browse(ids))
        Invoice._post(Invoice.browse(ids))
    else:
        Invoice.post(Invoice.browse(ids))


warm_up = timed(create, [[args.count]])[0]
timed(post, warm_up)
load = os.getloadavg()[0]
batches = [range(i, min(i + args.batch, args.count)) for i in range(0, args.count, args.batch)]
ids, create_s, create_cpu = timed(create, batches)
post_s, post_cpu = timed(post, ids)[1:]
result: dict[str, Any] = {
    "backend": backend.name,
    "count": args.count,
    "batch": args.batch,
    "mass": args.mass,
    "create_s": create_s,
    "post_s": post_s,
    "total_s": round(create_s + post_s, 2),
    "python_cpu_s": round(create_cpu + post_cpu, 2),
    "invoices_per_s": round(args.count / (create_s + post_s), 1),
    "load_before": round(load, 2),
    "load_after": round(os.getloadavg()[0], 2),
}
if args.documents:
    sample = [ids[0][:30]]
    printing = timed(lambda b: Invoice.print_invoice(Invoice.browse(b)), sample)
    result["30_documents_s"] = printing[1]


def vat(amount: Any) -> Any:
    return (amount * Decimal("0.19")).quantize(Decimal("0.01"), ROUND_HALF_EVEN)


def verify() -> None:
    result["vat_differs_from_net_times_rate"] = 0
    invoices = Invoice.browse([i for batch in ids for i in batch])
    assert len({i.number for i in invoices}) == args.count
    for n, invoice in enumerate(invoices):
        assert invoice.state == invoice.move.state == "posted" and len(invoice.lines) == 4
        assert sum(line.debit - line.credit for line in invoice.move.lines) == 0
        net = sum((q * p).quantize(Decimal("0.01"), ROUND_HALF_EVEN) for _, q, p in lines_for(n))
        assert invoice.untaxed_amount == net
        # Tryton taxes the unrounded line amounts, not the printed net total.
        exact = sum(q * p for _, q, p in lines_for(n))
        assert invoice.tax_amount == vat(exact)
        result["vat_differs_from_net_times_rate"] += invoice.tax_amount != vat(net)
    result["documents_stored"] = sum(bool(i.invoice_report_cache) for i in invoices)
    result["gross_total"] = str(sum(i.total_amount for i in invoices))


in_transaction(verify, context)
print(json.dumps(result))
