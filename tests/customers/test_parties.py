import json

from customers import parties
from customers.models import PersonalRecord
from tests.stories.village import IBAN, MANDATE

MANAGER = {
    "recipient_name": "Verwaltung AG",
    "recipient_street": "Seeweg 4",
    "recipient_postcode": "8280",
    "recipient_city": "Kreuzlingen",
    "recipient_country": "Schweiz",
}


def corrected(village, **columns):
    return village.json(f"import contracts {village.contract_file(**columns)} --correct")


def test_a_postcode_is_padded_only_in_germany(village):
    village.contract(postcode="6020", city="Innsbruck", country="österreich")
    village.contract("V-2", customer="K-2", postcode="1234", country="D")
    assert str(parties.party("K-1").address) == "Lindenweg 1, 6020 Innsbruck, Österreich"
    assert str(parties.party("K-2").address) == "Lindenweg 1, 01234 Musterdorf"
    # A file without countries moves nobody to Germany.
    assert village.contract(postcode="6020", city="Innsbruck")["skipped"] == 1
    unknown = village.contract_file("V-3", country="Atlantis")
    assert "is no country" in village.refused(f"import contracts {unknown}")
    at_home = PersonalRecord.objects.filter(customer="K-2").values_list("data", flat=True)
    assert not any("country" in json.loads(data)["fields"] for data in at_home)


def test_the_exported_table_changes_nothing_even_as_a_correction(village):
    more = {"bic": "COBADEFF", "billing_interval": "monatlich", "delivery": "Portal"}
    village.contract(**MANAGER, **MANDATE, **more)
    assert str(parties.recipients(["V-1"])["V-1"]) == (
        "Verwaltung AG, Seeweg 4, 8280 Kreuzlingen, Schweiz"
    )
    village.run("export contracts all.xlsx")
    assert village.json("import contracts all.xlsx --correct")["skipped"] == 1
    corrected(village, recipient_name="")
    assert parties.recipients(["V-1"]) == {}
    village.run("verify")


def test_emptied_mandate_cells_count_only_in_a_correction(village):
    village.contract(**MANDATE)
    emptied = {"iban": IBAN, "mandate": "", "mandate_date": ""}
    assert village.contract(**emptied)["skipped"] == 1
    assert "no longer debited" in corrected(village, **emptied)["warnings"][0]
    assert parties.bank_accounts(["V-1"])["V-1"] == parties.BankAccount(IBAN, "", None, None)
    assert corrected(village, **emptied | {"iban": ""})["corrected"] == 1
    assert parties.bank_accounts(["V-1"]) == {}


def test_a_mistyped_customer_is_corrected_without_the_others_mandate(village):
    village.contract(**MANDATE, **MANAGER)
    corrected(village, customer="K-2", name="Max Muster")
    assert parties.bank_accounts(["V-1"]) == parties.recipients(["V-1"]) == {}
