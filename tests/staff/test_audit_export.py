from tests.staff.test_money_runs import zipped


def test_an_approver_downloads_the_data_for_an_audit(billed, visit):
    assert "tax audit" not in visit("exports/", "clerk")
    form = visit("exports/").follow("Export for a tax audit")
    files = zipped(form.press("Make the export", {"first": "1.1.2026", "last": "12.1.2026"}))
    assert {"index.xml", "Verfahrensdokumentation.txt"} <= set(files)
    assert b"1761,20" in files["Rechnungen.csv"]
