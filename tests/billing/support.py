"""Short ways to set a contract up and to read its settlements."""

from tests.support import CASES

HEADER = "contract,customer,name,street,postcode,city,tariff,start,end,capacity_kw"


def sign(heatbilling, contract="C1", *options, tariff="liggeringen", start="2024-04-01", **more):
    end, capacity = more.pop("end", ""), more.pop("capacity", 15)
    header = ",".join([HEADER, "advance", *more])
    row = [contract, f"K-{contract}", "Beispiel", "Weg 1", "01234", "Ort", tariff, start, end]
    row += [capacity, 0, *more.values()]
    return heatbilling.load("contracts", f"{header}\n{','.join(map(str, row))}\n", *options)


def read(heatbilling, readings, *options, contract="C1", meter="M1"):
    """Import `readings`, written as "2024-03-31=0 2025-03-31=18000"."""
    rows = "".join(f"{contract},{meter},{each.replace('=', ',')}\n" for each in readings.split())
    return heatbilling.load("readings", f"contract,meter,date,value\n{rows}", *options)


def settle(heatbilling, until="2025-03-31", *options, today="2025-04-15"):
    return heatbilling.json("settle", "--until", until, "--today", today, *options)


def issue(heatbilling, until="2025-03-31", today="2025-04-15"):
    return settle(heatbilling, until, "--issue", "--accept-warnings", today=today)


def load_worked_cases(heatbilling):
    for kind in ("contracts", "capacity", "readings", "indices"):
        heatbilling("import", kind, CASES / "settlement" / f"{kind}.csv")


def event_of(heatbilling, text):
    """Return the number of the last event whose description holds `text`."""
    return [event["id"] for event in heatbilling.json("events") if text in event["fact"]][-1]
