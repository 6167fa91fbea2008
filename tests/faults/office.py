"""A small installation on the night of its bill run, and what must hold after any fault."""

import json
import shutil
import sys
from contextlib import contextmanager
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from tempfile import mkdtemp

from tests.processes import ResidentInstallation, running, wait_until

TODAY = ("--today", "2025-04-03")
NIGHTLY = ("nightly", *TODAY)
BILL_RUN = ("settle", "--until", "2025-03-31", "--issue", *TODAY)
KWH = {f"C{number}": 10_000 + 1_000 * number for number in range(1, 9)}
# Only three pay instalments, as each of them gets two more letters to be rendered.
DEBITED = ["C1", "C2", "C5"]


def gross_of(kwh):
    """A year at Liggeringen's printed prices, up to 25 kW."""
    net = Decimal("412.18") + 50 + kwh * Decimal("0.1234")
    return (net * Decimal("1.19")).quantize(Decimal("0.01"), ROUND_HALF_UP)


def living_processes(group):
    """Return the processes of a group that we have started, without those that are dead."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its_group, *_ = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(its_group) == group and state != "Z":
            found.append(int(path.parent.name))
    return found


class Office(ResidentInstallation):
    def set_up(self):
        self("init", "--examples")
        self("settings", "issue-nightly", "invoices")
        header = "contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance"
        rows = [
            f"{each},K{each},Erfunden,Weg 1,01234,Ort,liggeringen,2024-04-01,15,"
            + (f"100,DE02120300000000202051,M-{each},2024-03-01\n" if each in DEBITED else "0,,,\n")
            for each in KWH
        ]
        self.load("contracts", f"{header},iban,mandate,mandate_date\n{''.join(rows)}", *TODAY)
        # A bill that deducts none of the agreed instalments would wait for a clerk.
        rows = [f"{each},2024-04-15,100\n" for each in DEBITED]
        self.load("paid-instalments", f"contract,date,amount\n{''.join(rows)}", *TODAY)
        rows = [f"{each},Z{each},2024-03-31,0\n" for each in KWH]
        self.load("readings", f"contract,meter,date,value\n{''.join(rows)}", *TODAY)

    def copy_files_of(self, other):
        shutil.copytree(other.home, self.home)

    def readings(self, contracts=KWH):
        """Return the command that records the year's last readings."""
        rows = "".join(f"Z{each},2025-03-31,{KWH[each]}\n" for each in contracts)
        return "import", "readings", self.file("end.csv", f"meter,date,value\n{rows}"), *TODAY

    def drafts(self):
        return {
            row["contract"]: row["gross"] and Decimal(row["gross"]) for row in self.json("drafts")
        }

    def invoiced(self):
        return [row["contract"] for row in self.json("invoices")]

    def debits(self):
        return sorted(
            (order["contract"], *order["claims"], order["amount"])
            for run in {run["key"] for run in self.json("bank", "runs")}
            for order in self.json("bank", "runs", run)
        )

    def orders_placed(self):
        return len(self.json("events", "--type", "banking.order-placed"))

    def assert_whole_after_the_next_night(self):
        self(*NIGHTLY)
        invoices = self.json("invoices")
        assert [row["number"] for row in invoices] == [f"RE-{n:06}" for n in range(1, 9)]
        assert {row["contract"]: Decimal(row["gross"]) for row in invoices} == {
            contract: gross_of(kwh) for contract, kwh in KWH.items()
        }
        assert self.debits() == [(contract, "AB-2025-04", "100.00") for contract in DEBITED]
        assert self.orders_placed() == len(DEBITED)
        assert self.drafts() == {}
        archived = sorted(path.stem for path in self.home.glob("archive/*/RE-*.pdf"))
        assert archived == [row["number"] for row in invoices]
        self("verify")


class Tripwire:
    """Starts processes that halt `when` they call `function` with `text` in its arguments."""

    def __init__(self, office, when, function, text="", *, without_lock=False):
        self.office, self.folder = office, Path(mkdtemp(dir=office.folder))
        self.wire = {"when": when, "function": function, "text": text}
        self.wire |= {"folder": str(self.folder), "without_lock": without_lock}
        self.processes = []

    @contextmanager
    def start(self, *arguments, program="heatbilling"):
        command = [sys.executable, "-m", "tests.faults.tripwire", json.dumps(self.wire), program]
        log = self.folder / f"{len(self.processes)}.log"
        options = {"env": self.office.environment, "cwd": self.office.folder}
        with running([*command, *map(str, arguments)], log=log, **options) as process:
            self.processes.append(process)
            yield process

    def wait_for(self, count=1):
        """Return the ids of the processes that have halted, once there are `count`."""

        def halted():
            assert all(each.poll() is None for each in self.processes), "it ended before the wire"
            found = [int(path.name.partition("-")[2]) for path in self.folder.glob("halted-*")]
            return found if len(found) >= count else None

        return wait_until(halted, "the tripwire")

    def release(self):
        (self.folder / "go").touch()

    def output(self):
        return "".join(path.read_text() for path in self.folder.glob("*.log"))
