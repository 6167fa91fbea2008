"""What all invoices and cancellations share: lines, totals, payment and the e-invoice's data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.events import InvoiceLine, NumberedDocument
from common.money import ZERO
from common.periods import Period
from documents import content, german
from documents.content import Block, Column, DirectDebit, Document, Paragraph, Row, Table, Transfer
from documents.letterhead import Envelopes, addressed
from letters import phrases

NUMBER_LABEL = "Rechnungsnummer"
# The kinds of line that are an amount alone, with no quantity or price of their own.
ADJUSTMENTS = ("factor", "cap", "settling")

_UNIT_CODES = {"kWh": "KWH", "kW": "KWT", "m²": "MTK", "m³": "MTQ", "m³/h": "MQH"}


@dataclass(frozen=True, slots=True)
class Balance:
    """What became of an invoice's amount: what was paid, and what is asked for."""

    prepaid: Decimal = ZERO
    due_on: date | None = None
    notes: Sequence[str] = ()


def quantity(value: Decimal, unit: str) -> str:
    # Such as 11 × 10 kW
    return german.with_unit(german.number(value), f"× {unit}" if unit[:1].isdigit() else unit)


def basis(line: InvoiceLine) -> str:
    return "brutto" if line.gross else "netto"


def _named(line: InvoiceLine) -> str:
    return f"{line.label}, vorläufig" if line.provisional else line.label


def _factors(line: InvoiceLine) -> tuple[str, str]:
    if line.kind in ADJUSTMENTS:
        return "", ""
    price = phrases.price(line.printed_price, line.price_unit)
    return quantity(line.quantity, line.quantity_unit), price


def lines_table(lines: Sequence[InvoiceLine]) -> Table:
    bases = set(map(basis, lines))
    rows = [
        Row(
            [
                str(count),
                _named(line) if len(bases) == 1 else f"{_named(line)} ({basis(line)})",
                f"{line.start:%d.%m.%y} – {line.end:%d.%m.%y}",
                *_factors(line),
                line.time_share,
                german.percent(line.vat_rate),
                german.euros(line.amount),
            ]
        )
        for count, line in enumerate(lines, 1)
    ]
    common = f" {bases.pop()}" if len(bases) == 1 else ""
    longest_share = max((len(line.time_share) for line in lines), default=0)
    columns = [
        Column("Pos.", 7),
        Column("Leistung"),
        Column("Zeitraum", 27),
        Column("Menge", 21, right=True),
        Column(f"Preis{common}", 28, right=True),
        Column("Zeitanteil", 14 if longest_share < 9 else 21, right=True),
        Column("USt.", 9, right=True),
        Column(f"Betrag{common}", 22, right=True),
    ]
    return Table(columns, rows, small=True)


def amounts(words: str, net: Decimal, vat: Decimal, *, total: bool = False) -> Row:
    cells = [words, german.euros(net), german.euros(vat), german.euros(net + vat)]
    return Row(cells, "total" if total else "plain")


def amounts_table(rows: Sequence[Row]) -> Table:
    titles = ("Netto", "Umsatzsteuer", "Brutto")
    return Table([Column(""), *(Column(title, 27, right=True) for title in titles)], rows)


def totals_rows(document: NumberedDocument, words: str = "Rechnungsbetrag") -> list[Row]:
    rows = [
        amounts(
            f"Leistungen zu {german.percent(total.rate)}" if total.rate else "Ohne Umsatzsteuer",
            total.net,
            total.vat,
        )
        for total in document.totals
    ]
    return [*rows, amounts(words, document.net, document.vat, total=True)]


def xml_lines(lines: Sequence[InvoiceLine]) -> Iterator[content.InvoiceLine]:
    for line in lines:
        amount, price = _factors(line)
        factors = [amount, price and f"{price} {basis(line)}", line.time_share]
        yield content.InvoiceLine(
            name=_named(line),
            description=" × ".join(filter(None, factors)),
            period=Period(line.start, line.end),
            quantity=abs(line.quantity),
            unit=_UNIT_CODES.get(line.quantity_unit, "C62"),
            unit_price=line.unit_price,
            amount=line.amount,
            vat_rate=line.vat_rate,
            gross=line.gross,
        )


def request(
    document: NumberedDocument, amount: Decimal, due_on: date, envelopes: Envelopes
) -> Block:
    """Return the request to pay `amount`, or the announcement that it will be debited."""
    euros, day = german.euros(amount), german.day(due_on)
    if account := envelopes.mandate(document.contract):
        debited = phrases.debited_from(account, envelopes.sender)
        text = f"Wir buchen {euros} am {day} {debited}."
        return Paragraph(text, "notice", lead="Sie müssen nichts tun.")
    reference = phrases.payment_reference(document.number, document.contract)
    return Transfer(f"Bitte überweisen Sie {euros} bis zum {day}.", amount, reference)


def as_document(
    issued: NumberedDocument,
    envelopes: Envelopes,
    *,
    title: str,
    blocks: Sequence[Block],
    lines: Sequence[content.InvoiceLine],
    balance: Balance,
    terms: str,
    preceding: tuple[str, date] | None = None,
    cancellation: bool = False,
) -> Document:
    contract, period = issued.contract, issued.period
    party, account = envelopes.party(contract), envelopes.mandate(contract)
    supplied = german.day(period.end) if period.days == 1 else german.span(period)
    references = [(NUMBER_LABEL, issued.number)]
    references += [("Ihre Referenz", party.buyer_reference)] if party.buyer_reference else []
    letter = envelopes.letter(
        contract, title=title, dated=issued.issued_on, blocks=blocks, references=references
    )
    data = content.InvoiceData(
        number=issued.number,
        contract=contract,
        customer=party.number,
        period=period,
        lines=lines,
        vat_totals=[content.VatTotal(each.rate, each.net, each.vat) for each in issued.totals],
        payment_terms=terms,
        payment_reference=phrases.payment_reference(issued.number, contract),
        prepaid=balance.prepaid,
        due_on=balance.due_on,
        direct_debit=DirectDebit(account.mandate, account.iban)
        if account and account.mandate
        else None,
        cancellation=cancellation,
        preceding=preceding,
        delivered_to=addressed(party.name, envelopes.supply_addresses[contract]),
        buyer=addressed(party.name, party.address),
        notes=balance.notes,
        buyer_email=party.email,
        buyer_reference=party.buyer_reference,
        xrechnung=party.invoice_format == "xrechnung",
    )
    when = "Leistungsdatum" if period.days == 1 else "Lieferzeitraum"
    return replace(letter, invoice=data, subtitle=f"{when}: {supplied}  ·  {letter.subtitle}")
