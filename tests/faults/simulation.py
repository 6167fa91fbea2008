"""Tells the product and the model the same news, month by month, and compares them."""

from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby
from random import Random

from billing.events import InvoiceIssued
from billing.instalments.operations import raise_instalments
from billing.models import IssuedDocument
from common import clock
from journal import background, marks, tasks
from journal.queries import last_position, payloads_at
from tests.faults.model import DAY, Contract, Model
from tests.faults.network import FIRST_DAY, Network, digits, tariff_file

PERSON = {"name": "Erfunden", "street": "Weg 1", "postcode": "01234", "city": "Ort"}


class UnreliableBroker:
    """Delivers tasks late, twice, out of order or never, to workers that dawdle before storing."""

    def __init__(self, random, monkeypatch, seen):
        self.random, self.seen, self.queue = random, seen, []
        self._store, self._dawdling = marks.store, False
        monkeypatch.setattr(background, "_send", self._send)
        monkeypatch.setattr(marks, "store", self._store_some_time)

    def _send(self, task, arguments, queue):
        # Rendering would take most of the time, and changes no amount.
        if task.name.startswith("journal."):
            copies = self.random.choice([0, 1, 1, 1, 2])
            self.seen[f"task delivered {copies} times"] += 1
            self.queue += [partial(task, *arguments)] * copies

    def _store_some_time(self, *arguments, **options):
        store = partial(self._store, *arguments, **options)
        if self._dawdling and self.random.random() < 0.5:
            self.seen["result stored late"] += 1
            self.queue.append(store)
        else:
            store()

    def deliver_some(self):
        self.random.shuffle(self.queue)
        self._dawdling = True
        for _ in range(len(self.queue) // 2):
            self.queue.pop(0)()
        self._dawdling = False


class Simulation:
    def __init__(self, heatbilling, monkeypatch, *, seed, points, years):
        self.heatbilling = heatbilling
        self.random = Random(seed)
        self.network = Network(self.random, points=points, years=years)
        self.model = Model()
        self.seen = Counter()
        self.broker = UnreliableBroker(self.random, monkeypatch, self.seen)
        self.standing = {}
        self.paid = defaultdict(Fraction)
        self.event_of = {}

    def run(self):
        for tariff in self.network.tariffs:
            path = self.heatbilling.file("tariff.toml", tariff_file(tariff))
            self.heatbilling("import", "tariff", path, "--today", FIRST_DAY)
        for today, news in groupby(self.network.news, key=lambda each: _next_month(each.day)):
            self.today = today
            self._record(list(news))
            with clock.business_date(today):
                if self.random.random() < 0.3:
                    raise_instalments(today=today)
                self.broker.deliver_some()
            if self.random.random() < 0.3:
                self._bill_run()
        self._bill_run()
        self._compare_accounts()
        counters = sorted(IssuedDocument.objects.values_list("counter", flat=True))
        assert counters == list(range(1, len(counters) + 1))
        self.heatbilling("verify", "--today", self.today)

    def _command(self, *arguments):
        return self.heatbilling.json(*arguments, "--today", self.today)

    # News

    def _record(self, news):
        # Index values do not depend on other news, so one file may carry a month's.
        news.sort(key=lambda each: each.kind != "indices")
        for (kind, how), same in groupby(news, key=lambda each: (each.kind, each.how)):
            rows = [each.row for each in same]
            self.seen[f"{kind} {how}"] += len(rows)
            for part in [[row] for row in rows] if how in ("wrong", "retraction") else [rows]:
                self._tell_product(kind, how, part)
            for row in rows:
                self._tell_model(kind, how, row)

    def _tell_product(self, kind, how, rows):
        before, name = last_position(), (kind, *rows[0].values())
        if kind == "vat-method":
            for row in rows:
                self._command("vat-method", row["change"], "period-end")
        elif how == "retraction":
            self._command("retract", self.event_of[name], "--reason", "a mistake")
        else:
            if kind == "contracts":
                rows = [row | PERSON | {"customer": f"K{row['contract']}"} for row in rows]
            options = ["--correct"] * (how == "correction")
            self.heatbilling.load(kind, _table(rows), "--today", self.today, *options)
            if how == "wrong":
                self.event_of[name] = last_position()
        assert (last_position() == before) == (how == "again"), (kind, how, rows)

    def _tell_model(self, kind, how, row):
        model, taken_back = self.model, how == "retraction"
        contract = model.contracts.get(row.get("contract"))

        def put(facts, key, value):
            if taken_back:
                del facts[key]
            else:
                facts[key] = value

        if kind == "contracts":
            [tariff] = [each for each in self.network.tariffs if each.id == row["tariff"]]
            capacity = {row["start"]: row["capacity_kw"]}
            model.contracts[row["contract"]] = Contract(
                row["contract"],
                row["supply_point"],
                tariff,
                row["start"],
                row["expected_kwh"],
                capacity,
            )
        elif kind == "move-outs":
            contract.end = None if taken_back else row["end"]
        elif kind == "capacity":
            put(contract.capacity, row["from"], row["capacity_kw"])
        elif kind == "readings":
            self.seen["rollover"] += "rollover_at" in row
            self.seen["exchange"] += "contract" in row and row["meter"].endswith("b")
            value = row["value"], row.get("rollover_at")
            put(model.readings[row["point"]], (row["date"], row["meter"]), value)
        elif kind == "indices":
            put(model.indices, (row["series"], row["period"]), row["value"])
        elif kind == "vat-method":
            model.period_end_changes.add(row["change"])
        elif how != "again":
            self.paid[contract.number] += -row["amount"] if taken_back else row["amount"]

    # Comparing

    def _bill_run(self):
        until = self.today - DAY
        bills = self.model.bills(until)
        # What the nightly job does about lost tasks. Those still in the queue come afterwards.
        with clock.business_date(self.today):
            tasks.sweep(today=self.today)
        self._compare_drafts(bills)
        self._command("settle", "--until", until, "--issue", "--accept-warnings")
        self._compare_invoices(bills)

    def _compare_drafts(self, bills):
        expected = {
            period: bill and bill.gross
            for period, bill in bills.items()
            if not bill or period not in self.standing or self.standing[period][1] != bill.by_rate
        }
        stored = {
            (row["contract"], *map(date.fromisoformat, (row["start"], row["end"]))): row["gross"]
            for row in self._command("drafts")
            if row["gross"] != "0.00" or not row["corrects"]
        }
        stored = {period: gross and Fraction(gross) for period, gross in stored.items()}
        for period in sorted({*stored, *expected}):
            found, wanted = stored.get(period, "no draft"), expected.get(period, "no draft")
            assert found == wanted, self._difference(period, found, wanted)

    def _difference(self, period, found, wanted):
        contract = self.model.contracts[period[0]]
        return "\n".join(
            [
                f"On {self.today}, {period} is {found}, but the model has {wanted}.",
                str(self.model.bills(self.today - DAY).get(period)),
                *(
                    f"{key}: {each}"
                    for key, each in self.model.estimates.items()
                    if each and key[0] == period[0]
                ),
                self.heatbilling("events", "--contract", contract.number),
                self.heatbilling("explain", contract.number, "--today", self.today),
            ]
        )

    def _compare_invoices(self, bills):
        documents = list(IssuedDocument.objects.all())
        cancelled = {each.cancels for each in documents}
        standing = [d for d in documents if d.kind == "invoice" and d.number not in cancelled]
        invoices = payloads_at([each.position for each in standing], InvoiceIssued).values()
        earlier, self.standing = self.standing, {}
        for invoice in invoices:
            period = invoice.contract, invoice.start, invoice.end
            assert period not in self.standing, f"two invoices stand for {period}"
            totals = tuple(sorted((each.rate, each.net, each.vat) for each in invoice.totals))
            self.standing[period] = invoice.number, totals
            bill = bills.get(period)
            if not bill:
                # Its period is held, or has grown and is not due yet: it stands as it was.
                assert earlier[period] == self.standing[period]
                continue
            assert totals == bill.by_rate, self._difference(period, totals, bill.by_rate)
            if earlier.get(period) != self.standing[period]:
                lines = sorted((e.component, e.vat_rate, e.amount) for e in invoice.lines)
                found, wanted = (invoice.kwh, tuple(lines)), (bill.kwh, bill.lines)
                assert found == wanted, self._difference(period, found, wanted)
                self.seen["correction" if period in earlier else "invoice"] += 1
                self.seen["estimate"] += bool(bill.estimate)
                self.model.note_issued(period, bill)
        assert {period for period, bill in bills.items() if bill} <= set(self.standing)
        for period in set(self.model.estimates) - set(self.standing):
            del self.model.estimates[period]
        self.seen["held"] += sum(not bill for bill in bills.values())

    def _compare_accounts(self):
        bills = self.model.bills(self.today)
        assert all(bills.values())
        assert set(self.standing) == set(bills)
        for contract in self.model.contracts:
            billed = sum(bill.gross for period, bill in bills.items() if period[0] == contract)
            account = self._command("account", contract, "--history")
            moves = account["history"]
            interest = sum(Fraction(each["amount"]) for each in moves if each["kind"] == "interest")
            assert Fraction(account["total"]) - interest == billed - self.paid[contract], contract


def _next_month(day):
    return (day.replace(day=28) + 4 * DAY).replace(day=1)


def _table(rows):
    def cell(value):
        return digits(value) if isinstance(value, Fraction) else str(value)

    columns = list(dict.fromkeys(key for row in rows for key in row if key != "point"))
    lines = [columns, *([cell(row.get(column, "")) for column in columns] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)
