from billing.credits import record_credits
from common.tables.columns import Column
from common.text import Message
from journal.imports import ImportKind

CREDITS = ImportKind(
    "credit-notes",
    Message("Credit notes"),
    (
        Column("contract", "code", aliases=("Vertrag", "Vertragsnummer"), example="V-1001"),
        Column(
            "amount",
            "euros",
            aliases=("Betrag", "Betrag brutto", "Brutto", "Gutschrift", "Rückvergütung"),
            example="85,00",
        ),
        Column(
            "reason",
            "text",
            aliases=("Grund", "Text", "Verwendungszweck"),
            example="Rückvergütung 2025",
        ),
        Column(
            "invoice",
            "code",
            required=False,
            aliases=("Rechnung", "Rechnungsnummer", "claim"),
            example="RE-000017",
        ),
    ),
    record_credits,
)
