import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest
import requests
from django.db import OperationalError
from django.test import Client

from tests.processes import listens, wait_until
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


# As much of Windows as can be had here. fcntl stays: without it, Django's locks look for Windows'.
LIKE_WINDOWS = """
import os, sys
sys.modules["gunicorn"] = None
del os.fork, os.execve, os.execv, os.sched_getaffinity, os.setsid, os.killpg
"""


class Administrator:
    def __init__(self, site):
        self.site, self.session = site, requests.Session()
        self.session.trust_env = False
        self.session.headers["Connection"] = "close"

    def get(self, path):
        return self.session.get(f"{self.site}/admin/{path}", timeout=120)

    def send(self, path, files=None, **form):
        form["csrfmiddlewaretoken"] = self.session.cookies["csrftoken"]
        return self.session.post(f"{self.site}/admin/{path}", form, files=files, timeout=120)

    def sees(self, text, path):
        with suppress(requests.ConnectionError):
            return text in self.get(path).text


@pytest.mark.slow
@pytest.mark.parametrize("server_name", ["gunicorn", "waitress"])
def test_serve_leads_from_an_empty_folder_to_a_night_a_backup_and_its_restore(
    tmp_path, server_name
):
    (tmp_path / "sitecustomize.py").write_text(LIKE_WINDOWS if server_name == "waitress" else "")
    home = tmp_path / "Wärme eG"
    with subprocess.Popen(
        [sys.executable, ROOT / "manage.py", "serve", "--port", "0"],
        env={**bare_environment(home), "PYTHONPATH": str(tmp_path)},
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            line = next(line for line in server.stderr if "setup" in line)
            site, key = re.search(r"(http://127.0.0.1:\d+)/admin/setup/\?key=(\w+)", line).groups()
            boss = Administrator(site)
            wait_until(lambda: boss.sees("csrf", "setup/"), "the server")
            start = boss.send("setup/", key=key, name="boss", password=PASSWORD, repeated=PASSWORD)
            assert (start.url, start.headers["Server"]) == (f"{site}/admin/", server_name)
            assert boss.get("../static/web/base.css").status_code == 200

            wait_until(lambda: boss.sees(".zip", "backups/"), "the daily backup")
            assert "in Ordnung" in boss.get("nightly/").text
            boss.send("backups/")
            wait_until(lambda: len(list(home.glob("backups/heat*.zip"))) == 2, "the second backup")
            backup = boss.get(re.search(r"backups/file/[^\"]+", boss.get("backups/").text)[0])
            boss.send(
                "users/new/", name="later", role="clerk", password=PASSWORD, repeated=PASSWORD
            )
            assert "later" in boss.get("users/").text

            boss.send("backups/restore/", {"file": ("mine.zip", backup.content)}, understood="on")
            wait_until(lambda: boss.sees("ist zurückgespielt", "backups/"), "the restore")
            assert "later" not in boss.get("users/").text
            assert "Der Nachtlauf wartet auf Sie" in boss.get("").text
            assert len(list(home.glob("backups/heat*.zip"))) == 3 and server.poll() is None
        finally:
            server.terminate()
    wait_until(lambda: not listens(int(site.rpartition(":")[2])), "the server's end")


# What Windows lacks, and the files that use it only where it exists.
POSIX_ONLY = re.compile(
    r"\b(import|from) (fcntl|pwd|grp|resource|termios|gunicorn)\b|\"fork\"|%-[dmHj]"
    r"|os\.(fork|exec|get[eu]*[ug]id|setsid|kill|sched_|fchmod|chown|uname|nice|wait)"
    r"|signal\.(alarm|setitimer|SIG(?!INT|TERM|_))|\.read_text\(\)(?!\.strip)"
)
GUARDED = {
    "heatbilling/commands/base.py": ["os.getuid"],
    "heatbilling/commands/serve.py": ["os.exec"],
    "heatbilling/web/gunicorn.py": ["os.kill", "os.exec"],
    "journal/processes.py": ["os.sched_", '"fork"'],
}


def test_the_product_calls_nothing_that_windows_lacks():
    found = {
        path.relative_to(ROOT).as_posix(): calls
        for package in ROOT.glob("*/__init__.py")
        if package.parent.name not in ("tests", "benchmarks", "scripts")
        for path in package.parent.rglob("*.py")
        if (calls := [each[0] for each in POSIX_ONLY.finditer(path.read_text())])
    }
    assert {path: calls for path, calls in found.items() if calls != GUARDED.get(path)} == {}
