"""What the headers of a bank's CSV export mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from common.spelling import folded
from common.tables.columns import Column


def _column(name: str, aliases: str, *, required: bool = False) -> Column:
    return Column(name, "text", required=required, aliases=tuple(aliases.split(";")))


# Where several headers of a file mean one column, the alias that stands first here wins.
COLUMNS = (
    _column("date", "Buchungstag;Buchungsdatum;Buchung;Booking date", required=True),
    _column("value_date", "Valutadatum;Valuta;Wertstellung;Wertstellungstag;Wertstellungsdatum"),
    _column("amount", "Betrag;Betrag (EUR);Betrag in EUR;Umsatz;Umsatz in EUR;Amount (EUR)"),
    _column("sign", "Soll/Haben;S/H;Soll/Haben-Kennzeichen;Umsatztyp"),
    _column("debit", "Soll;Soll (EUR);Ausgang;Belastung"),
    _column("credit", "Haben;Haben (EUR);Eingang;Gutschrift"),
    _column(
        "reference",
        "Verwendungszweck;Vorgang/Verwendungszweck;Buchungsdetails;Payment reference",
        required=True,
    ),
    _column("kind", "Umsatzart;Vorgang;Buchungstext"),
    _column(
        "name",
        "Name Zahlungsbeteiligter;Begünstigter/Zahlungspflichtiger;Empfänger/Zahlungspflichtiger;"
        "Auftraggeber/Empfänger;Begünstigter/Auftraggeber;Auftraggeber/Begünstigter;Partner name",
    ),
    _column("payer", "Zahlungspflichtiger;Auftraggeber;Sender"),
    _column("payee", "Zahlungsempfänger;Zahlungsempfänger*in;Empfänger;Begünstigter"),
    _column(
        "iban",
        "IBAN;IBAN Zahlungsbeteiligter;Kontonummer/IBAN;IBAN/Kontonummer;ZahlungsempfängerIBAN;"
        "Partner IBAN;Kontonummer",
    ),
    _column("mandate", "Mandatsreferenz"),
    _column("end_to_end_id", "Kundenreferenz;Kundenreferenz (End-to-End);End-to-End-Referenz"),
    _column("batch_id", "Sammlerreferenz"),
    _column("original_amount", "Lastschrift Ursprungsbetrag"),
    _column(
        "account",
        "IBAN Auftragskonto;IBAN Kontoinhaber;IBAN Auftraggeberkonto;Auftragskonto;"
        "Auftraggeberkonto",
    ),
    _column("currency", "Währung;Currency"),
    _column("status", "Status"),
)
_RANKED = {
    folded(alias): (column.name, rank)
    for column in COLUMNS
    for rank, alias in enumerate(column.aliases, start=1)
}
# A clerk's list of payments has these too, so they count only once a header is mapped.
_ALSO_IF_MAPPED = {folded(column.name): (column.name, 99) for column in COLUMNS} | {
    "DATUM": ("date", 99)
}
# A booking is known again by its texts. Reading more of a savings bank's file than this would
# make new bookings of those that are recorded already.
_SAVINGS_BANK = {
    "AUFTRAGSKONTO": "account",
    "BUCHUNGSTAG": "date",
    "VALUTADATUM": "value_date",
    "BUCHUNGSTEXT": "kind",
    "VERWENDUNGSZWECK": "reference",
    "MANDATSREFERENZ": "mandate",
    "KUNDENREFERENZENDTOEND": "end_to_end_id",
    "SAMMLERREFERENZ": "batch_id",
    "LASTSCHRIFTURSPRUNGSBETRAG": "original_amount",
    "BEGUENSTIGTERZAHLUNGSPFLICHTIGER": "name",
    "KONTONUMMERIBAN": "iban",
    "KONTONUMMER": "iban",
    "IBAN": "iban",
    "BETRAG": "amount",
    "BETRAGEUR": "amount",
    "WAEHRUNG": "currency",
    "INFO": "status",
    "SOLLHABEN": "sign",
}


@dataclass(frozen=True, slots=True)
class Layout:
    headers: Sequence[str]
    # The column that each header means; "" for one that is not read.
    columns: Sequence[str]
    is_savings_bank: bool = False

    @property
    def missing(self) -> list[str]:
        present = set(self.columns)
        needed = {
            "date": present & {"date", "value_date"},
            "amount": "amount" in present or present >= {"debit", "credit"},
            "reference": "reference" in present,
        }
        return [name for name, is_there in needed.items() if not is_there]

    @property
    def has_a_column_twice(self) -> bool:
        used = [column for column in self.columns if column]
        return len(used) != len(set(used))


def layout_of(headers: Sequence[str], mapping: Mapping[str, str]) -> Layout:
    """Read `headers` as a header row. `mapping` overrules what they usually mean."""
    # "€" is spelt out as EUR, and the star of "Zahlungspflichtige*r" dropped.
    keys = [folded(header) for header in headers]
    columns = [_SAVINGS_BANK.get(key, "") for key in keys]
    if {"account", "date", "reference", "amount"} <= set(columns):
        return Layout(headers, columns, is_savings_bank=True)
    mapped = {folded(header): (column, 0) for header, column in mapping.items()}
    known = _ALSO_IF_MAPPED | _RANKED | mapped if mapped.keys() & set(keys) else _RANKED
    meanings = [known.get(key, ("", 0)) for key in keys]
    if "reference" not in dict(meanings) and "BUCHUNGSTEXT" not in mapped:
        # Commerzbank has all its texts in this one.
        meanings = [
            ("reference", 99) if key == "BUCHUNGSTEXT" else meaning
            for key, meaning in zip(keys, meanings, strict=True)
        ]
    best = dict(sorted(meanings, reverse=True))
    columns = [column if rank == best[column] else "" for column, rank in meanings]
    if "amount" in columns:
        # ING names the currency of its balance too. That of the amount follows the amount.
        currencies = [index for index, column in enumerate(columns) if column == "currency"]
        nearest = sorted(currencies, key=lambda index: index != columns.index("amount") + 1)
        for index in nearest[1:]:
            columns[index] = ""
    return Layout(headers, columns)
