"""The instalment plan: how much, when, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.instalments.deductions import vat_in
from billing.instalments.events import PlanSet
from billing.instalments.models import InstalmentPlan
from billing.instalments.schedule import Instalment
from common.money import round_to
from common.periods import Period
from documents import german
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
    Together,
    Transfer,
)
from documents.kinds import Label
from documents.letterhead import Envelopes
from journal.queries import payloads_at
from letters import phrases
from tariffs.market import VAT_HEAT
from tariffs.price_book import PriceBook
from tariffs.queries import price_book

_TITLE = "Ihr Abschlagsplan"
_OPENINGS = {
    "start": "für Ihre Wärme zahlen Sie Abschläge, die wir mit der Jahresabrechnung verrechnen.",
    "new-year": "ein neues Abrechnungsjahr beginnt. Das sind Ihre Abschläge dafür.",
    "invoice": "nach der Abrechnung haben wir Ihren Abschlag neu berechnet.",
    "prices": "die Preise haben sich geändert. Ihren Abschlag passen wir im selben Verhältnis an "
    "(§ 25 Abs. 2 AVBFernwärmeV).",
    "contract": "Ihr Vertrag hat sich geändert. Das sind Ihre neuen Abschläge.",
    "clerk": "wir haben Ihren Abschlag geändert.",
    "customer": "wie gewünscht haben wir Ihren Abschlag geändert.",
}


def label(plan: InstalmentPlan) -> Label:
    return Label(f"Abschlagsplan-{plan.position}", _TITLE, plan.day)


def overtaken(rows: Sequence[InstalmentPlan]) -> Iterator[int]:
    """Yield the plans that a later letter or invoice has replaced before their first instalment."""
    plans = InstalmentPlan.objects.known().filter(contract__in={row.contract for row in rows})
    told = defaultdict(list)
    for plan in plans.filter(Q(needs_letter=True) | Q(cause="invoice")):
        told[plan.contract].append(plan)
    for row in rows:
        first = min(map(date.fromisoformat, row.supply_days.split()), default=row.valid_from)
        if any(
            each.position > row.position and max(each.start, each.valid_from) <= first <= each.end
            for each in told[row.contract]
        ):
            yield row.position


def build(rows: Sequence[InstalmentPlan], known_at: int) -> dict[int, Document]:
    plans = payloads_at((row.position for row in rows), PlanSet)
    envelopes, book = Envelopes({row.contract for row in rows}, known_at), price_book(known_at)
    return {
        position: envelopes.letter(
            plan.contract, title=_TITLE, dated=plan.day, blocks=list(_blocks(plan, envelopes, book))
        )
        for position, plan in plans.items()
    }


def _blocks(plan: PlanSet, envelopes: Envelopes, book: PriceBook) -> Iterator[Block]:
    yield phrases.greeting(envelopes.reader(plan.contract))
    if not (instalments := plan.instalments):
        yield Paragraph(f"ab dem {german.day(plan.valid_from)} zahlen Sie keine Abschläge mehr.")
        yield phrases.regards(envelopes.sender)
        return
    yield Paragraph(_OPENINGS[plan.cause])
    before = "" if plan.previous_amount is None else f"bisher {german.euros(plan.previous_amount)}"
    yield KeyFigures(
        [
            Figure("Ihr Abschlag", german.euros(plan.amount), before, stressed=True),
            Figure("Zuerst fällig am", german.day(instalments[0].due_on)),
            Figure("Zahl der Abschläge", str(len(instalments)), f"bis {german.day(plan.end)}"),
        ]
    )
    if envelopes.mandate(plan.contract):
        yield Paragraph(how_to_pay(plan.contract, envelopes), "notice")
    else:
        request = f"Bitte überweisen Sie zu jedem Termin {german.euros(plan.amount)}."
        yield Transfer(request, plan.amount, _reference(plan.contract))
    yield schedule(instalments, book, remark=_reckoning(plan))
    yield phrases.regards(envelopes.sender)


def _reference(contract: str) -> str:
    return phrases.payment_reference("Abschlag", contract)


def how_to_pay(contract: str, envelopes: Envelopes) -> str:
    if account := envelopes.mandate(contract):
        debited = phrases.debited_from(account, envelopes.sender)
        return f"Wir buchen jeden Abschlag am Tag der Fälligkeit {debited}."
    return f"Bitte überweisen Sie jeden Abschlag mit dem Verwendungszweck „{_reference(contract)}“."


def _reckoning(plan: PlanSet) -> str:
    if plan.expected_cost is None or plan.yearly_kwh is None:
        return ""
    return (
        f"Bei {german.kwh(round_to(plan.yearly_kwh, 0))} im Jahr erwarten wir für "
        f"{german.span(Period(plan.start, plan.end))} Kosten von "
        f"{german.euros(plan.expected_cost)}, geteilt durch {plan.parts} und auf ganze Euro "
        "gerundet. Wird Ihr Verbrauch deutlich anders sein, passen wir den Abschlag gern an."
    )


def schedule(instalments: Sequence[Instalment], book: PriceBook, *, remark: str) -> Block:
    """Return the due dates, with the VAT that each instalment holds."""
    alike: dict[tuple[Decimal, Decimal], list[date]] = defaultdict(list)
    for each in instalments:
        alike[each.amount, book.vat_rate(VAT_HEAT, each.due_on)].append(each.due_on)
    rows = []
    for (amount, rate), days in alike.items():
        vat = vat_in(amount, rate)
        figures = [german.euros(amount - vat), german.percent(rate), german.euros(vat)]
        rows.append(Row([", ".join(map(german.day, days)), *figures, german.euros(amount)]))
    columns = [
        Column("Fällig am"),
        Column("Netto", 22, right=True),
        Column("Satz", 13, right=True),
        Column("USt.", 20, right=True),
        Column("Je Abschlag", 22, right=True),
    ]
    remarks = [Paragraph(remark, "small")] if remark else []
    return Together([Heading("Ihre nächsten Abschläge"), Table(columns, rows), *remarks])
