"""Holds replies to openapi.yaml."""

import functools
import json
import re
from urllib.parse import parse_qs, urlsplit

import jsonschema_rs
import yaml

from tests.harness.server import ROOT

SPEC_PATH = ROOT / "openapi.yaml"
SPEC = yaml.load(SPEC_PATH.read_text(encoding="utf-8"), yaml.CSafeLoader)


def resolve(node):
    """What a $ref points to, or else the node itself."""
    if "$ref" not in node:
        return node
    return functools.reduce(dict.get, node["$ref"].split("/")[1:], SPEC)


def _closed(schema):
    """The spec leaves room for new members and codes; here one that it lacks is a fault."""
    if isinstance(schema, list):
        return [_closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    closing = {"additionalProperties": False} if "properties" in schema else {}
    closing |= {"enum": schema["x-extensible-enum"]} if "x-extensible-enum" in schema else {}
    return closing | {name: _closed(value) for name, value in schema.items()}


_COMPONENTS = {"components": {"schemas": _closed(SPEC["components"]["schemas"])}}


@functools.cache
def _validator(schema_text):
    schema = _closed(json.loads(schema_text)) | _COMPONENTS
    return jsonschema_rs.Draft202012Validator(schema, validate_formats=True)


def validate(value, schema):
    _validator(json.dumps(schema)).validate(value)


def _find_operation(method, path):
    for template, item in SPEC["paths"].items():
        if re.fullmatch(re.sub(r"\\{\w+\\}", "[^/]+", re.escape(template)), path):
            operation = item.get("get" if method == "HEAD" else method.lower())
            shared = item.get("parameters", [])
            return operation and operation | {
                "parameters": shared + operation.get("parameters", [])
            }
    return None


def _documented_response(operation, status):
    if operation is None:
        assert status in (404, 405), f"an undocumented route answered {status}"
        return SPEC["components"]["responses"]["Refused"]
    responses = operation["responses"]
    response = responses.get(str(status)) or responses.get(f"{status // 100}XX")
    assert response, f"{operation['operationId']} answered {status}, which is not documented"
    return resolve(response)


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


def check_reply(method, url, status, headers, body):
    """Fails unless the status, the headers, the media type and the body are as documented."""
    url = urlsplit(url)
    operation = _find_operation(method, url.path)
    response = _documented_response(operation, status)
    query = parse_qs(url.query)
    for name, header in response.get("headers", {}).items():
        if name in headers or resolve(header).get("required"):
            validate(headers.get(name), resolve(header)["schema"])
    if status < 300:
        parameters = operation["parameters"]
        if "result" in query:
            download = _find_operation("GET", "/v1/jobs/0/" + query["result"][0].split("?")[0])
            parameters = parameters + download["parameters"]
            response = _documented_response(download, 200) if "ETag" in headers else response
        documented = {resolve(parameter)["name"] for parameter in parameters}
        assert set(query) <= documented, f"an undocumented query passed: {url.query}"
    if "content" not in response:
        assert not body
        return
    media_type = "*/*" if status == 206 else headers.get("Content-Type", "").split(";")[0]
    assert media_type in response["content"], f"{url.path} answered {status} as {media_type}"
    schema = response["content"][media_type].get("schema")
    if schema and method != "HEAD" and media_type.endswith("json"):
        document = json.loads(body.decode("utf-8"), parse_constant=_refuse_constant)
        validate(document, schema)
        assert status < 400 or document["status"] == status
