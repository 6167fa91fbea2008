"""The pre-notification of a direct debit."""

from collections.abc import Iterator, Sequence

from banking.events import DebitAnnounced
from banking.models import Cancellation, Order, PreNotification
from customers import personal
from documents import german
from documents.content import Block, Column, Document, Figure, KeyFigures, Paragraph, Row, Table
from documents.kinds import Kind, Label
from documents.letterhead import Envelopes
from journal.queries import payloads_at

_TITLE = "Ankündigung einer SEPA-Lastschrift"


def _blocks(notice: DebitAnnounced, iban: str) -> Iterator[Block]:
    yield Paragraph("Guten Tag,")
    yield Paragraph(
        "wir ziehen den folgenden Betrag per SEPA-Basislastschrift von Ihrem Konto ein. "
        "Bitte überweisen Sie ihn nicht, und sorgen Sie für Deckung."
    )
    yield KeyFigures(
        [
            Figure("Betrag", german.euros(notice.amount), stressed=True),
            Figure("Einzug am", german.day(notice.collect_on)),
            Figure("Ihr Konto", german.masked_iban(iban)),
        ]
    )
    rows = [Row([reference, german.euros(amount)]) for reference, amount in notice.parts]
    if len(rows) > 1:
        rows.append(Row(["Summe", german.euros(notice.amount)], style="total"))
    yield Table([Column("Forderung"), Column("Betrag", width=35, right=True)], rows)
    yield Paragraph(
        f"Sie erkennen die Lastschrift an der Mandatsreferenz {notice.mandate} und an unserer "
        f"Gläubiger-Identifikationsnummer {notice.creditor_id}."
    )
    if notice.recurring:
        yield Paragraph(
            "Weitere Abschläge in derselben Höhe ziehen wir ohne neue Ankündigung zu den "
            "Terminen Ihres Abschlagsplans ein, oder am folgenden Bankarbeitstag."
        )


def _build(rows: Sequence[PreNotification], known_at: int) -> dict[int, Document]:
    notices = payloads_at((row.position for row in rows), DebitAnnounced)
    accounts = personal.load(notice.account for notice in notices.values())
    envelopes = Envelopes({row.contract for row in rows}, known_at)
    return {
        position: envelopes.letter(
            notice.contract,
            title=_TITLE,
            dated=notice.day,
            blocks=list(_blocks(notice, accounts.get(notice.account, {}).get("iban", ""))),
        )
        for position, notice in notices.items()
    }


def _of_cancelled_orders(rows: Sequence[PreNotification]) -> Iterator[int]:
    # An order, its hold and its announcement are recorded in a row.
    orders = Order.objects.known().filter(position__in=[row.position - 2 for row in rows])
    cancelled = orders.filter(key__in=Cancellation.objects.known().values("key"))
    return (position + 2 for position in cancelled.values_list("position", flat=True))


PRE_NOTIFICATION = Kind(
    "pre-notification",
    facts=PreNotification.objects.known,
    label=lambda row: Label(f"Vorabinformation-{row.position}", _TITLE, row.day),
    build=_build,
    overtaken=_of_cancelled_orders,
)
