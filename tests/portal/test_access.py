import re
import socket
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from pypdf import PdfReader

from tests.portal.town import TODAY, address_of, text
from tests.web import PASSWORD, english_client
from workflows.access.roles import Role
from workflows.access.users import add_user
from workflows.self_service import accounts
from workflows.self_service.models import ActivationCode

NEW = "another made-up phrase"
EMAIL = address_of("K-V1")


@pytest.fixture(autouse=True)
def _contracts(town):
    town.sign("V1", email="post@kunde.example")
    town.sign("V2")


def code_for(customer="K-V1"):
    [code] = accounts.new_codes([customer], today=TODAY)
    accounts.keep_codes([code])
    return code.text


def activate(code, customer="K-V1", email=EMAIL, password=PASSWORD):
    data = {"customer": customer, "code": code, "email": email}
    data |= {"new_password": password, "repeated": password}
    return english_client().post("/portal/activate/", data, follow=True)


def sign_in(email=EMAIL, password=PASSWORD, query=""):
    data = {"username": email, "password": password}
    return english_client().post(f"/portal/login/{query}", data)


def link_in(message):
    return re.search(r"http://testserver(\S+)", message.body)[1]


def test_a_code_works_once_however_it_is_typed():
    code = code_for()
    typed = code.lower().replace("-", " ").replace("0", "o")
    assert "Your access is set up" in text(activate(typed, "k-v1", EMAIL.upper()))
    assert sign_in().url == "/portal/"
    assert "do not fit" in text(activate(code, email="other@kunde.example"))
    assert accounts.sign_in_of("K-V1") == EMAIL


def test_wrong_replaced_foreign_and_expired_codes_get_the_answer_of_an_unknown_customer(settings):
    replaced, code = code_for(), code_for()
    answers = [activate(code, "K-nobody"), activate(replaced), activate(code, "K-V2")]
    settings.BUSINESS_DATE = TODAY + timedelta(days=61)
    answers.append(activate(code))
    assert len(set(map(text, answers))) == 1
    assert not User.objects.exists()


def test_a_weak_password_does_not_use_the_code_up():
    code = code_for()
    assert "too short" in text(activate(code, password="short"))
    assert "is set up" in text(activate(code))


def test_a_second_customer_number_joins_a_sign_in_only_with_its_password():
    activate(code_for())
    code = code_for("K-V2")
    assert "No access can be set up" in text(activate(code, "K-V2", password=NEW))
    assert accounts.sign_in_of("K-V2") is None
    page = text(activate(code, "K-V2"))
    assert "Contract V1" in page and "Contract V2" in page


def test_a_code_is_no_way_to_try_passwords():
    activate(code_for())
    code = code_for("K-V2")
    for _ in range(5):
        activate(code, "K-V2", password=NEW)
    assert "do not fit" in text(activate(code, "K-V2"))


def test_a_new_code_takes_the_access_over_and_tells_the_old_address(town, mailoutbox):
    before = town.customer()
    activate(code_for(), email="new@kunde.example")
    assert before.get("/portal/").url.startswith("/portal/login/")
    assert [each.to for each in mailoutbox] == [[EMAIL]]


def test_signing_in_tells_nothing_of_who_is_a_customer_or_a_clerk(town):
    town.customer()
    add_user("clerk@waerme.example", role=Role.ADMINISTRATOR, password=PASSWORD)
    tries = [(EMAIL, NEW), ("nobody@kunde.example", NEW), ("clerk@waerme.example", PASSWORD)]
    assert len({text(sign_in(*each)) for each in tries}) == 1
    assert "No access" in text(activate(code_for("K-V2"), "K-V2", "clerk@waerme.example"))


@pytest.mark.parametrize("email", [EMAIL, "nobody@kunde.example"])
def test_five_wrong_passwords_lock_any_address_out(town, email):
    town.customer()
    for _ in range(5):
        sign_in(email, NEW)
    assert sign_in(email).status_code == 429


def test_after_signing_in_only_a_page_of_the_portal_follows(town):
    town.customer()
    assert sign_in(query="?next=/portal/me/").url == "/portal/me/"
    assert sign_in(query="?next=https://elsewhere.example/").url == "/portal/"


def test_a_reset_link_works_once_lifts_the_lock_out_and_ends_other_sessions(town, mailoutbox):
    elsewhere, client = town.customer(), english_client()
    for _ in range(5):
        sign_in(password=NEW)
    asked = [EMAIL, EMAIL, "nobody@kunde.example"]
    pages = {text(client.post("/portal/forgotten/", {"email": e}, follow=True)) for e in asked}
    assert (len(pages), [each.to for each in mailoutbox]) == (1, [[EMAIL]])
    link = link_in(mailoutbox[0])
    assert client.post(link, {"new_password": NEW, "repeated": NEW}).url == "/portal/"
    assert english_client().get(link).url == "/portal/forgotten/"
    assert sign_in(password=NEW).url == "/portal/"
    assert elsewhere.get("/portal/").url.startswith("/portal/login/")


def test_the_password_changes_only_with_the_old_one(town):
    client, new = town.customer(), {"new_password": NEW, "repeated": NEW}
    assert "not your password" in text(client.post("/portal/me/password/", new | {"password": NEW}))
    client.post("/portal/me/password/", new | {"password": PASSWORD})
    assert client.get("/portal/").status_code == 200
    assert sign_in(password=NEW).url == "/portal/"


def test_a_new_sign_in_address_holds_once_its_own_link_is_confirmed(town, mailoutbox):
    client, other = town.customer(), town.customer("K-V2")
    client.post("/portal/me/address/", {"email": "new@kunde.example", "password": PASSWORD})
    link = link_in(mailoutbox[0])
    other.post(link)
    client.get(link)
    assert not User.objects.filter(username="new@kunde.example").exists()
    client.post(link)
    assert accounts.sign_in_of("K-V1") == "new@kunde.example"
    assert [each.to for each in mailoutbox] == [["new@kunde.example"], [EMAIL]]


def test_the_command_prints_a_code_that_is_stored_nowhere(heatbilling):
    [row] = heatbilling.json("activation-codes", "K-V1", "--today", TODAY)
    assert row["valid_until"] == "2026-06-09"
    assert row["code"].replace("-", "") not in str(ActivationCode.objects.values()).upper()
    assert "is set up" in text(activate(row["code"]))
    assert "no customer" in heatbilling.refused("activation-codes", "K-V2", "K-nobody")
    assert "no e-mail address" in heatbilling.refused("activation-codes", "K-V2", "--invite")
    assert not ActivationCode.objects.exists()


def test_the_command_mails_whom_it_can_and_writes_to_the_rest(town, heatbilling, mailoutbox):
    town.sign("V3")
    town.sign("V4", end="2025-12-31")
    file = heatbilling.folder / "letters.pdf"
    command = ("activation-codes", "--all", "--invite", "--letters", file, "--today", TODAY)
    sent = {row["customer"]: row["sent_by"] for row in heatbilling.json(*command)}
    assert sent == {"K-V1": "email", "K-V2": "letter", "K-V3": "letter"}
    assert heatbilling.json(*command) == []
    printed = [page.extract_text() for page in PdfReader(file).pages]
    code = re.search(r"\w{4}-\w{4}-\w{4}", printed[2])[0]
    assert printed[1::2] == ["", ""]
    assert "is set up" in text(activate(code, "K-V3"))
    form = english_client().get(link_in(mailoutbox[0])).context["form"]
    assert "is set up" in text(activate(form["code"].value(), email="one@kunde.example"))


def test_an_invitation_that_cannot_be_sent_leaves_the_earlier_code_valid(heatbilling, settings):
    code = code_for()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = deaf.getsockname()
        assert "could not be sent" in heatbilling.refused("activation-codes", "K-V1", "--invite")
    assert "is set up" in text(activate(code))


def test_a_clerk_hands_codes_out_and_ends_an_access(signed_in, mailoutbox):
    clerk, page = signed_in("clerk"), "/admin/portal/access/K-V1/"
    assert signed_in("read-only").post(page, {"do": "show"}).status_code == 403
    assert clerk.post(page, {"do": "letter"}).getvalue().startswith(b"%PDF")
    code = clerk.post(page, {"do": "show"}).context["shown"].text
    client = activate(code).client
    assert EMAIL in text(clerk.get(page))
    clerk.post(page, {"do": "revoke"})
    assert client.get("/portal/").url.startswith("/portal/login/")
    for way in ("invite", "letter"):
        clerk.post("/admin/portal/invitations/", {"do": way})
    assert [each.to for each in mailoutbox] == [["post@kunde.example"]]
    assert ActivationCode.objects.count() == 2
