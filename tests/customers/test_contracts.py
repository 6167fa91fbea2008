import io
from datetime import date

import pytest
from PIL import Image

from common.errors import Refusal
from customers import details, parties, personal, queries, supplier
from customers.models import PersonalRecord
from journal.models import Event
from tests.billing.support import HEADER, event_of, sign

pytestmark = pytest.mark.usefixtures("examples")

ROW = "C1,K1,Erika Beispiel,Weg 1,01234,Ort,liggeringen,2024-04-01,,15"
IBAN = "DE02120300000000202051"


def load(heatbilling, *rows, more="", options=()):
    return heatbilling.load("contracts", "\n".join([HEADER + more, *rows]), *options)


def refused(heatbilling, *rows, more=""):
    file = heatbilling.file("c.csv", "\n".join([HEADER + more, *rows]))
    return heatbilling.refused("import", "contracts", file)


def test_a_second_import_changes_nothing(heatbilling):
    rows = [
        f"{ROW},a@example.org,{IBAN},M-1,2024-03-01",
        "C2,K1,Erika Beispiel,Gasse 2,01234,Ort,Liggeringen,2024-04-01,2024-12-31,20,,,,",
    ]
    more = ",email,iban,mandate,mandate_date"
    first = load(heatbilling, *rows, more=more)
    assert first["recorded"] == 2
    assert "place of supply" in first["warnings"][0]
    count = Event.objects.count()
    assert load(heatbilling, *rows, more=more)["skipped"] == 2
    assert load(heatbilling, *rows, more=more, options=["--correct"])["skipped"] == 2
    assert Event.objects.count() == count
    assert parties.supply_addresses(["C2"])["C2"].street == "Gasse 2"


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [(",15", ",16", "capacity_kw"), ("Erika", "Erik", "name"), ("Weg 1", "Weg 2", "street")],
)
def test_a_contradiction_needs_correct(heatbilling, old, new, column):
    load(heatbilling, ROW)
    assert f"row 2, column {column}" in refused(heatbilling, ROW.replace(old, new))
    assert load(heatbilling, ROW.replace(old, new), options=["--correct"])["corrected"] == 1
    assert load(heatbilling, ROW.replace(old, new))["skipped"] == 1


@pytest.mark.parametrize(
    ("more", "row", "cause"),
    [
        ("", ROW.replace("liggeringen", "nowhere"), "column tariff: There is no tariff"),
        ("", ROW.replace(",,", ",2024-03-31,"), "column end: Contract C1 would end"),
        ("", ROW.replace(",15", ",-1"), "column capacity_kw"),
        (",billing_month", f"{ROW},13", "column billing_month"),
        (",email", f"{ROW},nobody", "column email"),
        (",iban", f"{ROW},DE02120300000000202052", "column iban"),
        (",iban,mandate", f"{ROW},{IBAN},M-1", "column mandate_date"),
    ],
)
def test_a_bad_row_is_refused_with_its_column(heatbilling, more, row, cause):
    assert cause in refused(heatbilling, row, more=more)
    assert not queries.contract_numbers()
    assert not PersonalRecord.objects.exists()


def test_a_move_out_is_a_new_fact_and_only_a_correction_clears_it(heatbilling):
    load(heatbilling, ROW)
    assert load(heatbilling, ROW.replace(",,", ",2024-12-31,"))["recorded"] == 1
    load(heatbilling, ROW)
    assert queries.contract("C1").end == date(2024, 12, 31)
    load(heatbilling, ROW, options=["--correct"])
    assert queries.contract("C1").end is None


def test_two_tenants_never_share_a_day(heatbilling):
    load(heatbilling, f"{ROW},P1", more=",supply_point")
    next_tenant = "C2,K2,Max,Weg 1,01234,Ort,liggeringen,2024-07-01,,15,P1"
    assert "still supplies P1" in refused(heatbilling, next_tenant, more=",supply_point")
    moved_out = ROW.replace(",,", ",2024-06-30,") + ",P1"
    load(heatbilling, next_tenant, moved_out, more=",supply_point")
    ended = event_of(heatbilling, "ends on")
    assert "still supplies" in heatbilling.refused("retract", ended, "--reason", "stays")


def test_changes_apply_from_their_day_and_only_within_the_contract(heatbilling):
    sign(heatbilling)
    heatbilling.load("capacity", "contract,from,capacity_kw\nC1,2024-11-01,32.5\n")
    heatbilling.load("contract-values", "contract,name,value,from\nC1,dwellings,3,2024-12-01\n")
    terms = queries.contract("C1").terms
    assert [(str(day), str(t.capacity_kw), t.dwellings) for day, t in terms] == [
        ("2024-04-01", "15", 1),
        ("2024-11-01", "32.5", 1),
        ("2024-12-01", "32.5", 3),
    ]
    early = heatbilling.file("k.csv", "contract,from,capacity_kw\nC1,2024-03-01,9\n")
    assert "outside contract C1" in heatbilling.refused("import", "capacity", early)
    unknown = heatbilling.file("v.csv", "contract,name,value\nC1,discunt,5\n")
    assert "No tariff uses" in heatbilling.refused("import", "contract-values", unknown)


def test_the_journal_holds_no_personal_data_and_verifies_after_an_erasure(heatbilling):
    load(heatbilling, f"{ROW},{IBAN}", more=",iban")
    assert parties.search_customers("beispiel ERIKA", most=5) == ["K1"]
    journal = " ".join(
        Event.objects.filter(stream__in=["contract:C1", "customer:K1"]).values_list(
            "payload", flat=True
        )
    )
    assert "C1" in journal
    assert not any(text in journal for text in ("Erika", "Weg 1", IBAN))
    personal.erase("K1")
    assert parties.party("K1").erased
    assert parties.search_customers("erika", most=5) == []
    heatbilling("verify")


def test_verify_finds_a_changed_name(heatbilling):
    load(heatbilling, ROW)
    record = PersonalRecord.objects.get(data__contains="Erika")
    record.data = record.data.replace("Erika", "Erik")
    record.save()
    assert "was changed" in heatbilling.refused("verify")


def test_a_mandate_is_revoked_and_the_account_stays(heatbilling):
    load(heatbilling, ROW)
    details.set_bank_account("C1", iban=IBAN.lower(), mandate="M-1", mandate_date=date(2024, 3, 1))
    details.revoke_mandate("C1")
    assert parties.bank_accounts(["C1"])["C1"] == parties.BankAccount(IBAN, "", None, None)


def test_the_supplier_is_checked_and_keeps_what_is_not_changed(heatbilling):
    assert "creditor id" in heatbilling.refused("supplier", "--creditor-id", "DE97ZZZ09999999999")
    assert "tax number" in heatbilling.refused("supplier", "--tax-number", "", "--vat-id", "")
    changed = heatbilling.json("supplier", "--name", "Nahwärme eG")
    assert (changed["name"], changed["city"]) == ("Nahwärme eG", "Musterstadt")


def test_a_logo_is_scaled_down_and_anything_else_is_refused():
    picture = io.BytesIO()
    Image.new("RGB", (1800, 300)).save(picture, "JPEG")
    supplier.set_logo(picture.getvalue())
    assert Image.open(io.BytesIO(supplier.logo_png())).size == (900, 150)
    with pytest.raises(Refusal, match="PNG or JPEG"):
        supplier.set_logo(b"<svg/>")
