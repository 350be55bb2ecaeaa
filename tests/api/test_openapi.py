import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.models import MODELS
from tests.support.docs import SPEC
from tests.support.processes import Server
from tests.support.requests import as_parts, numbers, request

SCHEMAS = SPEC["components"]["schemas"]
TOOLS = Path(sys.executable).parent
EXAMPLES = [
    pytest.param(path, media_type, content, name, id=f"{path} {name}")
    for path, operations in SPEC["paths"].items()
    for media_type, content in operations.get("post", {})
    .get("requestBody", {})
    .get("content", {})
    .items()
    for name in content.get("examples", {})
]
UNIT_WORDS = (
    "money",
    "decimal",
    "year",
    "-1 to 1",
    "share",
    "how many",
    "number of",
    "unit",
    "price of 1",
    "0.5 (cir)",
)


def check(value, schema, strict=False):
    """`strict` also refuses fields that the schema does not name."""
    closed = {
        name: part | ({"additionalProperties": False} if strict else {})
        for name, part in SCHEMAS.items()
    }
    jsonschema.validate(value, schema | {"components": {"schemas": closed}})


def test_the_committed_document_is_current(api):
    assert api.get("/openapi.json").json() == SPEC, "run make openapi"


def test_every_route_with_a_body_has_an_example_and_its_errors():
    with_body = {path for path, operations in SPEC["paths"].items() if "post" in operations}
    assert with_body == {example.values[0] for example in EXAMPLES}
    for path in with_body:
        responses = SPEC["paths"][path]["post"]["responses"]
        assert all(
            "application/problem+json" in responses[status]["content"]
            for status in ("401", "413", "422", "503")
        )


@pytest.mark.parametrize(("path", "media_type", "content", "name"), EXAMPLES)
def test_each_example_gives_the_answer_that_is_shown(api, path, media_type, content, name):
    value = content["examples"][name]["value"]
    check(value, content["schema"])
    sent = {"json": value} if media_type == "application/json" else {"files": as_parts(value)}
    response = api.post(path, headers={"Prefer": "wait=60"}, **sent)
    assert response.status_code == 200, response.text
    answer = SPEC["paths"][path]["post"]["responses"]["200"]["content"]["application/json"]
    check(response.json(), answer["schema"], strict=True)
    assert "warnings" in response.json()
    shown = {
        key: None if number is None else pytest.approx(number, rel=1e-3, abs=1e-6)
        for key, number in numbers(answer["examples"][name]["value"]).items()
    }
    assert numbers(response.json()) == shown, "run make openapi"


def test_every_route_has_a_summary_and_an_answer_for_each_status():
    for path, operations in SPEC["paths"].items():
        for operation in operations.values():
            assert 3 <= len(operation["summary"].split()) <= 15, path
            assert operation["description"], path
            for response in operation["responses"].values():
                # The first media type is the one that is sent by default.
                assert next(iter(response["content"].values()))["examples"], path


def test_every_kind_of_contract_has_a_named_example():
    kinds = {
        content["examples"][name]["value"]["option"].get("kind")
        for path, _, content, name in (example.values for example in EXAMPLES)
        if path in ("/price", "/simulate") and name in CONTRACTS
    }
    assert kinds == CONTRACTS.keys()


def test_every_field_has_a_description_and_every_number_a_unit():
    unitless = {
        "seed",
        "status",
        "row",
        "progress",
        "critical_correlation",
        "stock_rate_correlations",
        "discount_factor",
    }
    lacking = []
    for name, schema in SCHEMAS.items():
        for field, part in schema.get("properties", {}).items():
            assert part.get("description"), (name, field)
            text = f"{part['description']} {schema.get('description')}".lower()
            needs_unit = '"type": "number"' in json.dumps(part) and field not in unitless
            if needs_unit and not any(word in text for word in UNIT_WORDS):
                lacking.append(f"{name}.{field}: {part['description']}")
    assert lacking == []


def test_models_lists_what_requests_are_validated_with(api):
    listed = {entry["name"]: entry for entry in api.get("/models").json()["models"]}
    assert listed.keys() == MODELS.keys()
    for name, entry in listed.items():
        assert {parameter["name"] for parameter in entry["parameters"]} == request(name)[
            "model"
        ].keys() - {"name"}
        for method in entry["methods"]:
            assert api.ok("/price", request(name) | {"method": method})["method"] == method
        for parameter in entry["parameters"]:
            if parameter["maximum"] is not None:
                body = request(
                    request(name)["model"] | {parameter["name"]: parameter["maximum"] + 0.01}
                )
                assert api.refusal("/price", body)[0] == f"model.{parameter['name']}"


def test_schemathesis_finds_no_error_and_no_answer_outside_the_schema(tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,"
        "content_type_conformance,response_schema_conformance"
    )
    # With no workers, a generated job of a billion paths only sits in the queue.
    with Server(tmp_path, workers=0, max_jobs=2000) as server:
        options = [
            "--seed=1",
            "--header=Prefer: wait=0",
            # It finds those jobs' ids in the list, and their events would never end.
            "--exclude-path-regex=/events$",
            "--max-examples=8",
            "--phases=fuzzing",
            f"--checks={checks}",
            "--suppress-health-check=all",
            "--request-timeout=100",
        ]
        run = subprocess.run(
            [TOOLS / "schemathesis", "run", f"{server.url}/openapi.json", *options],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout[-6000:]
        assert [entry for entry in server.log() if entry["level"] == "error"] == []
