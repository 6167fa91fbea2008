"""Runs the benchmark, and prints each figure as it is measured: `make bench`."""

import argparse
import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from benchmarks import aged, city, variants
from benchmarks.stage import ROOT, Figures, new_stage

_PARTS = ("peer", "city", "release", "aged", "aged-bank", "daily", "own-values")
# The commit of version 0.1.0.
_RELEASE = "f61ea4e"


def _peer(server: str) -> Figures:
    address = urlsplit(server)
    variables = {
        "PGHOST": address.hostname,
        "PGPORT": address.port,
        "PGUSER": address.username,
        "PGPASSWORD": address.password,
    }
    done = subprocess.run(
        [Path(__file__).parent / "peer" / "run.sh", "--documents"],
        env=os.environ | {name: str(value) for name, value in variables.items() if value},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    result = json.loads(done.stdout.splitlines()[-1])
    yield "invoices, rate", result["count"] / result["total_s"], "invoices/s"
    yield "documents, rate", 30 / result["30_documents_s"], "documents/s"


def _shown(title: str, figures: Figures) -> dict[str, float]:
    print(f"\n{title}", flush=True)
    found = {}
    for name, value, unit in figures:
        digits = f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
        print(f"  {name:<52}{digits:>16} {unit}", flush=True)
        found[name] = value
    return found


def _ratios(sizes: list[dict[str, float]], peer: dict[str, float]) -> Figures:
    smallest, largest = sizes[0], sizes[-1]
    rate = largest["bill run, rate"]
    if peer:
        yield "bill run to Tryton", rate / peer["invoices, rate"], "×"
        yield "documents to Tryton", largest["documents, rate"] / peer["documents, rate"], "×"
    yield "bare COPY to bill run", largest["bare COPY, rate"] / rate, "×"
    if one := smallest.get("drafts, workers: 1"):
        yield "two workers to one", smallest["drafts, workers: 2"] / one, "×"
    for name in largest if len(sizes) > 1 else ():
        if name.endswith("each contract"):
            yield f"{name}, growth", 100 * (largest[name] / smallest[name] - 1), "%"


def _release(server: str, contracts: int) -> Figures:
    with TemporaryDirectory() as source, TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        with new_stage(server, Path(folder)) as stage:
            yield from city.earlier_release(replace(stage, source=Path(source)), contracts)


def _cities(server: str, sizes: list[int], parts: set[str]) -> None:
    peer = _shown("Tryton", _peer(server)) if "peer" in parts else {}
    measured = []
    for contracts in sizes:
        with TemporaryDirectory() as folder, new_stage(server, Path(folder)) as stage:
            measured.append(_shown(f"{contracts:,} contracts", city.city(stage, contracts)))
    _shown("Ratios", _ratios(measured, peer))
    if "release" in parts:
        old = _shown(f"0.1.0 with {sizes[-1]:,} contracts", _release(server, sizes[-1]))
        names = ("--help", "import", "bill run", "quiet night", "rebuild")
        _shown("As fast as 0.1.0", ((name, old[name] / measured[-1][name], "×") for name in names))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", required=True, help="a local PostgreSQL, as a URL")
    parser.add_argument("--contracts", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--meters", type=int, default=10_000, help="that are read daily")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--no-peer", action="store_true", help="leave Tryton out")
    options = parser.parse_args()
    server, parts = options.server, set(options.parts) - ({"peer"} if options.no_peer else set())
    if urlsplit(server).hostname not in (None, "localhost", "127.0.0.1", "::1"):
        parser.error("the server must run on this machine")
    if "city" in parts:
        _cities(server, sorted(options.contracts), parts)
    town = f"{aged.CONTRACTS} contracts over ten years on SQLite"
    if "aged" in parts:
        _shown(f"{town}, paid in tables", aged.with_tables())
    if "aged-bank" in parts:
        _shown(f"{town}, paid through the bank", aged.with_the_bank())
    if "daily" in parts:
        title = f"{options.meters:,} meters, read daily and monthly"
        _shown(title, variants.daily_readings(server, options.meters))
    if "own-values" in parts:
        _shown("Base values, shared and each contract's own", variants.own_values(server))


if __name__ == "__main__":
    main()
