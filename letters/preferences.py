"""The passages on a bill that each supplier may word for itself."""

from typing import Annotated

from pydantic import Field

from common.text import Message
from journal.preferences import Preference

_Passage = Annotated[str, Field(min_length=1, max_length=1500)]

ADVICE = Preference(
    "documents.advice",
    _Passage,
    default=(
        "Unabhängige Auskunft zum Energiesparen, zu Vergleichsprofilen und zu Geräten geben die "
        "Verbraucherzentralen (www.verbraucherzentrale-energieberatung.de), die Deutsche "
        "Energie-Agentur (www.dena.de) und die Bundesstelle für Energieeffizienz "
        "(www.bfee-online.de)."
    ),
    label=Message("Where customers get energy advice, as bills print it"),
)
COMPLAINTS = Preference(
    "documents.complaints",
    _Passage,
    default=(
        "Bitte wenden Sie sich zuerst an uns; unsere Anschrift steht am Fuß jeder Seite. Kommt "
        "keine Einigung zustande, können Verbraucher sich an die Universalschlichtungsstelle des "
        "Bundes wenden (www.universalschlichtungsstelle.de; Straßburger Straße 8, 77694 Kehl)."
    ),
    label=Message("Where customers can complain, as bills print it"),
)
LEVIES = Preference(
    "documents.levies",
    _Passage,
    default=(
        "Steuern und Abgaben auf die eingesetzten Brennstoffe sind in den Preisen enthalten, "
        "soweit sie nicht als eigene Position ausgewiesen sind."
    ),
    label=Message("What bills say of taxes and levies other than VAT"),
)
PRICE_NOTICES = Preference(
    "documents.price_notices",
    bool,
    default=True,
    label=Message("Write to each customer whose prices change"),
)
CONSUMPTION_LETTERS = Preference(
    "documents.consumption_letters",
    bool,
    default=True,
    label=Message("Send monthly consumption information where meters are read remotely"),
)
