"""The notice of a price change for one contract, and the public price sheet."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache, partial

from django.utils import translation

from billing.instalments.costs import ExpectedCosts
from billing.queries import last_figures, standing_invoices
from billing.reckoning import StandingInvoice
from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from documents import german, letterhead
from documents.content import (
    Block,
    Column,
    Document,
    Figure,
    Heading,
    KeyFigures,
    Paragraph,
    Row,
    Table,
)
from documents.kinds import Label
from documents.rendering import render
from journal.marks import BATCH_SIZE
from journal.store import append
from journal.transactions import writing
from letters import phrases, statutory
from letters.events import PriceNoticeOrdered
from letters.models import PriceNotice
from letters.price_derivations import PriceTexts
from metering.network.queries import networks
from tariffs.charges import Terms
from tariffs.engine.one_offs import one_off_price
from tariffs.price_book import PriceBook
from tariffs.price_list import ListedPrice
from tariffs.queries import price_book, tariff_versions
from tariffs.sheet import Sheet

# A price may be known weeks ahead, or only when a late index has come out.
_AHEAD, _BACK = timedelta(days=45), timedelta(days=120)
_LONGEST_YEAR = 366
_EXAMPLE_KWH = Decimal(20_000)

# A contract's tariff and terms on one day.
_Agreed = tuple[str, Terms]


def order_price_notices(*, today: date) -> int:
    """Order a notice for each contract whose new prices are known and differ from its old."""
    book, count = price_book(), 0
    # Whoever has no news is asked about again each night, and most contracts share their terms.
    differ = lru_cache(maxsize=8000)(partial(_prices_differ, book))
    for tariff in book.tariff_ids:
        for day in book.adjustment_dates(tariff, Period(today - _BACK, today + _AHEAD)):
            if any(wait.kind == "index" for wait in book.waiting_for(tariff, day)):
                continue
            ordered = PriceNotice.objects.filter(valid_from=day).values_list("contract", flat=True)
            untold = customers.contracts_on_tariff(tariff, since=max(day, today)).difference(
                ordered
            )
            for batch in batches(sorted(untold), BATCH_SIZE):
                contracts = customers.contracts(batch).values()
                own = [each for each in contracts if each.tariff_on(day) == tariff]
                if moved := {
                    each.number
                    for each in own
                    if each.start < day
                    and not each.voided
                    and differ(day, _agreed(each, day - ONE_DAY), _agreed(each, day))
                }:
                    with writing():
                        new = sorted(moved.difference(ordered.filter(contract__in=moved)))
                        append(
                            PriceNoticeOrdered(contract=n, day=today, valid_from=day) for n in new
                        )
                    count += len(new)
    return count


def _agreed(contract: Contract, day: date) -> _Agreed:
    return contract.tariff_on(day), contract.terms_on(day)


def _prices(agreed: _Agreed, day: date, book: PriceBook) -> dict[tuple[str, int], ListedPrice]:
    tariff, terms = agreed
    entries = book.prices(tariff, day, terms).entries
    return {(entry.component, entry.row): entry for entry in entries}


def _prices_differ(book: PriceBook, day: date, before: _Agreed, after: _Agreed) -> bool:
    try:
        old, new = _prices(before, day - ONE_DAY, book), _prices(after, day, book)
    except MissingFact:
        return False
    if not all(entry.price for entry in new.values()):
        return False
    return {key: each.net_price for key, each in old.items()} != {
        key: each.net_price for key, each in new.items()
    }


def label(row: PriceNotice) -> Label:
    title = f"Ihre Wärmepreise ab {german.day(row.valid_from)}"
    return Label(f"Preisaenderung-{row.position}", title, row.day)


def build(rows: Sequence[PriceNotice], known_at: int) -> dict[int, Document]:
    envelopes, book = (
        letterhead.Envelopes({row.contract for row in rows}, known_at),
        price_book(known_at),
    )
    texts = PriceTexts(known_at)
    standing = standing_invoices(envelopes.contracts, known_at)
    billed = {number: _last_year_of(own) for number, own in standing.items()}
    costs = ExpectedCosts(book, billed, last_figures(envelopes.contracts, known_at))
    return {
        row.position: envelopes.letter(
            row.contract,
            title=label(row).title,
            dated=row.day,
            blocks=list(_notice(row, envelopes, costs, texts)),
        )
        for row in rows
    }


def _last_year_of(invoices: Sequence[StandingInvoice]) -> tuple[Period, Decimal]:
    """Return the days and the heat of up to a year's last invoices; one month says little."""
    period, kwh = invoices[-1].period, invoices[-1].kwh
    for each in reversed(invoices[:-1]):
        longer = Period(each.period.start, period.end)
        if each.period.end + ONE_DAY != period.start or longer.days > _LONGEST_YEAR:
            break
        period, kwh = longer, kwh + each.kwh
    return period, kwh


def _shown(value: Decimal | None) -> str:
    return "–" if value is None else phrases.price(value, "")


def _change(old: ListedPrice | None, new: ListedPrice | None) -> str:
    if not old or not new or not old.gross_price or new.gross_price is None or old.unit != new.unit:
        return ""
    change = (new.gross_price - old.gross_price) * 100 / old.gross_price
    return f"{'+' if change > 0 else ''}{german.percent(change, 1)}"


def _notice(
    row: PriceNotice, envelopes: letterhead.Envelopes, costs: ExpectedCosts, texts: PriceTexts
) -> Iterator[Block]:
    contract, day, book = envelopes.contracts[row.contract], row.valid_from, costs.book
    old, new = (_prices(_agreed(contract, each), each, book) for each in (day - ONE_DAY, day))
    rows = []
    for key, entry in (old | new).items():
        before, now = old.get(key), new.get(key)
        figures = [before and before.gross_price, now and now.gross_price, now and now.net_price]
        was, gross, net = (_shown(each if isinstance(each, Decimal) else None) for each in figures)
        unit = phrases.german_unit(entry.unit)
        rows.append(Row([str(entry.label), unit, was, gross, _change(before, now), net]))
    titles = ("Bisher\nbrutto", "Neu\nbrutto", "Änderung", "Neu\nnetto")
    columns = [Column("Preis"), Column("Einheit", 31), *(Column(each, 18, True) for each in titles)]
    yield phrases.greeting(envelopes.reader(row.contract))
    yield Paragraph(f"nach Ihrem Vertrag gelten ab dem {german.day(day)} diese Preise:")
    yield Table(columns, rows)
    # Prices are news in themselves, also where a figure for the year's cost is missing.
    with suppress(MissingFact):
        yield from _yearly_effect(contract, day, costs)
    yield Paragraph(
        f"{_vat_note(list(new.values()))} Sie müssen nichts tun. Melden Sie uns Ihren Zählerstand "
        f"vom {german.day(day - ONE_DAY)}, rechnen wir damit ab; sonst teilen wir den Verbrauch "
        "nach der Jahreszeit auf. Ändert sich Ihr Abschlag, schreiben wir Ihnen eigens."
    )
    yield phrases.regards(envelopes.sender)
    yield from _derivations(list(new.values()), texts)


def _yearly_effect(contract: Contract, day: date, costs: ExpectedCosts) -> list[Block]:
    """Return what the change costs this customer in a year, for the same heat."""
    try:
        kwh = costs.yearly_kwh(contract)
        billed = contract.number in costs.last_billed
        basis = (
            "nach Ihrem zuletzt abgerechneten Verbrauch" if billed else "Ihr erwarteter Verbrauch"
        )
    except MissingFact:
        kwh, basis = _EXAMPLE_KWH, "ein Beispiel, da Ihr Verbrauch noch nicht abgerechnet ist"
    before, after = (costs.of_year_at(contract, each, kwh) for each in (day - ONE_DAY, day))
    by = after - before
    figures = [
        Figure("Ein Jahr zu bisherigen Preisen", german.euros(before)),
        Figure("Ein Jahr zu neuen Preisen", german.euros(after)),
        Figure(
            "Sie zahlen im Jahr weniger" if by < 0 else "Sie zahlen im Jahr mehr",
            german.euros(abs(by)),
            f"etwa {german.euros(abs(by) / 12)} im Monat",
            stressed=True,
        ),
    ]
    remark = f"Mit Umsatzsteuer, bei {german.kwh(kwh)} im Jahr ({basis})."
    return [KeyFigures(figures), Paragraph(remark, "small")]


def _vat_note(entries: Sequence[ListedPrice]) -> str:
    rates = " oder ".join(map(german.percent, sorted({entry.vat_rate for entry in entries})))
    return f"Bruttopreise enthalten {rates} Umsatzsteuer." if rates else ""


def _derivations(entries: Sequence[ListedPrice], texts: PriceTexts) -> Iterator[Block]:
    if known := [(str(entry.label), entry.price) for entry in entries if entry.price]:
        yield Heading("So ergeben sich die Preise")
        yield from texts.explained(known)


def price_sheet_pdf(tariff: str, on: date) -> bytes:
    """Return the public price sheet `on` a day. A price that is not yet known says so."""
    tariff_versions(tariff)
    with translation.override("de"):
        prices = price_book().prices(tariff, on)
        blocks = [
            _price_table(prices.entries),
            Paragraph(_vat_note(prices.entries), "small"),
            *_other_charges(prices.sheet, on),
            *_derivations(prices.entries, PriceTexts(None)),
            statutory.origin_of_heat(networks()[tariff], Period(on, on)),
        ]
        sheet = Document(
            title="Preisblatt Wärme",
            dated=on,
            sender=letterhead.sender(),
            recipient=None,
            references=(),
            blocks=blocks,
            subtitle=f"{prices.sheet.name}  ·  Stand {german.day(on)}",
        )
    return render(sheet).pdf


def _price_table(entries: Sequence[ListedPrice]) -> Table:
    rows = []
    for entry in entries:
        cells = [str(entry.label), german.day(entry.since), phrases.german_unit(entry.unit)]
        if entry.price:
            cells += [_shown(entry.net_price), _shown(entry.gross_price)]
        else:
            by_contract = all(wait.kind == "contract-value" for wait in entry.waiting)
            cells += ["", "je Vertrag" if by_contract else "noch offen"]
        rows.append(Row(cells))
    columns = [Column("Preis"), Column("Gilt seit", 20), Column("Einheit", 31)]
    return Table([*columns, Column("Netto", 19, True), Column("Brutto", 19, True)], rows)


def _other_charges(sheet: Sheet, on: date) -> Iterator[Block]:
    rows = []
    for charge in sheet.one_offs.values():
        if charge.at_cost:
            rows.append(Row([charge.label, "nach Aufwand"]))
            continue
        rate = price_book().vat_rate(charge.vat, on)
        for row in charge.rows:
            price = one_off_price(sheet, charge, row, rate)
            gross = german.euros(price if sheet.gross else price * (100 + rate) / 100)
            unit = charge.per or "kW"
            band = "" if charge.layout == "single" else f", {row.range.in_words(unit)}"
            is_counted = charge.layout == "zones" or (charge.layout == "single" and charge.per)
            each = f" je {unit}" if is_counted and not row.flat else ""
            rows.append(Row([charge.label + band, gross + each]))
    dunning = sheet.dunning
    if dunning.fee_percent:
        limits = [(", mindestens", dunning.fee_min), (", höchstens", dunning.fee_max)]
        fee = f"{german.euros(dunning.fee)} und " if dunning.fee else ""
        fee += f"{german.percent(dunning.fee_percent)} des Rückstands"
        fee += "".join(f"{words} {german.euros(limit)}" for words, limit in limits if limit)
        rows.append(Row(["Mahnung", fee]))
    elif fixed := dunning.fee_for(Decimal(0)):
        rows.append(Row(["Mahnung", german.euros(fixed)]))
    if rows:
        yield Heading("Einmalige Entgelte")
        yield Table([Column("Leistung"), Column("Brutto", 90, right=True)], rows)
