"""The data that comes with the product. Loading it again never undoes what an operator did."""

import csv
from datetime import date
from decimal import Decimal
from pathlib import Path

from common.errors import Origin
from journal.recording import Recording, recording
from journal.transactions import writing
from tariffs import rates
from tariffs.events import RateSet
from tariffs.market import ECB_MARGINAL_LENDING, VAT_HEAT, VAT_REDUCED, VAT_STANDARD
from tariffs.models import Rate, RateConfirmation, TariffVersion
from tariffs.operations import publish_tariff

STATUTORY = Path(__file__).parent / "statutory"
EXAMPLES = Path(__file__).parent / "examples"

# The day up to which each file was checked against its source. The base rate and the CO2 price
# need none: each of their values vouches for its own term.
CONFIRMED_THROUGH = {
    VAT_HEAT: date(2026, 11, 24),
    VAT_STANDARD: date(2026, 11, 24),
    VAT_REDUCED: date(2026, 11, 24),
    ECB_MARGINAL_LENDING: date(2026, 10, 29),
}


def load_statutory() -> None:
    """Record the statutory rates that this version knows and the journal does not."""
    with recording() as work:
        for series in rates.RATE_LABELS:
            _load_rate(series, work)
        for series, through in CONFIRMED_THROUGH.items():
            if not RateConfirmation.objects.filter(series=series, through=through).exists():
                rates.confirm(series, through, work)


def _load_rate(series: str, work: Recording) -> None:
    path = STATUTORY / f"{series}.csv"
    history = list(Rate.objects.filter(series=series))
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    for number, (day, value) in enumerate(rows, start=2):
        rate = RateSet(
            series=series, valid_from=date.fromisoformat(day), value=Decimal(value), shipped=True
        )
        origin = Origin(f"statutory/{path.name}", number)
        earlier = [row for row in history if row.valid_from == rate.valid_from]
        standing = next((row for row in earlier if not row.superseded_by), None)
        if not earlier:
            work.add(rate, origin)
        elif standing and standing.shipped and all(row.value != rate.value for row in earlier):
            # The law was changed since an earlier version shipped this value.
            work.add(rate, origin, supersedes=standing.position)


def load_example_tariffs() -> None:
    """Publish each example whose id the journal has never seen."""
    with writing():
        seen = set(TariffVersion.objects.values_list("tariff", flat=True))
        for path in sorted(EXAMPLES.glob("*.toml")):
            if path.stem not in seen:
                publish_tariff(path.read_bytes(), file_name=f"examples/{path.name}")
