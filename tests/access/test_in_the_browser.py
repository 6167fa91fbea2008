from base64 import b32decode

import pytest
from django_otp.oath import totp

from tests.web import PASSWORD, screenshot, serious_violations
from workflows.access.users import setup_key

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_the_first_administrator_adds_a_clerk_a_token_and_an_authenticator_app(browser):
    page = browser.open("/admin/")
    screenshot(page, "sign-in")
    page.goto(f"/admin/setup/?key={setup_key()}")
    page.fill("[name=name]", "chefin")
    page.fill("[name=password]", PASSWORD)
    page.fill("[name=repeated]", PASSWORD)
    screenshot(page, "setup")
    page.press("[name=repeated]", "Enter")
    page.wait_for_url("**/admin/")
    page.get_by_role("button", name="English").click()

    page.get_by_label("Main menu").get_by_text("Administration").click()
    page.get_by_label("Main menu").get_by_role("link", name="Users").click()
    page.get_by_role("link", name="Add a user").click()
    page.get_by_label("User name").fill("kasse")
    for password in ("12345", PASSWORD):
        page.get_by_label("Password", exact=True).fill(password)
        page.get_by_label("Password again").fill(password)
        screenshot(page, "user-new")
        assert serious_violations(page) == []
        page.get_by_role("button", name="Save").click()
    page.get_by_role("row", name="kasse Clerk active").wait_for()
    screenshot(page, "users")

    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("Name", exact=True).fill("gateway")
    page.get_by_role("button", name="Create").click()
    assert page.inner_text("#secret").startswith("hb_")
    screenshot(page, "tokens")
    assert serious_violations(page) == []

    page.get_by_role("link", name="chefin").click()
    page.get_by_role("link", name="Set up an authenticator app").click()
    page.get_by_label("Code from the app").fill(f"{totp(b32decode(page.inner_text('#secret'))):06}")
    screenshot(page, "totp")
    page.get_by_role("button", name="Confirm").click()
    assert "also asks for a code" in page.get_by_role("status").inner_text()
