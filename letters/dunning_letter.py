"""A dunning notice at each of its levels."""

from collections.abc import Iterator, Sequence
from datetime import date

from common.money import ZERO, to_cents
from documents import german
from documents.content import (
    Block,
    Column,
    Document,
    Heading,
    LeaveFirstPage,
    Paragraph,
    Row,
    Table,
    Transfer,
)
from documents.kinds import Label
from documents.letterhead import Envelopes
from letters import phrases
from receivables.account import Account, Item
from receivables.dunning import dunnable
from receivables.models import Notice
from receivables.queries import accounts_of

_CLAIMS = {
    "opening": "Offener Posten",
    "instalment": "Abschlag",
    "invoice": "Rechnung",
    "charge": "Rechnung",
    "fee": "Bankgebühr",
    "refund": "Zu viel erstattet",
}
_THREAT = (
    "Geht Ihre Zahlung nicht ein, dürfen wir die Wärmeversorgung zwei Wochen nach Zugang dieses "
    "Schreibens einstellen (§ 33 Abs. 2 AVBFernwärmeV); die Kosten der Einstellung und der "
    "Wiederaufnahme tragen Sie. Das gilt nicht, wenn Sie darlegen, dass die Folgen außer "
    "Verhältnis zum Rückstand stehen, und hinreichende Aussicht besteht, dass Sie zahlen. "
    "Sprechen Sie mit uns über Raten. Hilfe geben auch Sozialamt, Jobcenter und Schuldnerberatung."
)


def label(notice: Notice) -> Label:
    if notice.threatens_disconnection:
        title = "Letzte Mahnung und Androhung der Versorgungseinstellung"
    else:
        title = "Zahlungserinnerung" if notice.level == 1 else f"{notice.level}. Mahnung"
    return Label(notice.number, title, notice.day)


def build(notices: Sequence[Notice], known_at: int) -> dict[int, Document]:
    envelopes = Envelopes({notice.contract for notice in notices}, known_at)
    accounts: dict[date, dict[str, Account]] = {
        day: accounts_of(envelopes.contracts, on=day, known_at=known_at)
        for day in {notice.day for notice in notices}
    }
    return {
        notice.position: envelopes.letter(
            notice.contract,
            title=label(notice).title,
            dated=notice.day,
            references=[("Unser Zeichen", notice.number)],
            blocks=list(_blocks(notice, accounts[notice.day][notice.contract], envelopes)),
        )
        for notice in notices
    }


def _blocks(notice: Notice, account: Account, envelopes: Envelopes) -> Iterator[Block]:
    items = [item for item in account.items if item.reference in notice.claims.split("\n")]
    if sum(item.principal for item in items) > notice.overdue:
        # Part of a bill was in dispute, under a plan or being debited, and is not asked for.
        parts = {item.reference: item for item in dunnable(account)}
        items = [parts.get(item.reference, item) for item in items]
    total = sum((item.total for item in items), ZERO)
    yield phrases.greeting(envelopes.reader(notice.contract))
    if notice.level == 1:
        yield Paragraph("sicher haben Sie es nur übersehen: Diese Beträge sind noch offen.")
    else:
        yield Paragraph("trotz unserer Erinnerung sind diese Beträge noch offen.")
    yield _claims(notice, items)
    if notice.threatens_disconnection:
        yield Paragraph(_THREAT, "notice", lead="Wir drohen die Einstellung der Versorgung an.")
    yield Transfer(
        f"Bitte überweisen Sie {german.euros(total)} bis zum {german.day(notice.pay_by)}.",
        total,
        phrases.payment_reference(notice.number, notice.contract),
    )
    yield Paragraph(
        f"Zahlungen sind bis zum {german.day(notice.day)} berücksichtigt. Haben Sie inzwischen "
        "gezahlt oder halten Sie eine Forderung für falsch, melden Sie sich bitte bei uns."
    )
    yield phrases.regards(envelopes.sender)
    if with_interest := [item for item in items if item.interest]:
        yield LeaveFirstPage()
        yield Heading("So ergeben sich die Verzugszinsen")
        yield _interest(with_interest)
        yield Paragraph(
            "Zinsen laufen vom Tag nach der Fälligkeit bis zum Tag der Zahlung, nur auf die "
            "Hauptforderung. Gerundet wird bei jeder Zahlung und am Tag dieses Schreibens.",
            "small",
        )


def _claims(notice: Notice, items: Sequence[Item]) -> Table:
    rows = [
        Row(
            [
                f"{_CLAIMS[item.claim.kind]} {item.reference}",
                german.day(item.due_on),
                german.euros(item.principal),
            ]
        )
        for item in items
        if item.principal
    ]
    costs = [
        (f"Verzugszinsen bis {german.day(notice.day)}", sum((i.interest for i in items), ZERO)),
        ("Frühere Gebühren", sum((item.fees for item in items), ZERO) - notice.fee),
        ("Gebühr für dieses Schreiben", notice.fee),
    ]
    rows += [Row([words, german.euros(amount)]) for words, amount in costs if amount]
    rows.append(Row(["Zu zahlen", german.euros(sum((i.total for i in items), ZERO))], "total"))
    return Table([Column("Forderung"), Column("Fällig am", 25), Column("Offen", 30, True)], rows)


def _interest(items: Sequence[Item]) -> Table:
    rows = []
    for item in items:
        rows += [
            Row(
                [
                    item.reference,
                    german.span(step.period),
                    german.euros(step.principal),
                    f"{german.number(step.reference_rate, 2)} + {german.percent(step.points)}",
                    f"{step.period.days} / {step.days_in_year}",
                    german.euros(to_cents(step.amount)),
                ]
            )
            for step in item.interest_steps
        ]
        rows.append(
            Row([f"Davon offen für {item.reference}", german.euros(item.interest)], "total")
        )
    columns = [
        Column("Forderung"),
        Column("Zeitraum", 38),
        Column("Betrag", 25, right=True),
        Column("Zinssatz", 23, right=True),
        Column("Tage", 19, right=True),
        Column("Zinsen", 22, right=True),
    ]
    return Table(columns, rows)
