"""openapi.yaml is valid, and says what the server does."""

import jsonschema_rs
import openapi_spec_validator
import pytest

from tests.harness.option_schema import form_schema_of, schema_of
from tests.harness.spec import SPEC, SPEC_PATH, check_reply, validate

OPTIONS = SPEC["components"]["schemas"]["Options"]["properties"]
JSON_BODY = SPEC["components"]["requestBodies"]["Submission"]["content"]["application/json"]


def test_it_is_valid_openapi():
    openapi_spec_validator.validate(SPEC, cls=openapi_spec_validator.OpenAPIV31SpecValidator)


def test_the_server_serves_it(client):
    assert client.get("/openapi.yaml").content == SPEC_PATH.read_bytes()
    assert client.get("/openapi.json").json() == SPEC


def test_its_options_are_the_servers(client):
    rows = client.get("/v1/options").json()["options"]
    assert list(OPTIONS) == [row["name"] for row in rows]
    for row in rows:
        assert OPTIONS[row["name"]] == schema_of(row), f"{row['name']}: run `make openapi`"
    form = SPEC["components"]["schemas"]["Form"]["properties"]
    assert form == {row["name"]: form_schema_of(row) for row in rows}


def examples_in(node):
    """Each example, with its schema."""
    if isinstance(node, dict):
        examples = node.get("examples", [node["example"]] if "example" in node else [])
        if isinstance(examples, dict):
            examples = [example["value"] for example in examples.values()]
        yield from ((example, node.get("schema", node)) for example in examples)
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from examples_in(child)


def test_its_examples_fit_their_schemas():
    examples = list(examples_in(SPEC))
    assert len(examples) >= 10
    for example, schema in examples:
        validate(example, schema)


@pytest.mark.parametrize("name", JSON_BODY["examples"])
def test_its_example_requests_succeed(client, name):
    job = client.run(json=JSON_BODY["examples"][name]["value"])
    assert (job["kind"], job["warnings"]) == (name, [])


@pytest.mark.parametrize(
    ("path", "status", "media_type", "body"),
    [
        ("/healthz", 201, "application/json", b'{"status": "ok"}'),
        ("/healthz", 200, "text/plain", b'{"status": "ok"}'),
        ("/healthz", 200, "application/json", b"{}"),
        ("/healthz", 200, "application/json", b'{"status": "ok", "more": 1}'),
        ("/healthz?more=1", 200, "application/json", b'{"status": "ok"}'),
        ("/elsewhere", 200, "application/json", b'{"status": "ok"}'),
    ],
)
def test_the_harness_notices_an_undocumented_reply(path, status, media_type, body):
    with pytest.raises((AssertionError, jsonschema_rs.ValidationError)):
        check_reply("GET", path, status, {"Content-Type": media_type}, body)
