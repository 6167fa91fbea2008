import os
import re

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import Phase, given, settings

from heatbilling.api.schema import openapi
from journal.imports import IMPORT_KINDS
from journal.verification import verify
from tests.api.world import issue

EXAMPLES = int(os.environ.get("TEST_API_EXAMPLES") or 2)
YEARS = [2025, 2024, 1900, 2200, 9999]


def test_the_schema_is_valid_and_nothing_in_it_is_guessed(stranger):
    validate_schema(stranger.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS
    assert openapi()["paths"]["/api/v1/invoices/"]["get"]["tags"] == ["bills"]


def test_each_kind_of_import_can_be_sent_as_json_and_as_a_file():
    paths = openapi()["paths"]
    for kind in IMPORT_KINDS:
        assert "post" in paths[f"/api/v1/{kind}/"]
        assert "post" in paths[f"/api/v1/imports/{kind}/"]


def plausible(values, known, year):
    """Random keys name nothing and random years are out of range, so put in some that pass."""
    if isinstance(values, list):
        return [plausible(each, known, year) for each in values]
    if isinstance(values, dict):
        return {name: known.get(name) or plausible(values[name], {}, year) for name in values}
    if isinstance(values, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", values):
        return f"{year}{values[4:]}"
    return values


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(
    committing_db, world, api, request
):
    import schemathesis
    from hypothesis import strategies
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi.checks import response_schema_conformance

    from heatbilling.wsgi import application

    request.getfixturevalue("settings").API_REQUESTS_A_MINUTE = 10**6
    number = issue(world, "L1")[0]["number"]
    known = {"contract": "L1", "customer": "K-L1", "meter": "L1-1", "tariff": "liggeringen"}
    known |= {"number": number, "invoice": number, "series": "capital-goods"}
    headers = {"Authorization": f"Bearer {api('administrator').secret}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    statuses = []

    for operation in (each.ok() for each in schema.get_all_operations()):
        cases = operation.as_strategy()
        if operation.body and "imports" not in operation.path:
            cases |= operation.as_strategy(generation_mode=schemathesis.GenerationMode.NEGATIVE)

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(cases, strategies.sampled_from([known, known, {}]), strategies.sampled_from(YEARS))
        def probe(case, keys, year):
            for part in ("path_parameters", "query", "body"):
                setattr(case, part, plausible(getattr(case, part), keys, year))
            response = case.call(headers=headers)
            statuses.append(response.status_code)
            case.validate_response(
                response, checks=[not_a_server_error, response_schema_conformance]
            )

        probe()

    assert {200, 400} <= set(statuses)
    assert not {403, 429} & set(statuses)
    assert verify().problems == []
