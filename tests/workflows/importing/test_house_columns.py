"""Headers of made-up lists, each with one row, and what its columns should be taken for."""

import pytest

from common.tables.options import ReadOptions
from workflows.importing.houses.layout import layout_of

LISTS = [
    (
        "lfd. Nr;Anschlussnehmer;Straße/Hausnr.;Zählerstand 01.01.2025;Grundpreis;Abschlag/Monat;"
        "Abschläge 2025;Mandatsref.;Datum Mandat",
        "1;Ida Probe;Anger 1;1,5;3;100;1200;M1;1.1.2020",
        "- name street 2025-01-01 ? advance paid mandate mandate_date",
    ),
    (
        "Anrede;Familienname;Vorname;Straße;Haus;Ort;Wärmemengenzähler;Ablesung 2024;"
        "Jahresverbrauch;monatl. Zahlung",
        "Frau;Probe;Ida;Anger;12a;84321 Dorf;77;100;100;50",
        "- name first_name street house_number postcode_city meter 2024-12-31 consumption advance",
    ),
    (
        "Eigentümer;Objekt;Leistung [kW];Anfang;Ende;Differenz;Mitglied seit;Angeschlossen am",
        "Ida Probe;Anger 1;15;100;200;100;1.1.2009;1.1.2012",
        "name street capacity_kw opening_reading closing_reading consumption ? start",
    ),
    (
        "Name;Straße;Nr.;Datum;Stand;Datum;Stand",
        "Ida Probe;Anger 1;17;2.1.2025;100;3.1.2026;200",
        "name street ? opening_date opening_reading closing_date closing_reading",
    ),
    (
        "Name;Adresse;ZS 12/2024;Stand Dez 25;Abschlag 2024;Abschlag 2025;Abschlag neu;"
        "Wasserstand 2025",
        "Ida Probe;Anger 1, 84321 Dorf;100;200;40;50;60;7",
        "name whole_address 2024-12-31 2025-12-31 ? advance ? ?",
    ),
]


@pytest.mark.parametrize(("header", "row", "expected"), LISTS)
def test_each_column_is_proposed_from_its_header_and_its_values(header, row, expected):
    layout = layout_of(f"{header}\n{row}\n".encode(), file_name="list", options=ReadOptions())
    signs = {None: "?", "": "-"}
    assert [signs.get(each.meaning, each.meaning) for each in layout.proposals] == expected.split()
