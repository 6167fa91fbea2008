"""Walks every route as a stranger, as a customer, with each role and with each token."""

import re

import pytest
from django.contrib.auth.models import User
from django.http import HttpResponse
from django.urls import URLResolver, get_resolver, path

from heatbilling.access.rules import PUBLIC, allow, rule_of
from journal.payloads import PAYLOAD_TYPES
from tests.web import english_client, staff_user
from workflows.access.permissions import RETRACTING
from workflows.access.roles import STAFF_ROLES, Role

pytestmark = pytest.mark.django_db

# Widening any of these lists is a decision, so it has to be made here as well.
OPEN_TO_ANYONE = {
    "/",
    "/health",
    "/language/",
    "/admin/login/",
    "/admin/setup/",
    "/api/v1/",
    "/api/v1/docs/",
    "/api/v1/schema/",
}
SENT_BY_READ_ONLY = {
    "/admin/logout/",
    "/admin/login/code/",
    "/admin/me/password/",
    "/admin/me/totp/",
    "/admin/me/totp/remove/",
}
OPEN_TO_METERS = {
    ("POST", "/api/v1/readings/"),
    ("POST", "/api/v1/imports/readings/"),
    ("POST", "/api/v1/telegrams/"),
}
# Written out again, so that the test does not lean on the order in the code.
RANK = {"readings": 0, "read-only": 1, "clerk": 2, "approver": 3, "administrator": 4}


def routes(patterns=None, prefix="/"):
    """Yield an address and the rule of each route. No row has the keys in these addresses."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        address = prefix + str(each.pattern).removeprefix("^").removesuffix("/?$")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, address)
        else:
            address = re.sub("<uuid:.*?>", "00000000-0000-4000-8000-000000000000", address)
            yield re.sub("<.*?>", "987654", address), rule_of(each.callback)


def requests_to(audience, under="/"):
    found = [
        (method, address, rule)
        for address, rule in routes()
        for method in ("GET", "POST")
        if rule.audience == audience and address.startswith(under)
    ]
    # Signing out comes last, as the client is of no use after it.
    return sorted(found, key=lambda request: "logout" in request[1])


def is_turned_away(response):
    to_sign_in = re.match(r"/(admin|portal)/login/\?next=", response.get("Location", ""))
    return response.status_code in (401, 403) or bool(to_sign_in)


def customer_client():
    # With all of Django's own flags, none of which may count.
    return english_client(User.objects.create_superuser("tenant"))


def test_every_route_has_a_rule():
    assert [address for address, rule in routes() if rule is None] == []


def test_outside_the_portal_only_the_listed_routes_are_not_for_staff():
    others = {address for address, rule in routes() if rule.audience != "staff"}
    assert {each for each in others if not each.startswith("/portal/")} == OPEN_TO_ANYONE


def test_the_lowest_roles_may_send_only_what_is_listed():
    least = {(method, at): rule.least_role(method) for method, at, rule in requests_to("staff")}
    sent = {at for (method, at), role in least.items() if (method, role) == ("POST", "read-only")}
    assert sent == SENT_BY_READ_ONLY
    assert {request for request, role in least.items() if role == "readings"} == OPEN_TO_METERS


@pytest.mark.parametrize("client_of", [english_client, customer_client])
def test_strangers_and_customers_open_nothing_of_the_staff(client_of):
    client = client_of()
    for method, address, _ in requests_to("staff"):
        assert is_turned_away(client.generic(method, address)), (method, address)


def test_a_sign_in_opens_no_api_and_a_token_no_page(signed_in, api):
    for client, under in ((signed_in("administrator"), "/api/"), (api("administrator"), "/admin/")):
        for method, address, _ in requests_to("staff", under):
            assert is_turned_away(client.generic(method, address)), (method, address)


def test_only_customers_open_the_customers_routes(stranger, signed_in, api):
    for client in (stranger, signed_in("administrator"), api("administrator")):
        for method, address, _ in requests_to("customer"):
            assert is_turned_away(client.generic(method, address)), (method, address)


def test_public_routes_answer_a_stranger(stranger):
    for method, address, _ in requests_to("public"):
        assert stranger.generic(method, address).status_code < 500, (method, address)


def walk(client, role, under):
    requests = requests_to("staff", under)
    assert len(requests) > 20
    for method, address, rule in requests:
        least = rule.read if method == "GET" else rule.write
        response = client.generic(method, address)
        assert response.status_code < 500, (method, address)
        assert is_turned_away(response) == (RANK[role] < RANK[least]), (method, address)


@pytest.mark.parametrize("role", STAFF_ROLES)
def test_each_role_opens_exactly_its_pages(signed_in, role):
    walk(signed_in(role), role, "/admin/")


@pytest.mark.parametrize("role", Role)
def test_each_token_opens_exactly_its_routes(api, role):
    walk(api(role), role, "/api/")


def view(request):
    return HttpResponse("secret")


urlpatterns = [path("forgotten/", view), path("open/", allow(PUBLIC)(lambda each: view(each)))]


@pytest.mark.urls(__name__)
def test_a_route_without_a_rule_is_noticed_and_opens_for_nobody():
    client = english_client(staff_user("administrator"))
    assert [address for address, rule in routes() if rule is None] == ["/forgotten/"]
    assert [client.get(each).status_code for each in ("/forgotten/", "/open/")] == [403, 200]


def test_each_event_type_that_takes_a_higher_role_to_retract_exists():
    assert set(RETRACTING) <= set(PAYLOAD_TYPES)
