import os

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import Phase, given, settings

from heatbilling.api.schema import openapi
from journal.imports import IMPORT_KINDS
from journal.verification import verify
from tests.api.world import issue

EXAMPLES = int(os.environ.get("TEST_API_EXAMPLES") or 4)


def test_the_schema_is_valid_and_nothing_in_it_is_guessed(stranger):
    validate_schema(stranger.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS


def test_each_kind_of_import_can_be_sent_as_json_and_as_a_file():
    paths = openapi()["paths"]
    for kind in IMPORT_KINDS:
        assert "post" in paths[f"/api/v1/{kind}/"]
        assert "post" in paths[f"/api/v1/imports/{kind}/"]


def with_known_keys(values, known):
    """Random keys name nothing, so alone they would never get past the first check."""
    if isinstance(values, list):
        return [with_known_keys(each, known) for each in values]
    if isinstance(values, dict):
        return {name: known.get(name, value) for name, value in values.items()}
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
        @given(cases, strategies.sampled_from([known, known, {}]))
        def probe(case, keys):
            for part in ("path_parameters", "query", "body"):
                setattr(case, part, with_known_keys(getattr(case, part), keys))
            response = case.call(headers=headers)
            statuses.append(response.status_code)
            case.validate_response(
                response, checks=[not_a_server_error, response_schema_conformance]
            )

        probe()

    assert {200, 400} <= set(statuses)
    assert not {401, 403, 429} & set(statuses)
    assert verify().problems == []
