"""What the auditor gets of a period. All names and texts are German."""

from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils import timezone

from billing.charges.events import ChargeInvoiced
from billing.models import IssuedDocument
from bookkeeping.audit.description import AuditTable, Field
from bookkeeping.entries import TEXTS
from bookkeeping.exporting import hand_overs, postings_of
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.tables.writer import Value
from customers import parties
from customers import queries as customers
from journal import queries as journal
from journal.models import Event
from journal.payloads import read_payload
from receivables.models import Credit

_BATCH = 2000
_Rows = Iterator[list[Value]]

_date = partial(Field, kind="date")
_euros = partial(Field, kind="number", places=2)
_INVOICE = Field("Rechnungsnummer", "Nummer des Belegs", refers_to="Rechnungen")
_CONTRACT = Field("Vertragsnummer", "Vertrag", refers_to="Vertraege")
_RATE = Field("Steuersatz", "Umsatzsteuer in Prozent", "number", 2)
_EVENT = Field("Ereignis", "Laufende Nummer im Journal", "number")
_AMOUNTS = (
    _euros("Netto", "Entgelt in Euro"),
    _euros("Umsatzsteuer", "Umsatzsteuer in Euro"),
    _euros("Brutto", "Betrag in Euro, vor Abzug der Abschläge"),
)


def audit_tables(period: Period, known_at: int) -> list[AuditTable]:
    return [
        AuditTable(
            "Rechnungen",
            "Rechnungen und Stornos nach Rechnungsdatum. Die Beträge eines Stornos sind umgekehrt.",
            (
                Field("Rechnungsnummer", "Nummer des Belegs"),
                Field("Zaehler", "Lückenlos laufender Teil der Nummer", "number"),
                Field("Art", "Rechnung oder Storno"),
                _date("Rechnungsdatum", "Tag der Ausstellung"),
                _CONTRACT,
                _date("Von", "Erster Tag der Leistung"),
                _date("Bis", "Letzter Tag der Leistung"),
                *_AMOUNTS,
                Field("StornoZu", "Nummer der stornierten Rechnung"),
                _EVENT,
            ),
            _invoices(period, known_at),
        ),
        AuditTable(
            "Rechnungssteuer",
            "Die Summen jeder Rechnung und jedes Stornos je Steuersatz.",
            (_INVOICE, _RATE, *_AMOUNTS),
            _invoice_totals(period, known_at),
            has_key=False,
        ),
        AuditTable(
            "Rechnungspositionen",
            "Die Positionen der Rechnungen. Ein Storno hat keine eigenen.",
            (
                _INVOICE,
                Field("Bezeichnung", "Leistung"),
                _date("Von", "Erster Tag"),
                _date("Bis", "Letzter Tag"),
                Field("Menge", "Menge", "number", 6),
                Field("Einheit", "Einheit der Menge"),
                Field("Preis", "Preis laut Rechnung", "number", 6),
                Field("Preiseinheit", "Einheit des Preises"),
                Field("Zeitanteil", "Berechneter Teil des Jahres"),
                _RATE,
                _euros("Betrag", "Betrag in Euro"),
                Field("Preisbasis", "netto oder brutto"),
            ),
            _invoice_lines(period, known_at),
            has_key=False,
        ),
        AuditTable(
            "Gutschriften",
            "Entgeltminderungen. Ihre Umsatzsteuer steht in den Buchungen.",
            (
                _EVENT,
                Field("Nummer", "Nummer des Belegs, sonst internes Kennzeichen"),
                _date("Datum", "Tag der Gutschrift"),
                _CONTRACT,
                _euros("Brutto", "Betrag in Euro"),
                Field("Zu", "Genannte Forderungen"),
                Field("Grund", "Grund"),
            ),
            _credits(period, known_at),
        ),
        AuditTable(
            "Buchungen",
            "Die Buchungssätze. Endgültig übergebene Zeiträume stehen so da wie übergeben.",
            (
                Field("Nummer", "Laufende Nummer in dieser Tabelle", "number"),
                _date("Belegdatum", "Tag der Buchung"),
                Field("Belegfeld", "Offener Posten (Belegfeld 1)"),
                Field("Beleg", "Beleg oder Zahlung"),
                Field("Vertragsnummer", "Vertrag"),
                Field("Art", "Geschäftsvorfall"),
                Field("Sollkonto", "Konto im Soll"),
                Field("Habenkonto", "Konto im Haben"),
                _euros("Betrag", "Betrag in Euro mit Umsatzsteuer"),
                _RATE,
                _euros("Umsatzsteuer", "Enthaltene Steuer; negativ, wenn sie die Schuld mindert"),
                Field("Uebergeben", "ja, wenn endgültig an die Buchhaltung übergeben"),
            ),
            _postings(period, known_at),
        ),
        AuditTable(
            "Vertraege",
            "Alle Verträge mit den heutigen Angaben zum Kunden.",
            (
                Field("Vertragsnummer", "Vertrag"),
                Field("Kundennummer", "Kunde"),
                Field("Name", "Name des Kunden; leer nach Löschung"),
                Field("Anschrift", "Anschrift des Kunden"),
                Field("Lieferstelle", "Anschrift der Lieferstelle"),
                Field("Unternehmer", "ja oder nein"),
                _date("Beginn", "Erster Tag der Lieferung"),
                _date("Ende", "Letzter Tag der Lieferung"),
            ),
            _contracts(known_at),
        ),
        AuditTable(
            "Ereignisse",
            "Die Einträge des Journals, die im Zeitraum wirken oder erfasst wurden.",
            (
                _EVENT,
                _date("ErfasstAm", "Tag der Erfassung"),
                Field("ErfasstUm", "Uhrzeit der Erfassung"),
                _date("WirktAm", "Tag der Wirkung"),
                Field("Benutzer", "Wer es erfasst hat"),
                Field("Herkunft", "Weg, Datei und Zeile"),
                Field("Typ", "Art des Eintrags"),
                Field("Gegenstand", "Worauf er sich bezieht"),
                Field("Beschreibung", "Der Eintrag in Worten"),
                Field("Ersetzt", "Berichtigter oder zurückgenommener Eintrag", "number"),
                Field("ErsetztDurch", "Eintrag, der diesen ersetzt hat", "number"),
                Field("Inhalt", "Gespeicherte Daten als JSON"),
                Field("Pruefsumme", "SHA-256 über den Eintrag und die Prüfsumme davor"),
            ),
            _events(period, known_at),
        ),
    ]


def _issued(period: Period, known_at: int) -> Iterator[list[IssuedDocument]]:
    documents = IssuedDocument.objects.known(known_at).order_by("counter")
    documents = documents.filter(issued_on__range=(period.start, period.end))
    counter = -1
    while batch := list(documents.filter(counter__gt=counter)[:_BATCH]):
        counter = batch[-1].counter
        yield batch


def _issued_events(period: Period, known_at: int) -> Iterator[Any]:
    for batch in _issued(period, known_at):
        events = Event.objects.filter(position__in=[each.position for each in batch])
        yield from (event.payload for event in journal.read(events.order_by("position")))


def _invoices(period: Period, known_at: int) -> _Rows:
    for batch in _issued(period, known_at):
        for each in batch:
            yield [
                *(each.number, each.counter, "Storno" if each.cancels else "Rechnung"),
                *(each.issued_on, each.contract, each.start, each.end),
                *(each.net, each.vat, each.gross, each.cancels, each.position),
            ]


def _invoice_totals(period: Period, known_at: int) -> _Rows:
    for document in _issued_events(period, known_at):
        for total in document.totals:
            yield [document.number, total.rate, total.net, total.vat, total.gross]


def _invoice_lines(period: Period, known_at: int) -> _Rows:
    for document in _issued_events(period, known_at):
        for line in getattr(document, "lines", ()):
            yield [
                *(document.number, line.label, line.start, line.end),
                *(line.quantity, line.quantity_unit, line.printed_price, line.price_unit),
                *(line.time_share, line.vat_rate, line.amount, "brutto" if line.gross else "netto"),
            ]
        if isinstance(document, ChargeInvoiced):
            for total in document.totals:
                head = (document.number, document.label, document.start, document.end)
                yield [*head, None, None, None, None, None, total.rate, total.net, "netto"]


def _credits(period: Period, known_at: int) -> _Rows:
    credits = Credit.objects.known(known_at).filter(day__range=(period.start, period.end))
    for each in credits.order_by("position").iterator(_BATCH):
        head = (each.position, each.number or each.key, each.day, each.contract)
        yield [*head, each.amount, ", ".join(each.claims.splitlines()), each.reason]


def _postings(period: Period, known_at: int) -> _Rows:
    finals = hand_overs(known_at)
    final_periods = [Period(each.start, each.end) for each in finals]
    cuts = [day for each in final_periods for day in (each.start, each.end + ONE_DAY)]
    number = 0
    for span in period.split_at(cuts):
        final = next((each for each in final_periods if span.start in each), None)
        for contract, entry, posting in postings_of(final or span, finals, known_at):
            if entry.day in span:
                number += 1
                sides = [str(posting.debit), str(posting.credit)][:: 1 if entry.gross > 0 else -1]
                yield [
                    *(number, entry.day, entry.voucher, entry.document or entry.voucher, contract),
                    *(TEXTS[entry.kind], *sides, abs(entry.gross), entry.rate, entry.vat),
                    _yes_no(final),
                ]


def _yes_no(value: object) -> str:
    return "ja" if value else "nein"


def _contracts(known_at: int) -> _Rows:
    for numbers in batches(customers.contract_numbers(known_at), _BATCH):
        contracts = customers.contracts(numbers, known_at)
        people = parties.parties({each.customer for each in contracts.values()}, known_at)
        places = parties.supply_addresses(numbers, known_at)
        for number, each in contracts.items():
            party = people[each.customer]
            yield [
                *(number, each.customer, party.name, str(party.address), str(places[number])),
                *(_yes_no(each.business), each.start, each.end),
            ]


def _events(period: Period, known_at: int) -> _Rows:
    begins, ends = (
        timezone.make_aware(datetime.combine(day, time()))
        for day in (period.start, period.end + ONE_DAY)
    )
    wanted = Event.objects.filter(
        Q(effective_on__range=(period.start, period.end))
        | Q(recorded_at__gte=begins, recorded_at__lt=ends),
        position__lte=known_at,
    ).order_by("position")
    last = 0
    while batch := list(wanted.filter(position__gt=last)[:_BATCH]):
        last = batch[-1].position
        successors = journal.successors(batch[0].position, last, known_at=known_at)
        for each in batch:
            at = timezone.localtime(each.recorded_at)
            words = read_payload(each.type, each.schema_version, each.payload).describe()
            yield [
                *(each.position, at.date(), f"{at:%H:%M:%S}", each.effective_on),
                *(each.actor, each.source, each.type, each.stream, str(words)),
                *(each.supersedes, successors.get(each.position), each.payload, each.hash),
            ]
