import email
import email.policy
import socketserver
import threading
from datetime import date

import pytest
from django.core.exceptions import ImproperlyConfigured

from common.errors import Refusal
from common.text import verbatim
from customers.supplier import set_supplier
from documents import archive, printing, queries
from documents.delivery import deliver_due
from heatbilling.settings.mail import smtp_settings_from
from tests.documents.support import pages_of
from workflows.self_service import invitations
from workflows.self_service.accounts import Code
from workflows.self_service.mail import notify

TODAY = date(2025, 1, 10)


def deliver(today=TODAY):
    archive.render_due()
    return deliver_due(today=today)


class Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for command in self.rfile:
            if command.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.received.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            refused = any(address in command for address in self.server.unknown)
            self.wfile.write(b"550 no such user " + command if refused else b"250 fine\r\n")


@pytest.fixture
def mail_server(settings):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Conversation) as server:
        server.received, server.unknown, server.daemon_threads = [], [], True
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"smtp://127.0.0.1:{server.server_address[1]}"
        for name, value in smtp_settings_from(url).items():
            setattr(settings, name, value)
        yield server
        server.shutdown()


def test_each_document_leaves_once_as_its_customer_agreed(letters, mailoutbox):
    ids = [
        letters.order("A", delivery="email", email="a@kunde.example"),
        letters.order("B", delivery="portal", email="b@kunde.example"),
        letters.order("C", email="c@kunde.example"),
    ]
    outcome = deliver()
    assert (outcome.emailed, outcome.in_portal, outcome.printed) == (1, 1, 1)
    assert [each.channel for each in queries.documents(ids)] == ["email", "portal", "post"]
    sent, announced = mailoutbox
    assert (sent.to, sent.attachments[0].content) == (
        ["a@kunde.example"],
        archive.files_of(ids[0]).pdf,
    )
    assert (announced.to, announced.attachments) == (["b@kunde.example"], [])
    again = deliver()
    assert (again.emailed, again.in_portal, again.print_files, len(mailoutbox)) == (0, 0, [], 2)


def test_letters_join_one_print_file_and_each_begins_on_a_new_sheet(letters):
    letters.order("B"), letters.order("A")
    [name] = deliver().print_files
    first, back, second, _ = pages_of(printing.print_file_path(name).read_bytes())
    assert ("Brief an A" in first, back, "Brief an B" in second) == (True, "", True)
    letters.order("C")
    deliver()
    assert [(each.name, each.letters) for each in printing.print_files()] == [
        ("Druck-2025-01-10-2.pdf", 1),
        ("Druck-2025-01-10-1.pdf", 2),
    ]


def test_only_a_print_file_can_be_fetched_as_one(letters):
    with pytest.raises(Refusal, match="no print file"):
        printing.print_file_path("../secret-key")


@pytest.fixture
def no_server(settings):
    settings.EMAIL_BACKEND = "documents.mail_server.backend"


@pytest.mark.parametrize("delivery", ["email", "portal"])
def test_without_a_server_a_document_waits_and_is_printed_in_the_end(letters, no_server, delivery):
    letter = letters.order("A", delivery=delivery, email="a@kunde.example")
    outcome = deliver()
    assert (outcome.emailed, outcome.in_portal, outcome.waiting) == (0, 0, 1)
    assert "No mail server" in str(*outcome.failures)
    assert (queries.document(letter).channel, queries.waiting_for_mail_server()) == (None, 1)
    assert [deliver(date(2025, 1, day)).printed for day in (12, 13)] == [0, 1]
    assert (queries.document(letter).channel, queries.waiting_for_mail_server()) == ("post", 0)


def test_a_clerk_can_print_at_once_what_would_wait(letters, no_server, heatbilling):
    letters.order("A", delivery="email", email="a@kunde.example")
    assert heatbilling.json("deliver", "--print-waiting")["printed"] == 1


def test_what_has_waited_leaves_once_there_is_a_server(letters, settings, mailoutbox):
    working, settings.EMAIL_BACKEND = settings.EMAIL_BACKEND, "documents.mail_server.backend"
    set_supplier({"email": "post@straßenwärme.example"})
    letters.order("A", delivery="email", email="a@kunde.example")
    notify(["b@kunde.example"], verbatim("Grüße"), "Schön, daß es geht.")
    assert len(deliver().failures) == 2
    settings.EMAIL_BACKEND = working
    assert (deliver().failures, deliver().failures) == ([], [])
    document, notice = (
        email.message_from_bytes(each.message().as_bytes(), policy=email.policy.default)
        for each in mailoutbox
    )
    assert document["From"] == "Musterwärme eG <post@xn--straenwrme-83a7d.example>"
    assert [part.get_filename() for part in document.iter_attachments()] == ["Brief-A.pdf"]
    assert (notice["To"], notice["Subject"]) == ("b@kunde.example", "Grüße – Musterwärme eG")
    assert "Schön, daß es geht." in notice.get_content()


def test_without_a_server_no_one_is_invited_by_mail(letters, no_server):
    letters.order("A", email="a@kunde.example")
    with pytest.raises(Refusal, match="No mail server"):
        invitations.invite(Code("A", "X", TODAY), site="https://waerme.example")


def test_a_refused_mail_is_recorded_and_tried_again(letters, mail_server):
    refused = letters.order("A", delivery="email", email="a@kunde.example")
    letters.order("B", delivery="email", email="b@kunde.example")
    mail_server.unknown.append(b"a@kunde.example")
    outcome = deliver()
    assert (outcome.emailed, len(outcome.failures)) == (1, 1)
    assert queries.document(refused).failures == ((TODAY, "SMTP 550"),)
    mail_server.unknown.clear()
    assert deliver().emailed == 1
    assert len(mail_server.received) == 2


def test_after_three_days_of_failure_a_document_goes_by_post(letters, mail_server):
    letter = letters.order("A", delivery="email", email="a@kunde.example")
    mail_server.unknown.append(b"a@kunde.example")
    assert [deliver(date(2025, 1, day)).printed for day in (10, 10, 11, 12, 13)] == [0, 0, 0, 0, 1]
    assert queries.document(letter).delivered_on == date(2025, 1, 13)


def test_the_commands_deliver_and_list(letters, heatbilling):
    letters.order("A")
    assert heatbilling.json("deliver", "--today", TODAY)["printed"] == 1
    [listed] = heatbilling.json("documents", "--contract", "A")
    assert (listed["channel"], listed["delivered_on"]) == ("post", "2025-01-10")


def test_the_mail_servers_address_is_read_with_its_password():
    read = smtp_settings_from("smtp+tls://post%40waerme:ge%2Fheim@mail.example")
    assert (read["EMAIL_HOST_USER"], read["EMAIL_HOST_PASSWORD"]) == ("post@waerme", "ge/heim")
    assert (read["EMAIL_PORT"], read["EMAIL_USE_TLS"]) == (587, True)
    with pytest.raises(ImproperlyConfigured) as refusal:
        smtp_settings_from("imap://post:geheim@mail.example")
    assert "geheim" not in str(refusal.value)
