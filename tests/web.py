"""Fixtures for the pages and the API: signed-in clients, and a real browser."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.core.cache import caches
from django.db import connections
from django.test import Client

PASSWORD = "a made-up passphrase"


def staff_user(role):
    """Return the user whose name is `role`, and add it if need be."""
    from django.contrib.auth.models import User

    from workflows.access.roles import Role
    from workflows.access.users import add_user

    known = User.objects.filter(username=role).first()
    return known or add_user(str(role), role=Role(role), password=PASSWORD)


def english_client(user=None, **options):
    client = Client(**options)
    client.cookies["django_language"] = "en"
    if user:
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


@pytest.fixture
def stranger(db):
    """A client that is not signed in. Like all clients here, it reads English."""
    return english_client()


@pytest.fixture
def signed_in(db):
    """`signed_in("clerk")` is a client of a user with that name and role."""
    return lambda role: english_client(staff_user(role))


def api_client(secret):
    from rest_framework.test import APIClient

    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    client.secret, client.default_format = secret, "json"
    return client


@pytest.fixture
def api(db):
    """`api("clerk")` is a JSON client with a token of that role."""
    from workflows.access.models import Token
    from workflows.access.roles import Role
    from workflows.access.tokens import issue_token

    def client_for(role):
        name = f"{role} {Token.objects.count() + 1}"
        return api_client(issue_token(name, role=Role(role), created_by="test"))

    caches["rates"].clear()
    return client_for


@pytest.fixture
def site(committing_db, settings):
    """The address of a server on the test database. Unlike `live_server`, it ends with the test."""
    from pytest_django.live_server_helper import LiveServer

    server = LiveServer("127.0.0.1")
    settings.PUBLIC_URL = server.url
    yield server.url
    server.stop()


class Browser:
    """Opens pages in Chromium, and notes script errors and what the security policy blocks."""

    def __init__(self, chromium, site):
        self.chromium = chromium
        self.site = site
        self.problems = []

    def open(self, path, *, width=1360, height=900, language="de"):
        """Return a Playwright page in a new profile; it takes paths in place of URLs."""
        context = self.chromium.new_context(
            base_url=self.site, viewport={"width": width, "height": height}
        )
        context.add_cookies([{"name": "django_language", "value": language, "url": self.site}])
        page = context.new_page()
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", self._note_blocked)
        page.on("response", self._note_failure)
        page.goto(path)
        return page

    def _note_blocked(self, message):
        if "Content Security Policy" in message.text:
            self.problems.append(message.text)

    def _note_failure(self, response):
        if response.status >= 500 or (response.status == 404 and "/static/" in response.url):
            self.problems.append(f"{response.status} from {response.url}")

    def signed_in(self, role, **options):
        """Return a page on which a user of `role` has signed in."""
        staff_user(role)
        page = self.open("/admin/login/", **options)
        page.fill("[name=username]", role)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_url("**/admin/")
        return page


@contextmanager
def chromium_on(site):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"]
        )
        opened = Browser(chromium, site)
        yield opened
        chromium.close()
    assert opened.problems == []


@pytest.fixture
def browser(site, monkeypatch):
    """Real Chromium on `site`. Mark the test `browser`."""
    # Playwright runs an event loop in this thread, which Django mistakes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    with chromium_on(site) as opened:
        yield opened
        # Under that loop, a test's own queries have opened a connection that nobody else sees.
        connections.close_all()


def screenshot(page, name):
    """Save a picture of `page` in the folder TEST_SCREENSHOTS, if that is set."""
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def serious_violations(page):
    """Return what axe-core finds seriously wrong with `page`."""
    from axe_playwright_python.sync_playwright import Axe

    return [
        (violation["id"], [node["html"] for node in violation["nodes"]])
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
