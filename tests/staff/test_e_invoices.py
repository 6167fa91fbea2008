from customers.parties import party


def test_the_start_page_names_businesses_on_paper_and_one_form_mends_them(village, signed_in):
    village.contract(business="yes", name="Bäckerei <Korn>")
    village.contract("V-2", customer="K-2", business="yes")
    client, page = signed_in("clerk"), "/admin/dispatch/e-invoices/"
    assert "K-1 · Bäckerei &lt;Korn&gt;" in client.get("/admin/").text
    refused = client.post(page, {"email:K-1": "a@firma.example", "email:K-2": "nonsense"})
    assert "nonsense" in refused.text
    assert party("K-1").delivery == "post"
    client.post(page, {"email:K-1": "a@firma.example", "email:K-2": ""})
    assert [party(each).delivery for each in ("K-1", "K-2")] == ["email", "post"]
    assert "K-1 · Bäckerei" not in client.get("/admin/").text


def test_the_start_page_says_that_mail_waits_for_a_server(village, signed_in, settings):
    settings.EMAIL_BACKEND = "documents.mail_server.backend"
    village.contract(email="erna@kunde.example", delivery="email")
    village.bill_2025()
    assert "No mail server" in village.run("deliver").stderr
    client = signed_in("clerk")
    assert "Mails that wait for a mail server" in client.get("/admin/").text
    assert "Print them instead" in client.get("/admin/dispatch/").text
