import socketserver
import threading
from base64 import b64decode

import pytest
from django.core import mail
from django.core.exceptions import ImproperlyConfigured

from documents import mail_server
from heatbilling.settings.mail import smtp_settings_from
from journal.queries import last_position
from tests.processes import free_port
from tests.staff.office import TODAY
from workflows.nightly.running import run_steps

SECRET = "made up & secret "


class WantsASignIn(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 test\r\n")
        for line in self.rfile:
            verb, answer = line[:4].upper(), b"250 ok"
            if verb == b"EHLO":
                answer = b"250-test\r\n250 AUTH PLAIN"
            elif verb == b"AUTH":
                is_right = b64decode(line.split()[2]) == f"\0post\0{SECRET}".encode()
                answer = b"235 ok" if is_right else b"535 no"
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                self.server.received.append(b"".join(iter(self.rfile.readline, b".\r\n")).decode())
            self.wfile.write(answer + b"\r\n")


@pytest.fixture
def server(settings):
    settings.EMAIL_BACKEND = "documents.mail_server.backend"
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), WantsASignIn) as running:
        running.received, running.daemon_threads = [], True
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


@pytest.fixture
def set_up(server, visit):
    entries = {
        "host": "127.0.0.1",
        "port": server.server_address[1],
        "security": "none",
        "user": "post",
        "password": SECRET,
        "sender": "post@waerme.example",
        "report_to": "kasse@waerme.example; vorstand@waerme.example",
        "to": "probe@waerme.example",
    }
    return lambda **other: visit("mail/", "administrator").press("Test and save", entries | other)


def test_a_server_that_takes_the_test_is_used_by_the_night_too(set_up, server, settings):
    assert not mail_server.can_send_mail()
    before = last_position()
    saved = set_up()
    assert "has taken a test message" in saved and mail_server.can_send_mail()
    assert last_position() == before and not saved.value("password")
    assert (settings.HOME / "mail-server.json").stat().st_mode & 0o077 == 0
    run_steps([], today=TODAY)
    test, report = server.received
    assert "To: probe@waerme.example" in test and "From: post@waerme.example" in report
    assert "To: kasse@waerme.example, vorstand@waerme.example" in report
    saved.press("Remove the mail server")
    assert not mail_server.can_send_mail()


def test_what_does_not_work_is_named_and_not_saved(set_up):
    for entries, cause in [
        ({"password": "wrong"}, "does not accept this user name"),
        ({"password": "Wärme"}, "Umlauts"),
        ({"security": "starttls"}, "another kind of encryption"),
        ({"security": "tls"}, "another kind of encryption"),
        ({"port": free_port()}, "does not answer"),
        ({"host": "smtp://127.0.0.1/"}, "only the server's name"),
    ]:
        refused = set_up(**entries)
        assert cause in refused and not refused.value("password")
        assert not mail_server.can_send_mail()


def test_the_saved_password_goes_only_to_the_server_that_it_was_saved_for(set_up):
    set_up()
    assert set_up(password="", sender="neu@waerme.example").errors() == []
    assert "Enter the password" in set_up(password="", port=free_port())
    assert mail_server.sender_address() == "neu@waerme.example"


def test_the_environment_wins(set_up, server, settings, visit):
    set_up()
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
    settings.MAIL_FROM = "betrieb@waerme.example"
    visit("mail/", "administrator").press("Send the test", to="probe@waerme.example")
    assert [each.from_email for each in mail.outbox] == ["betrieb@waerme.example"]
    assert len(server.received) == 1


def test_the_environments_password_must_be_one_that_can_be_sent():
    with pytest.raises(ImproperlyConfigured, match="umlaut") as refusal:
        smtp_settings_from("smtps://post:W%C3%A4rme@mail.example")
    assert "rme" not in str(refusal.value)


def test_a_report_without_a_server_says_that_it_was_not_mailed(db, server, settings):
    settings.REPORT_TO = ["kasse@waerme.example"]
    assert "not mailed" in run_steps([], today=TODAY).text()
