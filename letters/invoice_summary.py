"""An invoice's first page: what it cost, what was paid, what happens now, and the instalment."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.events import InvoiceIssued
from billing.instalments.queries import Closing
from billing.settlement import Settlement
from common.money import ZERO
from customers.contract import Contract
from documents import german
from documents.content import Block, Figure, KeyFigures, Paragraph, Row
from documents.letterhead import Envelopes
from letters import invoice_parts, phrases
from letters.invoice_parts import Balance, amounts

_BY_INTERVAL = {
    "yearly": "Jahresrechnung",
    "half-yearly": "Halbjahresrechnung",
    "quarterly": "Quartalsrechnung",
    "monthly": "Monatsrechnung",
}


def is_annual(invoice: InvoiceIssued, contract: Contract) -> bool:
    """Say whether it is a billing year's only invoice."""
    return invoice.closes_year and contract.billed_year(invoice.start) == invoice.period


def title(invoice: InvoiceIssued, contract: Contract) -> str:
    regular = contract.regular_period(invoice.end)
    if contract.end == invoice.end:
        kind = "Schlussrechnung"
    elif regular and regular.end > invoice.end:
        kind = "Zwischenrechnung"
    else:
        kind = _BY_INTERVAL[contract.interval_on(invoice.end)]
    return f"Korrigierte {kind} für Ihre Wärme" if invoice.replaces else f"{kind} für Ihre Wärme"


def balance(invoice: InvoiceIssued, closing: Closing) -> Balance:
    notes = [
        f"Abgezogene Abschläge zu {german.percent(each.vat_rate)}: {german.euros(each.gross)}, "
        f"darin {german.euros(each.vat)} Umsatzsteuer."
        for each in closing.deductions
    ]
    if closing.written_off:
        notes.append(
            f"Im gezahlten Betrag enthalten: {german.euros(closing.written_off)} erlassen."
        )
    notes += [_held(closing)] if closing.held else []
    notes += ["Der Verbrauch ist geschätzt."] if invoice.estimates else []
    return Balance(
        invoice.gross - closing.left, invoice.due_on if closing.left > 0 else None, notes
    )


def _held(closing: Closing) -> str:
    return (
        f"{german.euros(closing.held)} fordern wir hiermit nicht an: Dafür gilt weiter Ihr "
        "Ratenplan, Ihr Einwand oder eine schon angekündigte Lastschrift."
    )


def terms(invoice: InvoiceIssued, closing: Closing) -> str:
    if closing.left > 0:
        return f"Fällig am {german.day(invoice.due_on)} ohne Abzug."
    return "Das Guthaben wird erstattet oder verrechnet." if closing.left else "Nichts zu zahlen."


def first_page(
    invoice: InvoiceIssued,
    settlement: Settlement,
    closing: Closing,
    envelopes: Envelopes,
    *,
    replaced: Sequence[tuple[str, date]],
    refunds_credit: bool,
    changes: Block | None,
) -> Iterator[Block]:
    """`changes` says how it differs from the invoice that it replaces, or from last year's."""
    yield phrases.greeting(envelopes.reader(invoice.contract))
    opening = _supplied(invoice, settlement)
    if replaced:
        earlier = " und ".join(f"{number} vom {german.day(day)}" for number, day in replaced)
        opening += f" Diese Rechnung tritt an die Stelle der stornierten Rechnung {earlier}."
    yield Paragraph(f"{opening} Wie sich jede Zahl ergibt, zeigen die folgenden Seiten.")
    if changes and replaced:
        yield changes
    yield _key_figures(invoice, closing, settlement.contract)
    yield invoice_parts.amounts_table(_short_account(invoice, closing))
    if closing.held:
        yield Paragraph(_held(closing), "notice")
    if (asked := closing.left - closing.held) > 0:
        yield invoice_parts.request(invoice, asked, invoice.due_on, envelopes)
    elif closing.left < 0:
        yield _credit(
            invoice, closing, envelopes, refunded=refunds_credit or not closing.instalments
        )
    if changes and not replaced:
        yield changes
    yield phrases.regards(envelopes.sender)


def _supplied(invoice: InvoiceIssued, settlement: Settlement) -> str:
    water = [
        f"{invoice_parts.quantity(each.quantity, 'm³')} {phrases.WATERS[each.measures]}"
        for each in invoice.water
    ]
    heat = german.kwh(invoice.kwh)
    if settlement.consumption.estimates:
        words = (
            f"uns lag kein Zählerstand vor, deshalb ist Ihr Verbrauch von {heat} geschätzt. "
            "Melden Sie uns den Stand, gleichen wir den Unterschied aus."
        )
        words += f" Dazu kommen {' und '.join(water)}." if water else ""
    else:
        words = f"Sie haben {' und '.join([f'{heat} Wärme', *water])} bezogen."
        if any(each.is_estimated for each in (settlement.consumption, *settlement.water.values())):
            words += " Der Verbrauch ist zum Teil geschätzt."
    if any(line.provisional for line in invoice.lines):
        words += " Vorläufige Positionen gleicht die letzte Rechnung des Jahres aus."
    return words


def _key_figures(invoice: InvoiceIssued, closing: Closing, contract: Contract) -> KeyFigures:
    final = contract.end == invoice.end
    if closing.held:
        result = ("Noch offen", "siehe unten")
    elif closing.left > 0:
        result = ("Noch zu zahlen", f"fällig am {german.day(invoice.due_on)}")
    else:
        result = ("Ihr Guthaben", "") if closing.left else ("Noch zu zahlen", "alles bezahlt")
    if closing.instalments:
        first = closing.instalments[0]
        instalment = Figure(
            "Ihr neuer Abschlag" if invoice.closes_year else "Ihr Abschlag",
            german.euros(first.amount),
            f"ab {german.day(first.due_on)}",
        )
    elif not final and contract.interval_on(invoice.end) != "yearly":
        instalment = Figure(
            "Ihre Wärme", german.kwh(invoice.kwh), f"in {invoice.period.days} Tagen"
        )
    else:
        instalment = Figure(
            "Neuer Abschlag", "–", "Ihr Vertrag ist beendet" if final else "nicht festgesetzt"
        )
    return KeyFigures(
        [
            Figure("Ihre Kosten", german.euros(invoice.gross), "mit Umsatzsteuer"),
            Figure(
                "Bereits gezahlt",
                german.euros(closing.deducted + closing.carried_over),
                f"bis {german.day(invoice.issued_on)}",
            ),
            Figure(result[0], german.euros(abs(closing.left)), result[1], stressed=True),
            instalment,
        ]
    )


def _short_account(invoice: InvoiceIssued, closing: Closing) -> list[Row]:
    rates = " und ".join(german.percent(total.rate) for total in invoice.totals)
    rows = [
        amounts(
            f"Rechnungsbetrag (USt. {rates})" if rates else "Rechnungsbetrag",
            invoice.net,
            invoice.vat,
        )
    ]
    if closing.deductions:
        vat = sum((each.vat for each in closing.deductions), ZERO)
        rows.append(amounts("Gezahlte Abschläge", vat - closing.deducted, -vat))
    return rows + _last_rows(closing)


def _last_rows(closing: Closing) -> list[Row]:
    rows = []
    if closing.carried_over:
        words = (
            "Weitere Zahlungen und Guthaben"
            if closing.carried_over > 0
            else "Bereits erstattet oder verrechnet"
        )
        rows.append(Row([words, german.euros(-closing.carried_over)]))
    if closing.written_off:
        rows.append(Row(["Bereits erlassen", german.euros(-closing.written_off)]))
    words = "Ihr Guthaben" if closing.left < 0 else "Noch zu zahlen"
    return [*rows, Row([words, german.euros(abs(closing.left))], "total")]


def full_account(invoice: InvoiceIssued, closing: Closing) -> Block:
    """Return each rate's totals, less the instalments with the VAT they held (§ 14 (5) UStG)."""
    rows = invoice_parts.totals_rows(invoice)
    goes_on = bool(closing.carried_over or closing.written_off)
    if not closing.deductions and not goes_on:
        return invoice_parts.amounts_table(rows)
    rows += [
        amounts(
            f"Gezahlte Abschläge zu {german.percent(each.vat_rate)}",
            each.vat - each.gross,
            -each.vat,
        )
        for each in closing.deductions
    ]
    if closing.deductions:
        vat = invoice.vat - sum((each.vat for each in closing.deductions), ZERO)
        rest = invoice.gross - closing.deducted
        rows.append(amounts("Nach Abzug der Abschläge", rest - vat, vat, total=not goes_on))
    return invoice_parts.amounts_table(rows + (_last_rows(closing) if goes_on else []))


def _credit(
    invoice: InvoiceIssued, closing: Closing, envelopes: Envelopes, *, refunded: bool
) -> Block:
    account = envelopes.bank_accounts.get(invoice.contract)
    if not refunded:
        text = "Wir verrechnen es mit Ihren nächsten Abschlägen; auf Wunsch erstatten wir es."
    elif account:
        iban = german.masked_iban(account.iban)
        text = f"Soweit nichts anderes offen ist, überweisen wir es auf Ihr Konto {iban}."
    else:
        text = "Bitte nennen Sie uns Ihre Bankverbindung, damit wir es überweisen können."
    return Paragraph(
        text, "notice", lead=f"Sie haben ein Guthaben von {german.euros(-closing.left)}."
    )
