"""One workbook that moves a whole network in, in the middle of a billing year."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import islice

from common import clock
from common.errors import Fault, Origin, Refusal
from common.progress import batches
from common.tables.body import rows_under
from common.tables.columns import Row, meanings
from common.tables.headers import check_header, find_header, header_key
from common.tables.limits import refusal
from common.tables.options import ReadOptions
from common.tables.sheets import NOTES_SHEET, Sheet, sheets_of
from common.text import Message
from customers import queries as customers
from journal.imports import IMPORT_KINDS, ImportKind
from journal.outcome import Outcome
from journal.recording import CHUNK_SIZE, Recording, recording
from metering.queries import supplies
from workflows.importing.blank_tables import workbook_template
from workflows.importing.tables import with_remembered_mapping

# The kinds in the order of their import, and their sheets' names; the template uses the first.
_SHEET_NAMES = {
    "contracts": ("Verträge", "Kunden", "Kunden und Verträge", "customers"),
    "capacity": ("Leistungsänderungen", "Anschlussleistung"),
    "tariff-changes": ("Tarifwechsel",),
    "contract-values": ("Vertragswerte",),
    "contract-terms": ("Laufzeiten", "Vertragslaufzeiten"),
    "readings": ("Zählerstände", "Ablesungen"),
    "meter-details": ("Zählerdaten", "Zähler", "meters"),
    "claims": ("Offene Posten", "Forderungen", "open items"),
    "paid-instalments": ("Gezahlte Abschläge", "Abschläge", "instalments"),
    "payments": ("Zahlungen",),
}
_KIND_OF_SHEET = {
    header_key(name): kind for kind, names in _SHEET_NAMES.items() for name in (kind, *names)
}
_MOST_NAMED = 20


@dataclass
class WorkbookOutcome(Outcome):
    # How many rows each sheet that was read has.
    sheets: dict[str, int] = field(default_factory=dict)


def template() -> bytes:
    return workbook_template({names[0]: IMPORT_KINDS[kind] for kind, names in _SHEET_NAMES.items()})


def import_workbook(
    data: bytes, *, file_name: str, correct: bool = False, options: ReadOptions | None = None
) -> WorkbookOutcome:
    """Record all sheets of a workbook, or none."""
    options = options or ReadOptions()
    sheets = sheets_of(data, file_name=file_name)
    if sheets[0].name is None or options.sheet:
        cause = Message("Moving in takes a whole xlsx workbook. Import a single table by its kind.")
        raise refusal(cause, file_name)
    outcome = WorkbookOutcome()
    places: list[str] = []
    try:
        with recording(correct=correct) as work:
            work.outcome = outcome
            contracts: list[str] = []
            for kind, sheet in _in_order(sheets, file_name, work):
                places.append(f"{file_name} [{sheet.name}]")
                rows = _rows(kind, sheet, places[-1], options, work)
                kind.record(_noted(rows, kind, sheet, outcome, contracts), work)
                work.flush()
            if not work.faults:
                _warn_of_gaps(contracts, work)
    except Refusal as error:
        rank = {place: index for index, place in enumerate([file_name, *places])}
        by_sheet = sorted(
            error.faults, key=lambda each: rank.get(each.origin.file if each.origin else "", 999)
        )
        raise Refusal(*by_sheet) from None
    return outcome


def _in_order(
    sheets: list[Sheet], file_name: str, work: Recording
) -> list[tuple[ImportKind, Sheet]]:
    """Return the sheets to read. One that is not read is named, or refused if it seems meant."""
    found = []
    for sheet in sheets:
        name = sheet.name or ""
        if name == NOTES_SHEET or not list(islice(sheet.rows(), 1)):
            continue
        if (kind := _KIND_OF_SHEET.get(header_key(name))) and not sheet.hidden:
            found.append((IMPORT_KINDS[kind], sheet))
        elif not sheet.hidden and (fitting := _names_that_fit(sheet)):
            cause = Message(
                "The sheet “%(sheet)s” holds a table, but its name does not say which."
                " Remove it, or name it: %(names)s",
                sheet=name,
                names=fitting,
            )
            work.faults.add(cause, Origin(file_name))
        else:
            work.warn(Message("The sheet “%(sheet)s” was not read.", sheet=name))
    if not found:
        cause = Message(
            "The workbook has none of these sheets: %(names)s",
            names=[names[0] for names in _SHEET_NAMES.values()],
        )
        work.faults.add(cause, Origin(file_name))
    return sorted(found, key=lambda entry: list(_SHEET_NAMES).index(entry[0].name))


def _names_that_fit(sheet: Sheet) -> list[str]:
    headers = {
        names[0]: find_header(sheet, IMPORT_KINDS[kind].columns, {})
        for kind, names in _SHEET_NAMES.items()
    }
    return [
        name for name, header in headers.items() if len(header.known) > 1 and not header.missing
    ]


def _rows(
    kind: ImportKind, sheet: Sheet, place: str, options: ReadOptions, work: Recording
) -> Iterator[Row]:
    options = with_remembered_mapping(kind, replace(options, mapping=_own(kind, options)))
    header = find_header(sheet, kind.columns, options.mapping)
    try:
        check_header(header, kind.columns, file_name=place)
    except Refusal as error:
        work.faults.extend(error.faults)
        if kind.name == "contracts":
            # Each row of each other sheet would only repeat that its contract is unknown.
            work.faults.refuse_if_any()
        return iter(())
    names = [heading.column.name for heading in header.known if heading.column]
    if kind.name == "contracts" and "billed_until" not in names:
        cause = Message(
            "The column billed_until (Abgerechnet bis) is missing. It holds the last day that the"
            " old system has billed, and stays empty for a contract that was never billed."
        )
        work.faults.extend([Fault(cause, Origin(place, header.row))])
    warnings = work.outcome.warnings
    return rows_under(
        header, file_name=place, faults=work.faults, warnings=warnings, options=options
    )


def _own(kind: ImportKind, options: ReadOptions) -> dict[str, str]:
    """Return the part of a mapping for all sheets that names columns of `kind`."""
    names = {
        header_key(name)
        for each in meanings(kind.columns)
        for name in ("", each.name, *each.aliases)
    }
    return {text: name for text, name in options.mapping.items() if header_key(name) in names}


def _noted(
    rows: Iterable[Row],
    kind: ImportKind,
    sheet: Sheet,
    outcome: WorkbookOutcome,
    contracts: list[str],
) -> Iterator[Row]:
    name = sheet.name or ""
    outcome.sheets[name] = 0
    for row in rows:
        outcome.sheets[name] += 1
        if kind.name == "contracts":
            contracts.append(row["contract"])
        yield row


def _warn_of_gaps(numbers: list[str], work: Recording) -> None:
    """Name the contracts whose first bill would repeat an old one or could not be measured."""
    today = clock.today()
    never_billed, unread = [], []
    for batch in batches(numbers, CHUNK_SIZE):
        contracts = customers.contracts(batch)
        for number, supply in supplies(contracts).items():
            contract = contracts[number]
            first = contract.first_billed_day
            if first > min(contract.end or date.max, today):
                continue
            if not contract.billed_until and contract.billing_year(first).end < today:
                never_billed.append(number)
            readings = supply.complete_around([first]).readings.values()
            days = {reading.day for each in readings for reading in each}
            if not days & {first - timedelta(1), first}:
                unread.append(number)
    if never_billed:
        work.warn(
            Message(
                "Contracts without “billed until” will be billed from their start, earlier billing"
                " years included (%(count)s): %(contracts)s",
                count=len(never_billed),
                contracts=_first_of(never_billed),
            )
        )
    if unread:
        work.warn(
            Message(
                "Contracts without a reading for the day on which this system takes over"
                " (%(count)s): %(contracts)s",
                count=len(unread),
                contracts=_first_of(unread),
            )
        )


def _first_of(numbers: list[str]) -> list[str]:
    return sorted(numbers)[:_MOST_NAMED] + ["…"] * (len(numbers) > _MOST_NAMED)
