"""The columns of a name and an address, and the pieces that clerks keep them in."""

import re

from common.tables.columns import Column, Part, SharedCell

_TOWN = r"(?P<postcode>(?:[A-Z]{1,2}-)?\d{4,5}(?: ?[A-Z]{2}(?= ))?)[ ,]+(?P<city>\D.*)"
POSTCODE_AND_CITY = SharedCell(
    "postcode_city",
    ("PLZ Ort", "PLZ und Ort", "PLZ Wohnort", "Postleitzahl Ort", "Postleitzahl und Ort"),
    re.compile(_TOWN),
    example="01234 Musterstadt",
)
WHOLE_ADDRESS = SharedCell(
    "whole_address",
    ("Vollständige Anschrift", "Straße PLZ Ort"),
    re.compile(rf"(?P<street>.*?[^ ,;])[ ,;]+{_TOWN}"),
    example="Beispielweg 1, 01234 Musterstadt",
)

NAME = Column(
    "name",
    "text",
    aliases=("Name", "Kundenname", "Nachname", "Familienname", "customer name", "last name"),
    example="Beispielkunde",
    parts=(
        Part("company", ("Firma", "Firmenname", "Organisation"), -3, ", ", stands_alone=True),
        Part("title", ("Titel", "Akad. Titel", "Akademischer Titel", "Akad. Grad"), -2),
        Part("first_name", ("Vorname", "Vornamen"), -1),
        Part("name_suffix", ("Namenszusatz", "Name 2"), 1),
    ),
)
STREET = Column(
    "street",
    "text",
    aliases=(
        "Straße",
        "Straße und Hausnummer",
        "Anschrift",
        "Adresse",
        "Str.",
        "Straße, Nr.",
        "Straße, Hausnummer",
        "address",
    ),
    example="Beispielweg 1",
    parts=(
        Part("address_line", ("Adresszusatz", "Anschriftenzusatz", "c/o"), -2, ", "),
        Part("district", ("Ortsteil", "OT"), -1, ", "),
        Part("house_number", ("Hausnummer", "HNr", "Hs.-Nr."), 1, when_next=("Nr.", "No.")),
        Part("house_number_suffix", ("Hausnummernzusatz",), 2, when_next=("Zusatz",)),
    ),
)
POSTCODE = Column(
    "postcode",
    "postcode",
    aliases=("PLZ", "Postleitzahl", "zip", "zip code", "postal code"),
    example="01234",
    country_column="country",
    shared_cells=(POSTCODE_AND_CITY, WHOLE_ADDRESS),
)
CITY = Column("city", "text", aliases=("Ort", "Stadt", "Wohnort", "town"), example="Musterstadt")
