import os
import re
import subprocess
import sys

import pytest
import requests
from django.db import OperationalError
from django.test import Client

from tests.support import ROOT
from tests.web import PASSWORD


def test_health_needs_no_sign_in(stranger):
    assert stranger.get("/health").json() == {"status": "ok"}


def test_health_fails_with_the_database(stranger, monkeypatch):
    def fail():
        raise OperationalError("secret details")

    monkeypatch.setattr("heatbilling.web.views.last_position", fail)
    response = stranger.get("/health")
    assert (response.status_code, "secret" in response.text) == (503, False)


def test_pages_are_german_until_the_reader_switches(db):
    client = Client(headers={"Accept-Language": "en-US"})
    assert "Anmelden" in client.get("/admin/login/").text
    switched = client.post("/language/", {"language": "en", "next": "/admin/login/"}, follow=True)
    assert "Sign in" in switched.text


def test_pages_may_load_nothing_from_elsewhere_and_are_not_cached(signed_in):
    headers = signed_in("clerk").get("/admin/").headers
    assert headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert "no-store" in headers["Cache-Control"]


def test_a_stranger_cannot_send_a_large_request(stranger):
    response = stranger.post("/admin/login/", {"username": "x" * 2 * 1024**2})
    assert (response.status_code, "larger than 1 MB" in response.text) == (413, True)


@pytest.mark.parametrize("path", ["/admin/?q=%00", "/admin/%00/"])
def test_a_nul_reaches_no_view(signed_in, path):
    assert signed_in("clerk").get(path).status_code == 400


def test_an_unknown_host_is_told_what_to_set(stranger):
    assert "HEATBILLING_URL" in stranger.get("/admin/", headers={"Host": "other.invalid"}).text


def bare_environment(home):
    ours = ("HEATBILLING_", "DJANGO_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return {**inherited, "HEATBILLING_HOME": str(home)}


@pytest.mark.slow
def test_production_settings_pass_the_deployment_check(tmp_path):
    result = subprocess.run(
        [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING"],
        env={**bare_environment(tmp_path), "HEATBILLING_URL": "https://heat.example.org"},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.slow
def test_serve_leads_from_an_empty_folder_to_a_signed_in_administrator(tmp_path):
    with subprocess.Popen(
        [sys.executable, ROOT / "manage.py", "serve", "--port", "0"],
        env=bare_environment(tmp_path / "new"),
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            line = next(line for line in server.stderr if "setup" in line)
            site, key = re.search(r"(http://127.0.0.1:\d+)/admin/setup/\?key=(\w+)", line).groups()
            session = requests.Session()
            session.trust_env = False
            session.get(f"{site}/admin/setup/", timeout=120)
            form = {"key": key, "name": "boss", "password": PASSWORD, "repeated": PASSWORD}
            form["csrfmiddlewaretoken"] = session.cookies["csrftoken"]
            assert session.post(f"{site}/admin/setup/", form, timeout=60).url == f"{site}/admin/"
            assert session.get(f"{site}/static/web/base.css", timeout=60).status_code == 200
            session.close()
        finally:
            server.terminate()
