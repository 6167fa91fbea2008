from tests.banking.test_bank_tables import MAPPING, UNKNOWN
from tests.staff.test_imports import preview


def test_the_headers_of_an_unknown_bank_are_mapped_once(visit):
    refused = preview(visit, "bank", UNKNOWN)
    assert "We do not know this heading." in refused
    assert "--map" not in refused
    columns = {f"column-{index}": column for index, column in enumerate(MAPPING.values())}
    assert "The file is imported." in refused.press("Check again", columns).press("Import now")
    assert "can be imported" in preview(visit, "bank", UNKNOWN.replace("15.01.", "16.01."))
    assert "Summe → Amount" in visit("imports/bank/")
