import pytest
from playwright.sync_api import expect

from billing.instalments.operations import raise_instalments
from customers.supplier import set_supplier
from tests.portal.landlord import supply_block
from tests.portal.town import TODAY, Town, photo
from tests.web import PASSWORD, screenshot, serious_violations
from workflows.self_service import accounts

pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.mark.parametrize("width", [320, 1280])
def test_a_customer_activates_reads_changes_the_instalment_and_downloads_a_bill(
    browser, settings, width
):
    settings.BUSINESS_DATE = TODAY
    town = Town()
    # A colour that would fail every contrast rule if it were used as it is.
    set_supplier({"colour": "#ffd400"})
    town.household()
    town.sign("V2", customer="K-V2")
    codes = accounts.new_codes(["K-V1", "K-V2"], today=TODAY)
    accounts.keep_codes(codes)
    page, hosts = browser.open("/portal/", width=width), set()
    page.on("request", lambda request: hosts.add(request.url.split("/")[2]))

    def check(name):
        page.wait_for_load_state()
        assert serious_violations(page) == [], name
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        screenshot(page, f"portal-{name}-{width}")

    def follow(name):
        with page.expect_navigation():
            page.get_by_role("link", name=name).first.click()

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    def activate(code):
        page.get_by_label("Kundennummer").fill(code.customer)
        page.get_by_label("Aktivierungscode").fill(code.text)
        page.get_by_label("E-Mail-Adresse").fill("kunde@kunde.example")
        page.get_by_label("Wählen Sie ein Passwort").fill(PASSWORD)
        page.get_by_label("Passwort wiederholen").fill(PASSWORD)
        press("Zugang einrichten")

    check("sign-in")
    follow("Zugang einrichten")
    press("Zugang einrichten")
    check("activation")
    activate(codes[0])
    expect(page.locator("#forecast")).to_have_text("1.761 €")

    follow("Zählerstand melden")
    page.get_by_label("Was zeigt der Zähler?").fill("159500")
    page.get_by_label("Tag der Ablesung").fill("31.03.2026")
    picture = {"name": "meter.jpg", "mimeType": "image/jpeg", "buffer": photo().read()}
    page.get_by_label("Foto des Zählers").set_input_files(picture)
    check("readings")
    press("Zählerstand senden")
    check("query")
    follow("Stand korrigieren")
    page.get_by_label("Was zeigt der Zähler?").fill("15950")
    press("Zählerstand senden")
    expect(page.locator("#forecast")).to_have_text("1.999 €")
    expect(page.get_by_text("199 € Nachzahlung")).to_be_visible()
    check("overview")

    follow("Abschlag ändern")
    check("instalment")
    page.get_by_label("Neuer Abschlag").fill("180")
    press("Abschlag speichern")
    expect(page.get_by_text("71 € Guthaben")).to_be_visible()

    follow("Rechnungen")
    check("bills")
    follow("Rechnung erklären")
    page.locator("summary", has_text="Arbeitspreis").first.click()
    check("bill")
    with page.expect_download() as download:
        page.get_by_role("link", name="Rechnung herunterladen").click()
    assert download.value.suggested_filename == "RE-000001.pdf"
    assert download.value.path().read_bytes().startswith(b"%PDF")

    for name in ("consumption", "payments", "bank", "contract", "move", "interim-bill"):
        page.goto(f"/portal/{name}/V1/")
        check(name)
    page.goto("/portal/me/details/K-V1/")
    check("details")
    page.goto("/portal/prices/plain/?kwh=10000&kw=10")
    check("prices")
    page.goto("/portal/accessibility/")
    check("accessibility")
    page.goto("/portal/activate/")
    activate(codes[1])
    check("supply-points")
    assert hosts == {browser.site.split("/")[2]}


def test_on_a_phone_the_first_figure_is_in_the_top_third_of_the_screen(browser, settings):
    settings.BUSINESS_DATE = TODAY
    town, height = Town(), 667
    town.household("owing")
    town.sign("unread", start="2026-04-01")
    raise_instalments(today=TODAY)
    supply_block(town, "block")
    page = browser.open("/portal/login/", width=375, height=height)
    for number in ("owing", "unread", "block"):
        session = town.customer(f"K-{number}").cookies[settings.SESSION_COOKIE_NAME]
        page.context.add_cookies(
            [{"name": session.key, "value": session.value, "url": browser.site}]
        )
        for path in ("/portal/", f"/portal/payments/{number}/"):
            page.goto(path)
            figure = page.locator(".figure").first.bounding_box()
            assert figure["y"] + figure["height"] <= height / 3, (number, path)
            expect(page.get_by_role("link", name="Vertrag", exact=True)).to_be_in_viewport()
