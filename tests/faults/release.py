"""Stores a made-up installation of this version, which all later versions must be able to open.

    python -m tests.faults.release

Run it once for each release. Never run it again for a version that is out.
"""

import io
import json
import sqlite3
import tarfile
import tomllib
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from heatbilling.cli import load_commands
from tests.processes import Installation, ResidentInstallation, free_port
from tests.support import ROOT

RELEASES = Path(__file__).with_name("releases")
DEMO_DAY = "2026-06-01"
TODAY = "2026-06-25"

_ACTOR = "release"
# An earlier release's installation holds these.
_NO_LONGER_RECORDED = {"receivables.credit-granted"}
_QUIET_STATEMENT = (
    ":20:STARTUMS\n:25:DE02120300000000202051\n:28C:1\n"
    ":60F:C260601EUR100,00\n:62F:C260624EUR100,00\n-\n"
)
_BILL = ("contract", "start", "end", "status", "invoice", "kwh", "net", "vat", "gross", "lines")
_INVOICE = ("number", "kind", "contract", "start", "end", "net", "vat", "gross", "cancels")
_LINE = ("component", "start", "end", "quantity", "unit_price", "vat_rate", "amount")
_ACCOUNT = ("principal", "fees", "interest", "total")
_MOVEMENT = ("date", "kind", "reference", "amount", "balance")


def results(heatbilling):
    """Return the figures that no later version may change. Wording may change."""

    def only(keys, rows):
        return [{key: row[key] for key in keys} for row in rows]

    def account(contract):
        found = heatbilling.json("account", contract, "--history", "--today", TODAY)
        return only(_ACCOUNT, [found])[0] | {"history": only(_MOVEMENT, found["history"])}

    started = heatbilling.json("events", "--type", "customers.contract-started")
    contracts = sorted({event["stream"].partition(":")[2] for event in started})
    bills = only(_BILL, heatbilling.json("settle", "--until", TODAY, "--today", TODAY))
    return {
        "invoices": only(_INVOICE, heatbilling.json("invoices")),
        "settlements": [bill | {"lines": only(_LINE, bill["lines"])} for bill in bills],
        "accounts": {contract: account(contract) for contract in contracts},
    }


def schema_of(payload_type):
    """Return what a payload accepts, without the wording and the names of its classes."""
    whole = payload_type.model_json_schema()

    def plain(part, are_fields=False):
        if isinstance(part, list):
            return [plain(each) for each in part]
        if not isinstance(part, dict):
            return part
        if "$ref" in part:
            named = whole["$defs"][part["$ref"].rpartition("/")[2]]
            return plain(named | {key: part[key] for key in part if key != "$ref"})
        # Pydantic's pattern for a decimal differs between its versions.
        unwanted = () if are_fields else ("title", "description", "$defs", "pattern")
        return {
            key: plain(value, key == "properties" and not are_fields)
            for key, value in part.items()
            if key not in unwanted
        }

    return {"version": payload_type.schema_version, "schema": plain(whole)}


def _record_what_the_demo_lacks(heatbilling):
    def run(line, *more):
        return heatbilling.json(*line.split(), *more, "--today", TODAY)

    def load(kind, text, *options):
        heatbilling.load(kind, text, *options, "--today", TODAY)

    def last_event(kind):
        return heatbilling.json("events", "--type", kind)[-1]["id"]

    def invoice_of(contract):
        return run(f"invoices --contract {contract}")[-1]["number"]

    reason = ("--reason", "made up")
    load(
        "readings",
        "Uhr,date,value\n70002001,2025-01-09,28960",
        "--correct",
        "--map",
        "Uhr=meter",
        "--remember",
    )
    run(f"waive {invoice_of('V-2001')}", *reason)
    load("readings", "meter,date,value\n70004001,2024-12-31,307500", "--correct")
    load("capacity", "contract,from,capacity_kw\nL-1001,2026-05-01,81")
    run(f"retract {last_event('capacity-changed')}", *reason)
    load("tariff-changes", "contract,from,tariff\nL-1011,2027-01-01,wirtschaftsschule")
    load("contract-values", "contract,name,value\nL-1008,discount,5")
    load("paid-instalments", "contract,date,amount\nL-1011,2026-04-02,50")
    load("move-outs", "contract,end\nL-1008,2026-05-31")
    run("vat-method 2021-01-01 period-end")
    run("set-price liggeringen energy 11.00 --from 2026-06-01")
    run("confirm-late district-heat --on 2026-04-01")
    run(
        "link-series machinery --base-year 2015 --new-base-year 2021 --factor 1.08", "--from", TODAY
    )
    run("index-source capital-goods 61241-0004")
    run("settle --until 2026-05-31 --issue --accept-warnings")
    heatbilling("dun", "--issue", "--today", "2026-06-05")
    load("bank", _QUIET_STATEMENT)
    run("disconnect L-1007")
    run("reconnect L-1007")
    run(f"cancel-charge {invoice_of('L-1007')}", *reason)
    run("ledger credit L-1003 25", *reason)
    run("ledger refund L-1003")
    run("ledger write-off L-1007 --costs-only", *reason)
    run(f"ledger lift L-1008 {run('account L-1008')['holds'][0]['key']}")
    open_run = next(each["key"] for each in run("bank runs") if each["status"] == "open")
    run(f"bank file {open_run} out")
    run(f"bank cancel {open_run}")
    load("billing-changes", "contract,from,billing_interval\nL-1012,2027-04-01,quarterly")
    load("interim-bills", "contract,until\nL-1012,2026-09-30")
    load("contract-terms", "contract,term_years\nL-1001,10")
    load("terminations", "contract,received_on\nL-1001,2026-06-20")
    load("measured-figures", "contract,year,peak_load\nL-1001,2025,41")
    _record_two_contracts_of_one_customer(run, load, reason)
    run("export datev datev --until 2026-03-31 --final")


def _record_two_contracts_of_one_customer(run, load, reason):
    house = "X,Xaver Beispiel,Musterweg 1,01234,Musterstadt,liggeringen,2026-01-01,10,0"
    header = "contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance"
    load("contracts", "\n".join([header, *(f"X-{n},{house}" for n in (1, 2, 3))]))
    run("void X-3", *reason)
    load("readings", "contract,meter,date,value,unit\nX-1,XZ-1,2025-12-31,0,kWh")
    load("meter-details", "meter,factor\nXZ-1,10")
    load("meter-faults", "meter,from,until,quantity\nXZ-1,2026-01-10,2026-01-20,500")
    load("claims", "contract,reference,amount,due_on\nX-2,RE-ALT-1,80,2026-02-02")
    run("ledger suspend-time-bar X-2 --claim RE-ALT-1", *reason)
    run("ledger pay X-1 200")
    load("payments", f"contract,date,amount\nX-1,{TODAY},200")
    run(f"ledger reverse {run('ledger pay X-2 10')['key']}", *reason)
    run("overrule X-2 notice", *reason)
    run("ledger move-credit X-1 X-2 50")


def _archive_and_deliver_one_document(folder):
    """Only one, as documents are large. A port where no one listens makes the first try fail."""
    for mail_server in f"smtp://127.0.0.1:{free_port()}", "":
        heatbilling = Installation(folder, LOGNAME=_ACTOR, HEATBILLING_SMTP_URL=mail_server)
        heatbilling("export", "documents", "out", "--contract", "V-2002")
        _call(
            heatbilling, "documents.delivery", "deliver_due", TODAY, print_waiting=not mail_server
        )


def _call(heatbilling, module, function, today, *arguments, **options):
    """Call a function of the product where its command would do more, or mind the calendar."""
    code = f"from {module} import {function}; import datetime as d; "
    code += f"{function}(*{arguments}, **{options}, today=d.date.fromisoformat('{today}'))"
    heatbilling("shell", "--no-imports", "-c", code)


def _pack(home, target):
    with closing(sqlite3.connect(home / "heatbilling.db")) as database:
        database.executescript("PRAGMA journal_mode=DELETE; VACUUM")
    with tarfile.open(target, "w:xz") as archive:
        for path in [home / "heatbilling.db", *sorted(home.glob("archive/*/*"))]:
            member = tarfile.TarInfo(path.relative_to(home).as_posix())
            member.size = path.stat().st_size
            archive.addfile(member, io.BytesIO(path.read_bytes()))


def main():
    load_commands()
    from journal.payloads import PAYLOAD_TYPES

    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    target = RELEASES / version
    with TemporaryDirectory() as name:
        folder = Path(name)
        with ResidentInstallation(folder, LOGNAME=_ACTOR) as heatbilling:
            heatbilling("init")
            plain = Installation(folder, LOGNAME=_ACTOR)
            _call(plain, "workflows.demo.story", "load_demo", DEMO_DAY)
            _record_what_the_demo_lacks(heatbilling)
            _call(plain, "workflows.privacy.erasure", "erase_customer", "2037-01-01", "K-5001")
            _archive_and_deliver_one_document(folder)
            terms = "from workflows.self_service.terms_of_supply import set_terms; "
            terms += "set_terms('', text='Erfundene Bedingungen', pdf=None)"
            plain("shell", "--no-imports", "-c", terms)
            heatbilling("rebuild", "--today", TODAY)
            heatbilling("verify")
            expected = results(heatbilling)
            recorded = {event["type"] for event in heatbilling.json("events")}
        target.mkdir(parents=True, exist_ok=True)
        _pack(heatbilling.home, target / "home.tar.xz")
    (target / "results.json").write_text(json.dumps(expected, indent=1) + "\n")
    schemas = [
        f"{json.dumps(name)}: {json.dumps(schema_of(payload_type), sort_keys=True)}"
        for name, payload_type in sorted(PAYLOAD_TYPES.items())
    ]
    (target / "schemas.json").write_text("{\n" + ",\n".join(schemas) + "\n}\n")
    print(f"Stored in {target}.")
    if missing := sorted(set(PAYLOAD_TYPES) - recorded - _NO_LONGER_RECORDED):
        print(f"It has no event of these types; add them to this script: {', '.join(missing)}")


if __name__ == "__main__":
    main()
