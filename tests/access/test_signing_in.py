from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from journal.models import Event
from journal.preferences import set_preferences
from tests.web import PASSWORD, english_client, staff_user
from workflows.access import users
from workflows.nightly.sign_ins import forget_expired

pytestmark = pytest.mark.django_db


def sign_in(client, name, password=PASSWORD, **more):
    return client.post("/admin/login/", {"username": name, "password": password, **more})


def first_administrator(key):
    return {"key": key, "name": "boss", "password": PASSWORD, "repeated": PASSWORD}


def test_the_first_administrator_needs_the_key_that_the_server_printed(stranger):
    assert users.setup_key() not in stranger.get("/admin/setup/").text
    assert "not the key" in stranger.post("/admin/setup/", first_administrator("ü")).text
    assert not User.objects.exists()
    stranger.post("/admin/setup/", first_administrator(users.setup_key()))
    assert stranger.get("/admin/users/").status_code == 200


def test_the_setup_key_is_worthless_once_there_is_a_user(stranger):
    staff_user("clerk")
    response = stranger.post("/admin/setup/", first_administrator(users.setup_key()))
    assert response.status_code == 404
    assert User.objects.count() == 1


def test_a_customer_is_refused_in_the_same_words_as_an_unknown_name(stranger):
    User.objects.create_superuser("tenant", password=PASSWORD)
    errors = [sign_in(stranger, name).context["form"].errors for name in ("tenant", "nobody")]
    assert errors[0] == errors[1] != {}


def test_signing_in_leads_to_no_other_site(stranger):
    staff_user("clerk")
    assert sign_in(stranger, "clerk", next="https://elsewhere.invalid/").url == "/admin/"


def fail_five_times(client):
    staff_user("clerk")
    for number, name in enumerate(["clerk", "Clerk", " clerk", "CLERK", "clerk"]):
        data = {"username": name, "password": "wrong"}
        client.post("/admin/login/", data, REMOTE_ADDR=f"192.0.2.{number}")


def test_five_failures_from_anywhere_lock_that_name_and_no_other(stranger):
    fail_five_times(stranger)
    assert sign_in(stranger, "clerk").status_code == 429
    staff_user("approver")
    assert sign_in(stranger, "approver").status_code == 302


def test_a_lock_out_ends_after_a_quarter_of_an_hour(stranger):
    fail_five_times(stranger)
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in(stranger, "clerk").status_code == 302


def test_the_night_forgets_only_what_has_expired(stranger, signed_in):
    signed_in("clerk")
    fail_five_times(stranger)
    forget_expired(timezone.localdate())
    assert (AccessAttempt.objects.exists(), Session.objects.exists()) == (True, True)
    yesterday = timezone.now() - timedelta(days=1)
    AccessAttempt.objects.update(attempt_time=yesterday)
    Session.objects.update(expire_date=yesterday)
    forget_expired(timezone.localdate())
    assert (AccessAttempt.objects.exists(), Session.objects.exists()) == (False, False)


def test_an_operator_sees_and_lifts_a_lock_out(stranger, heatbilling):
    fail_five_times(stranger)
    assert heatbilling.json("users", "list")[0]["locked"]
    heatbilling("users", "change", "clerk")
    assert sign_in(stranger, "clerk").status_code == 302


@pytest.mark.parametrize("change", [{"active": False}, {"password": "quite another phrase"}])
def test_switching_off_or_a_new_password_ends_the_session(signed_in, change):
    client = signed_in("clerk")
    users.change_user("clerk", **change)
    assert client.get("/admin/").url.startswith("/admin/login/")


@pytest.mark.parametrize("options", [["--inactive"], ["--role", "clerk"]])
def test_the_last_administrator_stays(heatbilling, options):
    staff_user("administrator")
    assert "must remain" in heatbilling.refused("users", "change", "administrator", *options)
    [user] = heatbilling.json("users", "list")
    assert (user["role"], user["active"]) == ("administrator", True)


def test_the_command_takes_no_empty_password(heatbilling):
    assert "too short" in heatbilling.refused("users", "add", "kasse", "--role", "clerk")


def test_an_administrator_changes_a_role(signed_in):
    path = f"/admin/users/{staff_user('clerk').pk}/"
    signed_in("administrator").post(path, {"role": "approver", "active": "on"})
    assert users.find("clerk").role == "approver"


def test_events_name_who_was_signed_in(signed_in):
    signed_in("administrator").post("/admin/users/", {"require_totp": "on"})
    assert list(Event.objects.values_list("actor", "source")) == [("administrator", "admin")]


@pytest.fixture
def device():
    return TOTPDevice.objects.create(user=staff_user("clerk"))


def enter_code(client, device):
    return client.post("/admin/login/code/", {"code": f"{totp(device.bin_key):06}"})


def test_with_an_app_the_password_alone_opens_nothing(signed_in, device):
    client = signed_in("clerk")
    assert client.get("/admin/me/").url == "/admin/login/code/?next=/admin/me/"
    assert client.get("/admin/me/totp/").status_code == 302
    assert TOTPDevice.objects.count() == 1
    enter_code(client, device)
    assert client.get("/admin/me/").status_code == 200


def test_a_code_works_once(signed_in, device):
    code = {"code": f"{totp(device.bin_key):06}"}
    assert signed_in("clerk").post("/admin/login/code/", code).status_code == 302
    assert "used already" in signed_in("clerk").post("/admin/login/code/", code).text


def test_wrong_codes_are_counted_so_that_guessing_slows_down(signed_in, device):
    signed_in("clerk").post("/admin/login/code/", {"code": "x"})
    device.refresh_from_db()
    assert device.throttling_failure_count == 1


def test_enforced_totp_leads_to_the_setup_with_a_secret_of_this_session(signed_in):
    set_preferences({"staff.require_totp": "true"})
    earlier = signed_in("clerk").get("/admin/", follow=True).context["secret"]
    client = signed_in("clerk")
    assert client.get("/admin/", follow=True).context["secret"] != earlier
    client.post("/admin/me/totp/", {"code": f"{totp(TOTPDevice.objects.get().bin_key):06}"})
    assert client.get("/admin/").status_code == 200


def test_a_form_without_its_token_is_refused():
    client = english_client(staff_user("administrator"), enforce_csrf_checks=True)
    response = client.post("/admin/users/", {"require_totp": "on"})
    assert (response.status_code, Event.objects.count()) == (403, 0)
