"""Writes a period's data for the auditor into a folder."""

import tempfile
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path
from string import Template

from django.utils import translation

from bookkeeping.audit.description import DTD, Written, index_xml, write_table
from bookkeeping.audit.tables import audit_tables
from bookkeeping.chart_of_accounts import account_label
from bookkeeping.exporting import accounts_in_force
from common.errors import Fault, Refusal
from common.periods import Period
from common.text import Message, german_date
from customers.supplier import Supplier, supplier
from journal import queries as journal
from journal.preferences import Preferences

PROCEDURE = Path(__file__).with_name("Verfahrensdokumentation.txt")
_TO_COMPLETE = "[bitte ergänzen]"


@dataclass(frozen=True, slots=True)
class AuditExport:
    files: list[Path]
    # The number of rows in each table.
    rows: dict[str, int]


def export_audit(folder: Path, *, start: date, until: date, today: date) -> AuditExport:
    """Write the tables, their index.xml and the description of the procedure, all or none."""
    if until < start:
        raise Refusal(Fault(Message("The period begins on %(day)s.", day=start), column="until"))
    if until > today:
        cause = Message("Days that have not come yet cannot be audited.")
        raise Refusal(Fault(cause, column="until"))
    if (folder / PROCEDURE.name).exists():
        path = str(folder / PROCEDURE.name)
        raise Refusal(Message("%(path)s exists and may have been filled in.", path=path))
    period, (known_at, last_hash) = Period(start, until), journal.head()
    who = supplier(known_at)
    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as name,
        translation.override("de"),
    ):
        unfinished = Path(name)
        written = [write_table(unfinished, table) for table in audit_tables(period, known_at)]
        state = (
            f"Erstellt am {german_date(today)} mit heatbilling {version('heatbilling')}."
            f" Letztes Ereignis des Journals: {known_at}, Prüfsumme {last_hash}."
        )
        index = index_xml(written, period, supplier=who.name, location=who.city, comment=state)
        (unfinished / "index.xml").write_bytes(index)
        (unfinished / DTD.name).write_bytes(DTD.read_bytes())
        text = _procedure(who, period, written, state, known_at)
        # As Windows' editors open it best.
        (unfinished / PROCEDURE.name).write_text(text, encoding="utf-8-sig", newline="\r\n")
        files = [path.replace(folder / path.name) for path in sorted(unfinished.iterdir())]
    return AuditExport(files, {each.table.name: each.rows for each in written})


def _procedure(
    who: Supplier, period: Period, written: list[Written], state: str, known_at: int
) -> str:
    accounts = accounts_in_force(Preferences(known_at)).by_role
    return Template(PROCEDURE.read_text(encoding="utf-8")).substitute(
        supplier=f"{who.name}, {who.street}, {who.postcode} {who.city}",
        tax_number=who.tax_number or _TO_COMPLETE,
        vat_id=who.vat_id or _TO_COMPLETE,
        management=who.management or _TO_COMPLETE,
        period=f"{german_date(period.start)} bis {german_date(period.end)}",
        state=state.replace(". Letztes", ".\nLetztes"),
        accounts="\n".join(
            f"  {number:>9}  {account_label(role)}" for role, number in accounts.items()
        ),
        tables="\n".join(
            f"  {each.table.file_name} (Zeilen: {each.rows})\n    {each.table.description}"
            for each in written
        ),
    )
