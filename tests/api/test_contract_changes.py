from django.core.files.uploadedfile import SimpleUploadedFile

from tests.api.test_recording import error
from tests.api.world import ok


def test_a_buyer_steps_in_and_is_voided_again(world):
    body = {"contract": "L1", "since": "2025-04-01", "successor": {"name": "Karl Käufer"}}
    number = ok(world.post("/api/v1/customer-changes/", body))["contract"]
    term = {"contract": number, "term_end": "2030-12-31"}
    ok(world.post("/api/v1/contract-terms/", term))
    [expiry] = ok(world.get("/api/v1/expiring-contracts/?until=2031-01-01"))["results"]
    assert (expiry["contract"], expiry["notice_by"]) == (number, "2030-03-31")
    error(world.post("/api/v1/void-contracts/", {"contract": number, "reason": ""}), 400)
    ok(world.post("/api/v1/void-contracts/", {"contract": number, "reason": "mistake"}))
    contract = ok(world.get(f"/api/v1/contracts/{number}/"))
    assert (contract["voided"], contract["term"]["notice_months"]) == (True, 9)


def test_a_list_of_houses_takes_its_answers_from_the_query(world):
    rows = "Name;Straße;PLZ Ort\nIda Probe;Anger 1;84321 Musterdorf\n"
    query = "tariff=liggeringen&billed_until=2024-03-31&capacity_kw=15"
    body = {"file": SimpleUploadedFile("list.csv", rows.encode())}
    ok(world.post(f"/api/v1/imports/houses/?{query}", body, format="multipart"))
    [house] = ok(world.get("/api/v1/contracts/?q=Ida"))["results"]
    assert (house["start"], house["capacity_kw"]) == ("2024-04-01", "15")
