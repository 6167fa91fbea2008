"""The demo's every page, form and report. WALK_ROUNDS and WALK_SEED make it try more."""

import os
import re
import socket
from datetime import date
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client, override_settings
from django.utils import translation
from django.utils.translation import trans_real

from common import clock
from common.tables.columns import Row
from common.text import Message
from heatbilling.staff.kit.wording import for_pages
from journal.models import Event
from journal.queries import read
from receivables.imports import PAID_INSTALMENTS
from tests.pages.walk import Walk, routes
from workflows.demo.portfolio import RUNNING
from workflows.demo.sign_ins import sign_ins
from workflows.demo.story import load_demo
from workflows.nightly.steps import run_nightly

pytestmark = [pytest.mark.slow, pytest.mark.django_db]

TODAY = date(2026, 2, 16)
FROM_THE_OLD_SYSTEM = {"contract": RUNNING, "date": date(2026, 1, 2), "amount": Decimal(50)}
# The routes that the demo has no key for.
NOT_REACHED = {
    *("admin:setup", "admin:backup", "admin:job-file", "admin:job-progress", "admin:sepa-order"),
    *("admin:portal-photo", "portal:photo", "admin:xrechnung", "portal:xrechnung"),
    *("portal:confirm-address", "portal:reset", "portal:terms", "admin:houses-preview"),
}
# What a clerk has to type just so: keys of the tariff editor, and an account's name in a setting.
TYPED_SO = {"valid_from", "component.energy", "hot_water", "heat_19"}
# Django words this for a field that we remove.
NEVER_SHOWN = ("Whether the user will be able to authenticate",)


def note_untranslated(patch, found):
    def gettext(message):
        catalogue = trans_real.catalog()._catalog
        has_words = re.search("[a-z]{2}", re.sub(r"%\(\w+\)s", "", message))
        if has_words and message not in catalogue and not message.startswith(NEVER_SHOWN):
            found.add(message)
        return trans_real.gettext(message)

    patch.setattr(translation._trans, "gettext", gettext)


def client_of(name):
    client = Client()
    user = User.objects.get(username=name)
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def no_network(*_, **__):
    raise OSError("Die Tests haben kein Netz.")


@pytest.fixture(scope="module")
def walk(django_db_setup, django_db_blocker, tmp_path_factory):
    with (
        django_db_blocker.unblock(),
        transaction.atomic(),
        override_settings(HOME=tmp_path_factory.mktemp("home"), BUSINESS_DATE=TODAY),
        pytest.MonkeyPatch.context() as patch,
        clock.business_date(TODAY),
    ):
        # Some forms fetch from a service, or mail to a server that they name.
        patch.setattr(socket, "getaddrinfo", no_network)
        # In English, as a command does: what it stores must still read German.
        with translation.override("en"):
            load_demo(today=TODAY)
            PAID_INSTALMENTS.record_rows([Row(FROM_THE_OLD_SYSTEM)])
            administrator, *_, customer = sign_ins()
            report = run_nightly(today=TODAY)
        clients = {"admin": client_of(administrator["user"]), "portal": client_of(customer["user"])}
        walk = Walk(clients, today=TODAY, seed=os.environ.get("WALK_SEED", "1"))
        walk.untranslated = set()
        with translation.override("de"):
            note_untranslated(patch, walk.untranslated)
            walk.read(report.text().splitlines(), "the mailed report")
            events = read(Event.objects.order_by("position"))
            walk.read((for_pages(each.payload.describe()) for each in events), "the history")
            walk.open_all()
            walk.send_all(int(os.environ.get("WALK_ROUNDS", 1)))
        transaction.set_rollback(True)
    return walk


def listed(findings):
    return "\n".join(f"{what}  <-  {where}" for what, where in findings.items())


def test_every_route_is_opened_and_its_forms_are_sent(walk):
    left = {name for name, _ in routes()} - walk.opened - NOT_REACHED
    assert not left, f"Link to these, or give the demo what they show: {left}"
    assert len(walk.forms) > 60


def test_every_message_has_its_german(walk):
    assert not walk.untranslated, walk.untranslated
    assert not walk.english, listed(walk.english)


def test_no_page_shows_an_internal_name(walk):
    assert walk.internal.keys() <= TYPED_SO, listed(walk.internal)


def test_no_entry_ends_in_a_server_error(walk):
    assert not walk.crashes, listed(walk.crashes)


def test_the_walk_would_notice(monkeypatch):
    found, walk = set(), Walk({}, today=TODAY, seed=0)
    note_untranslated(monkeypatch, found)
    with translation.override("de"):
        texts = [str(Message("Invoices")), str(Message("Nothing of this is translated"))]
    walk.read([*texts, "capacity_kw, component.base.clause: OLD-2e4c5a1b9f3d7e60-1"], "here")
    assert found == set(walk.english) == {"Nothing of this is translated"}
    assert len(walk.internal) == 3
