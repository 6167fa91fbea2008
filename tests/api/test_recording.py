import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from journal.models import Event
from journal.preferences import set_preferences
from journal.queries import last_position
from tests.api.world import contract, ok, publish_example
from tests.web import api_client
from workflows.access.models import Token

READING = {"meter": "L1-1", "date": "2024-10-01", "value": "45000.5"}
PAYMENT = {"contract": "L1", "date": "2025-01-02", "amount": "120.00"}


def error(response, status):
    assert response.status_code == status, response.content
    assert set(response.json()["error"]) == {"code", "message", "faults"}
    return response.json()["error"]


def raw(client, path, body, content_type="application/json"):
    return client.generic("POST", f"/api/v1/{path}", body, content_type)


def readings(client):
    return [each["value"] for each in ok(client.get("/api/v1/readings/?meter=L1-1"))["results"]]


def paid(client):
    return ok(client.get("/api/v1/accounts/L1/"))["credit"]


def test_a_meter_token_submits_a_reading_under_its_name_and_reads_nothing(world, api):
    gateway = api("readings")
    assert ok(gateway.post("/api/v1/readings/", READING))["recorded"] == 1
    assert ok(gateway.post("/api/v1/readings/", READING))["skipped"] == 1
    assert Event.objects.latest("position").actor == "token readings 2"
    assert error(gateway.get("/api/v1/readings/"), 403)["code"] == "forbidden"
    error(gateway.post("/api/v1/readings/?correct=true", READING | {"value": "45001"}), 403)


def test_a_json_number_keeps_every_digit(world):
    body = '{"meter": "L1-1", "date": "2024-10-01", "value": 45000.100000000001}'
    ok(raw(world, "readings/", body))
    assert readings(world)[-1] == "45000.100000000001"


def test_all_faults_of_a_list_are_named_and_nothing_is_stored(world):
    before = last_position()
    rows = [READING, READING | {"value": "1.234,5"}, READING | {"valeu": "1"}, None]
    faults = error(world.post("/api/v1/readings/", rows), 400)["faults"]
    assert [(each["row"], each["field"]) for each in faults] == [
        (2, "value"),
        (3, "valeu"),
        (4, None),
    ]
    payments = [PAYMENT, PAYMENT | {"contract": "X"}]
    assert error(world.post("/api/v1/payments/", payments), 400)["faults"][0]["row"] == 2
    assert last_position() == before


def test_a_contradiction_is_refused_unless_it_is_a_correction(world):
    changed = {"meter": "L1-1", "date": "2025-03-31", "value": "59000"}
    assert error(world.post("/api/v1/readings/", changed), 400)["code"] == "refused"
    assert ok(world.post("/api/v1/readings/?correct=true&dry_run=true", changed))["corrected"] == 1
    assert readings(world) == ["41200", "59200"]
    ok(world.post("/api/v1/readings/?correct=true", changed))
    assert readings(world) == ["41200", "59000"]


def pay(client, key, path="/api/v1/payments/", **changes):
    return client.post(path, PAYMENT | changes, headers={"Idempotency-Key": key})


def test_a_retry_pays_once_and_an_equal_payment_under_another_key_pays_again(world):
    first, retry = pay(world, "a"), pay(world, "a")
    assert (ok(retry), retry["Idempotent-Replayed"]) == (ok(first), "true")
    assert paid(world) == "120.00"
    ok(pay(world, "b"))
    assert paid(world) == "240.00"


def test_a_key_fits_one_request_of_one_client(world, api):
    ok(pay(world, "a"))
    assert error(pay(world, "a", amount="1.00"), 409)["code"] == "key_reused"
    ok(pay(api("clerk"), "a"))
    assert paid(world) == "240.00"


def test_a_refusal_or_a_dry_run_uses_up_no_key(world):
    error(pay(world, "a", contract="X"), 400)
    ok(pay(world, "a", "/api/v1/payments/?dry_run=true"))
    ok(pay(world, "a"))
    assert paid(world) == "120.00"


def test_retries_at_the_same_moment_pay_once(committing_db, world):
    def send(client):
        try:
            return ok(pay(client, "a"))["keys"][0]
        finally:
            connection.close()

    clients = [api_client(world.secret) for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(send, clients))) == 1
    assert paid(world) == "120.00"


def upload(client, kind, content, **options):
    file = SimpleUploadedFile("liste.csv", content.encode("cp1252"))
    return client.post(f"/api/v1/imports/{kind}/", {"file": file}, format="multipart", **options)


def test_a_german_file_is_imported_and_its_key_stands_for_its_content(world):
    key = {"headers": {"Idempotency-Key": "a"}}
    text = "Zählernummer;Ablesedatum;Zählerstand\nL1-1;1.10.24;45.000,5\n"
    for _ in range(2):
        assert ok(upload(world, "readings", text, **key))["recorded"] == 1
    assert readings(world)[-1] == "45000.5"
    error(upload(world, "readings", text.replace(",5", ",6"), **key), 409)


def test_telegrams_are_booked_and_an_unknown_meter_is_reported(world, api):
    telegram = {"media": "heat", "total_kwh": 45000, "timestamp": "2024-10-01T10:00:00Z"}
    lines = "\n".join(json.dumps(telegram | {"id": meter}) for meter in ("L1-1", "999"))
    outcome = ok(raw(api("readings"), "telegrams/", lines, "application/x-www-form-urlencoded"))
    assert (outcome["recorded"], [each["meter"] for each in outcome["not_booked"]]) == (1, ["999"])


def test_a_customer_moves_and_names_a_bank_account(world):
    ok(world.patch("/api/v1/customers/K-L1/", {"street": "Am Bach 2"}))
    address = ok(world.get("/api/v1/customers/K-L1/"))["address"]
    assert address == {
        "street": "Am Bach 2",
        "postcode": "01234",
        "city": "Musterstadt",
        "country": "DE",
    }
    iban = "DE89370400440532013000"
    ok(world.post("/api/v1/bank-accounts/", {"contract": "L1", "iban": iban}))
    assert ok(world.get("/api/v1/contracts/L1/"))["bank_account"]["iban"] == iban


def test_a_contract_number_may_hold_a_slash(world):
    ok(world.post("/api/v1/contracts/", contract("24/7")))
    assert ok(world.get("/api/v1/contracts/24/7/"))["contract"] == "24/7"


def test_a_returned_payment_leaves_only_the_fee(world):
    [key] = ok(pay(world, "a"))["keys"]
    returned = {"key": key, "date": "2025-04-10", "reason": "no funds", "fee": "3.00"}
    ok(world.post("/api/v1/reversals/", returned))
    assert ok(world.get("/api/v1/accounts/L1/"))["total"] == "3.00"


def test_claims_are_held_spread_and_given_up(world):
    claim = {"contract": "L1", "reference": "A", "amount": "90.00", "due_on": "2025-04-09"}
    on_claim = {"contract": "L1", "claims": ["A"]}
    ok(world.post("/api/v1/claims/", claim))
    key = ok(world.post("/api/v1/disputes/", on_claim | {"reason": "meter doubted"}))["key"]
    ok(world.post("/api/v1/lifted-holds/", {"contract": "L1", "key": key}))
    ok(world.post("/api/v1/payment-plans/", on_claim | {"rates": 3, "first_on": "2025-05-02"}))
    [hold] = ok(world.get("/api/v1/accounts/L1/"))["holds"]
    assert (hold["kind"], len(hold["rates"])) == ("payment-plan", 3)
    ok(world.post("/api/v1/write-offs/", on_claim | {"reason": "insolvent"}))
    ok(world.post("/api/v1/credits/", {"contract": "L1", "amount": "20", "reason": "goodwill"}))
    assert ok(world.post("/api/v1/refunds/", {"contract": "L1"}))["amount"] == "20.00"


def test_taking_back_needs_the_role_that_recording_needs(world, api):
    ok(world.post("/api/v1/readings/", READING))
    clerk = api("clerk")
    ok(clerk.post("/api/v1/retractions/", {"event": last_position(), "reason": "wrong meter"}))
    assert readings(world) == ["41200", "59200"]
    set_preferences({"staff.require_totp": "true"})
    refused = clerk.post("/api/v1/retractions/", {"event": last_position(), "reason": "a nuisance"})
    assert "Administrator" in error(refused, 400)["message"]


@pytest.mark.parametrize(
    ("body", "content_type", "status", "code"),
    [
        ("{", "application/json", 400, "malformed"),
        ("[" * 100_000, "application/json", 400, "malformed"),
        ('{"value": 1e99999999999999999999}', "application/json", 400, "malformed"),
        ('{"value": NaN, "meter": "\\u0000", "\\ud800": 1}', "application/json", 400, "refused"),
        ("[" + "{}," * 10_000 + "{}]", "application/json", 413, "too_large"),
        (" " * 11 * 1024**2, "application/json", 413, "too_large"),
        ("a=1", "text/plain", 415, "unsupported_media_type"),
    ],
    ids=["cut off", "deep", "exponent", "odd values", "rows", "bytes", "type"],
)
def test_a_bad_body_gets_the_one_error_format(api, body, content_type, status, code):
    assert error(raw(api("clerk"), "readings/", body, content_type), status)["code"] == code


def test_other_errors_have_the_same_format(api, stranger):
    client = api("clerk")
    assert error(stranger.get("/api/v1/contracts/"), 401)["code"] == "unauthenticated"
    assert error(client.get("/api/v1/nothing/"), 404)["code"] == "not_found"
    assert error(client.get("/api/v1/contracts/X/"), 404)["code"] == "not_found"
    assert error(client.delete("/api/v1/contracts/X/"), 405)["code"] == "method_not_allowed"
    assert error(client.get("/api/v1/contracts/?custmer=1"), 400)["faults"][0]["field"] == "custmer"
    assert error(client.post("/api/v1/readings", READING), 404)["code"] == "not_found"


def test_each_token_has_its_own_rate_limit(api, settings):
    settings.API_REQUESTS_A_MINUTE = 2
    busy = api("clerk")
    *_, last = (busy.get("/api/v1/events/") for _ in range(3))
    assert error(last, 429)["code"] == "too_many_requests"
    assert 0 < int(last["Retry-After"]) <= 60
    ok(api("clerk").get("/api/v1/events/"))


def test_a_token_opens_until_it_expires_or_is_revoked(heatbilling, stranger):
    def status():
        return stranger.get("/api/v1/events/", headers={"Authorization": bearer}).status_code

    secret = heatbilling("tokens", "add", "erp", "--role", "read-only").strip()
    bearer = f"Bearer {secret}"
    assert secret not in str(list(Token.objects.values()))
    assert status() == 200
    Token.objects.update(expires_on=date(2020, 1, 1))
    assert status() == 401
    Token.objects.update(expires_on=None)
    heatbilling("tokens", "revoke", "erp")
    assert (status(), heatbilling.json("tokens", "list")) == (401, [])


def test_an_instalment_is_changed_and_read_back(world):
    ok(world.post("/api/v1/instalments/", {"contract": "L1", "amount": "250"}))
    planned = ok(world.get("/api/v1/instalments/L1/"))["instalments"]
    assert {each["amount"] for each in planned} == {"250.00"}


def test_a_one_off_charge_is_invoiced_read_and_cancelled(world):
    publish_example("planetenhaus")
    ok(world.post("/api/v1/contracts/", contract("W1", tariff="planetenhaus")))
    charge = {"contract": "W1", "charge": "house-connection", "cost": "1000.00"}
    number = ok(world.post("/api/v1/charges/", charge))["invoice"]
    assert ok(world.get(f"/api/v1/invoices/{number}/"))["gross"] == "1190.00"
    cancellation = {"invoice": number, "reason": "not built"}
    assert ok(world.post("/api/v1/cancellations/", cancellation))["gross"] == "-1190.00"


def test_a_published_tariff_is_known_when_it_is_sent_again(world):
    [version] = ok(world.get("/api/v1/tariffs/?tariff=liggeringen"))["results"]
    assert ok(world.post("/api/v1/tariffs/", {"text": version["text"]}))["skipped"] == 1
    assert error(world.post("/api/v1/tariffs/", {"text": "id ="}), 400)["code"] == "refused"


def test_a_lower_price_replaces_that_of_the_clause(world):
    price = {"tariff": "liggeringen", "component": "energy", "valid_from": "2024-04-01"}
    ok(world.post("/api/v1/lower-prices/", price | {"price": "10.00"}))
    [settlement] = ok(world.get("/api/v1/settlements/"))["results"]
    assert settlement["lines"][-1]["amount"] == "1800.00"
