"""The tables of contracts and their changes."""

from common.tables.columns import Column, Kind
from common.text import Message
from customers import changes, new_contracts, termination
from customers.name_columns import CITY, NAME, POSTCODE, STREET
from journal.imports import ImportKind

CONTRACT = Column(
    "contract",
    "code",
    aliases=("Vertragsnummer", "Vertrag", "Vertragsnr", "Vertragskonto", "contract number"),
    example="V-1001",
)
_FROM_HEADERS = ("Gültig ab", "ab", "Datum", "von", "valid from", "date")
_FROM = Column("from", "date", aliases=_FROM_HEADERS, example="01.07.2024")
_END_HEADERS = (
    "Vertragsende",
    "Ende",
    "Lieferende",
    "Auszug",
    "Auszugsdatum",
    "bis",
    "Enddatum",
    "Versorgungsende",
    "end date",
)
_TARIFF = Column(
    "tariff", "text", aliases=("Tarif", "Preisblatt", "Tarifname"), example="liggeringen"
)
_CAPACITY = Column(
    "capacity_kw",
    "number",
    aliases=("Anschlussleistung", "Leistung", "Anschlusswert", "Vertragsleistung", "capacity"),
    unit="kW",
    example="15",
)


def _optional(name: str, kind: Kind, *aliases: str, unit: str | None = None) -> Column:
    return Column(name, kind, required=False, aliases=aliases, unit=unit)


def _postcode(name: str, country_column: str, *aliases: str) -> Column:
    return Column(name, "postcode", required=False, aliases=aliases, country_column=country_column)


def _of_recipient(part: str) -> list[str]:
    return [
        header
        for who in ("Empfänger", "Rechnungsempfänger", "Hausverwaltung")
        for header in (f"{who} {part}", f"{part} {who}")
    ]


_BILLING_MONTH = _optional("billing_month", "integer", "Abrechnungsmonat")
_BILLING_INTERVAL = _optional(
    "billing_interval", "text", "Abrechnungsturnus", "Turnus", "Abrechnungsrhythmus", "Rhythmus"
)

CONTRACTS = ImportKind(
    "contracts",
    Message("Contracts with their customers"),
    (
        CONTRACT,
        Column(
            "customer",
            "code",
            aliases=("Kundennummer", "Kunde", "Kundennr", "Kd.-Nr.", "customer number"),
            example="K-1001",
        ),
        NAME,
        STREET,
        POSTCODE,
        CITY,
        _TARIFF,
        Column(
            "start",
            "date",
            aliases=(
                "Vertragsbeginn",
                "Beginn",
                "Lieferbeginn",
                "Einzug",
                "Einzugsdatum",
                "von",
                "Startdatum",
                "Versorgungsbeginn",
                "start date",
            ),
            example="01.04.2024",
        ),
        _CAPACITY,
        _optional("end", "date", *_END_HEADERS),
        _optional("email", "text", "E-Mail", "E-Mail-Adresse", "Mail"),
        _optional(
            "business",
            "yes-no",
            "Gewerbe",
            "Geschäftskunde",
            "Gewerbekunde",
            "gewerblich",
            "Unternehmer",
            "Unternehmen",
            "Firmenkunde",
        ),
        _optional("supply_point", "code", "Abnahmestelle", "Lieferstelle", "Verbrauchsstelle"),
        _optional(
            "meter_flow",
            "number",
            "Nenndurchfluss",
            "Durchfluss",
            "Qp",
            "Qn",
            "Zählergröße",
            "Zählerdurchfluss",
            unit="m³/h",
        ),
        _optional("dwellings", "integer", "Wohneinheiten", "Wohnungen", "WE"),
        _BILLING_MONTH,
        _optional(
            "expected_kwh",
            "number",
            "Erwarteter Verbrauch",
            "Jahresverbrauch",
            "Erwarteter Jahresverbrauch",
            "Prognose",
            unit="kWh",
        ),
        _optional(
            "advance",
            "euros",
            "Abschlag",
            "Monatsabschlag",
            "Abschlagsbetrag",
            "Monatlicher Abschlag",
            "Vorauszahlung",
        ),
        _optional("iban", "text", "IBAN"),
        _optional("mandate", "code", "Mandatsreferenz", "Mandat", "SEPA-Mandat"),
        _optional("mandate_date", "date", "Mandatsdatum"),
        _optional("account_holder", "text", "Kontoinhaber"),
        _optional("billed_until", "date", "Abgerechnet bis"),
        _optional("supply_street", "text", "Lieferstraße", "Straße der Abnahmestelle"),
        _postcode("supply_postcode", "supply_country", "Liefer-PLZ", "PLZ der Abnahmestelle"),
        _optional("supply_city", "text", "Lieferort", "Ort der Abnahmestelle"),
        _optional("supply_country", "text", "Land der Abnahmestelle"),
        _optional("country", "text", "Land", "Staat", "Länderkennzeichen", "LKZ"),
        _optional("phone", "text", "Telefon", "Tel.", "Telefonnummer"),
        _optional("delivery", "text", "Zustellung", "Versandart", "Versand", "Versandweg"),
        _optional("bic", "text", "BIC", "SWIFT", "SWIFT-BIC"),
        _BILLING_INTERVAL,
        _optional(
            "recipient_name",
            "text",
            "Rechnungsempfänger",
            "Empfänger",
            "Hausverwaltung",
            *_of_recipient("Name"),
        ),
        _optional("recipient_street", "text", *_of_recipient("Straße")),
        _postcode("recipient_postcode", "recipient_country", *_of_recipient("PLZ")),
        _optional("recipient_city", "text", *_of_recipient("Ort")),
        _optional("recipient_country", "text", *_of_recipient("Land")),
        _optional("recipient_email", "text", *_of_recipient("E-Mail")),
    ),
    new_contracts.record_contracts,
)

CAPACITY = ImportKind(
    "capacity",
    Message("Capacity changes"),
    (CONTRACT, _FROM, _CAPACITY),
    changes.record_capacities,
)

TARIFF_CHANGES = ImportKind(
    "tariff-changes",
    Message("Changes of tariff"),
    (CONTRACT, _FROM, _TARIFF),
    changes.record_tariff_changes,
)

BILLING_CHANGES = ImportKind(
    "billing-changes",
    Message("Changes of billing month or rhythm"),
    (CONTRACT, _FROM, _BILLING_MONTH, _BILLING_INTERVAL),
    changes.record_billing_changes,
)

INTERIM_BILLS = ImportKind(
    "interim-bills",
    Message("Interim bills on request"),
    (
        CONTRACT,
        Column("until", "date", aliases=("Stichtag", "bis", "Datum", "date"), example="30.06.2024"),
    ),
    changes.record_interim_bills,
)

CONTRACT_TERMS = ImportKind(
    "contract-terms",
    Message("Terms of contracts"),
    (
        CONTRACT,
        _optional("term_end", "date", "Laufzeit bis", "Laufzeitende", "Ende der Laufzeit"),
        _optional("term_years", "integer", "Laufzeit in Jahren", "Laufzeit", "Laufzeit (Jahre)"),
        _optional("renewal_years", "integer", "Verlängerung in Jahren", "Verlängerung (Jahre)"),
        _optional(
            "notice_months", "integer", "Kündigungsfrist in Monaten", "Kündigungsfrist (Monate)"
        ),
    ),
    termination.record_terms,
)

TERMINATIONS = ImportKind(
    "terminations",
    Message("Notices of termination"),
    (
        CONTRACT,
        Column("received_on", "date", aliases=("Zugang am", "Eingang"), example="15.03.2024"),
        _optional("given_by", "text", "Gekündigt von"),
        _optional("end", "date", *_END_HEADERS),
    ),
    termination.record_notices,
)

MOVE_OUTS = ImportKind(
    "move-outs",
    Message("Move-outs"),
    (CONTRACT, Column("end", "date", aliases=_END_HEADERS, example="31.12.2024")),
    changes.record_move_outs,
)

CONTRACT_VALUES = ImportKind(
    "contract-values",
    Message("Values agreed in single contracts"),
    (
        CONTRACT,
        Column("name", "text", aliases=("Bezeichnung", "Größe"), example="dwellings"),
        Column("value", "number", aliases=("Wert",), example="2"),
        _optional("from", "date", *_FROM_HEADERS),
        _optional("base_year", "integer", "Basisjahr"),
    ),
    changes.record_contract_values,
)
