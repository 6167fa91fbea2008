"""Writes the books as DATEV files, and remembers what the accountant has been given."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path

from django.utils import timezone

from bookkeeping import datev, preferences
from bookkeeping.chart_of_accounts import Accounts
from bookkeeping.entries import TEXTS, Entry
from bookkeeping.events import EDITION, BooksHandedOver
from bookkeeping.general_ledger import View, entries_in
from bookkeeping.models import HandOver
from common.errors import Fault, MissingFact, Refusal
from common.money import ZERO
from common.periods import ONE_DAY, Period, year_around
from common.text import Message
from journal.preferences import Preferences
from journal.queries import last_position
from journal.store import append
from journal.transactions import writing


@dataclass(frozen=True, slots=True)
class Export:
    period: Period
    files: list[Path]
    postings: int
    # The change of each account, debit less credit, with the VAT still inside.
    balances: dict[int, Decimal]


def hand_overs(known_at: int | None = None) -> list[HandOver]:
    """Return the periods that were exported as final, the oldest first."""
    return list(HandOver.objects.known(known_at).order_by("end"))


def accounts_in_force(settings: Preferences) -> Accounts:
    return Accounts(
        settings[preferences.CHART],
        settings[preferences.ACCOUNT_LENGTH],
        settings[preferences.ACCOUNTS],
    )


def export_datev(
    folder: Path, *, until: date, today: date, start: date | None = None, final: bool = False
) -> Export:
    """Write the postings from `start` through `until` into `folder`.

    Without `start` it follows the last final export, or else begins with the fiscal year. What
    follows a final export also makes up for the facts that have arrived late. A period that was
    exported as final comes out as it did then.
    """
    known_at = last_position()
    settings, earlier = Preferences(known_at), hand_overs(known_at)
    month = settings[preferences.FISCAL_YEAR_MONTH]
    following = earlier[-1].end + ONE_DAY if earlier else None
    start = start or following or year_around(until, first_month=month).start
    if until < start:
        raise Refusal(Fault(Message("The period begins on %(day)s.", day=start), column="until"))
    period = Period(start, until)
    repeated = next((each for each in earlier if Period(each.start, each.end) == period), None)
    if final and not repeated:
        if until > today:
            raise Refusal(Message("Days that have not come yet cannot be final."))
        if following and start != following:
            raise Refusal(Message("The next final export begins on %(day)s.", day=following))
    postings = (posting for _, _, posting in postings_of(period, earlier, known_at))
    # The numbers of adviser and client may be mended later. The accounts are those of the postings.
    chart = Preferences(repeated.known_at) if repeated else settings
    heading_for = partial(_heading, settings=settings, chart=chart, created_at=timezone.localtime())
    folder.mkdir(parents=True, exist_ok=True)
    # The files appear only when all of them are whole.
    with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as unfinished:
        export = _write(Path(unfinished), period, postings, heading_for, month)
        if final and not repeated:
            with writing():
                if hand_overs() != earlier:
                    raise Refusal(Message("Another final export was made meanwhile. Try again."))
                append(
                    [BooksHandedOver(start=start, end=until, known_at=known_at, edition=EDITION)]
                )
        return replace(export, files=[path.replace(folder / path.name) for path in export.files])


def _heading(
    period: Period, *, settings: Preferences, chart: Preferences, created_at: datetime
) -> datev.Heading:
    adviser, client = settings[preferences.ADVISER], settings[preferences.CLIENT]
    if adviser < 1001 or not client:
        reason = Message(
            "DATEV needs the numbers of the adviser (from 1001) and of the client. Set "
            "datev.adviser and datev.client in the settings."
        )
        raise MissingFact(reason, "supplier")
    month = settings[preferences.FISCAL_YEAR_MONTH]
    return datev.Heading(
        adviser=adviser,
        client=client,
        fiscal_year_start=year_around(period.start, first_month=month).start,
        account_length=chart[preferences.ACCOUNT_LENGTH],
        chart=chart[preferences.CHART].removeprefix("SKR"),
        period=period,
        created_at=created_at,
    )


def postings_of(
    period: Period, finals: Sequence[HandOver], known_at: int
) -> Iterator[tuple[str, Entry, datev.Posting]]:
    """Yield each posting with its contract and its entry. A final period comes out as it did."""
    views = {Period(each.start, each.end): View(each.known_at, each.edition) for each in finals}
    view = views.get(period, View(known_at))
    opening = next((views[each] for each in views if each.end + ONE_DAY == period.start), None)
    began = next(((each.start, views[each]) for each in views), None)
    accounts = accounts_in_force(Preferences(view.known_at))
    for contract, entry in entries_in(period, view, opening=opening, began=began):
        debit, credit = accounts[entry.debit], accounts[entry.credit]
        # DATEV refuses a posting from an account to itself, which would move nothing.
        if debit != credit:
            document = "" if entry.voucher.endswith(entry.document) else entry.document
            text = f"Vertrag {contract} {TEXTS[entry.kind]} {document}".rstrip()
            posting = datev.Posting(entry.day, entry.gross, debit, credit, entry.voucher, text)
            yield contract, entry, posting


def _write(
    folder: Path,
    period: Period,
    postings: Iterable[datev.Posting],
    heading_for: Callable[[Period], datev.Heading],
    month: int,
) -> Export:
    years = range(period.start.year, period.end.year + 1)
    spans = period.split_at(date(year, first, 1) for year in years for first in (1, month))
    headings = {span: heading_for(span) for span in spans}
    waiting: dict[Period, list[datev.Posting]] = {span: [] for span in spans}
    balances: dict[int, Decimal] = defaultdict(lambda: ZERO)
    files: list[Path] = []
    count = 0

    def write_file(span: Period) -> None:
        name = f"EXTF_Buchungsstapel_{span.start:%Y%m%d}_{span.end:%Y%m%d}"
        number = 1 + sum(path.name.startswith(name) for path in files)
        files.append(folder / f"{name}_{number}.csv")
        with files[-1].open("wb") as stream:
            by_day = sorted(waiting[span], key=lambda posting: posting.day)
            stream.writelines(datev.batch_lines(headings[span], by_day))
        waiting[span].clear()

    for posting in postings:
        count += 1
        balances[posting.debit] += posting.amount
        balances[posting.credit] -= posting.amount
        span = next(span for span in spans if posting.day in span)
        waiting[span].append(posting)
        if len(waiting[span]) == datev.MOST_POSTINGS:
            write_file(span)
    for span in spans:
        if waiting[span]:
            write_file(span)
    return Export(period, sorted(files), count, dict(sorted(balances.items())))
