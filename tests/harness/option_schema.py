"""The option table as JSON Schema. Run as a program, it writes that into openapi.yaml."""

import re
import tempfile
import textwrap
from pathlib import Path

import requests
import yaml

from tests.harness.server import Server
from tests.harness.spec import SPEC_PATH


def schema_of(row):
    """What openapi.yaml must say of a row of GET /v1/options."""
    bounds = {"minimum": row.get("min"), "maximum": row.get("max")}
    integer = {"type": "integer"} | bounds
    choice = {"type": "string", "enum": row.get("choices")}
    schema = {
        "file": {"$ref": "#/components/schemas/File"},
        "integer": integer,
        "integers": {"oneOf": [integer, {"type": "array", "items": integer, "minItems": 1}]},
        "number": {"type": "number"} | bounds,
        "pair": {
            "type": "array",
            "items": {"type": "number"} | bounds,
            "minItems": 2,
            "maxItems": 2,
        },
        "boolean": {"type": "boolean"},
        "choice": choice,
        "choices": {"oneOf": [choice, {"type": "array", "items": choice, "minItems": 1}]},
        "selection": {"type": ["string", "integer", "array"], "items": {"type": "integer"}},
        "text": {"type": "string", "maxLength": row.get("max_bytes")},
        "object": {"type": "object"},
    }[row["type"]]
    if row["type"] == "file" and "choices" in row:
        schema = {"anyOf": [schema, choice]}
    if row.get("auto"):
        schema = {"oneOf": [schema, {"const": "auto"}]}
    if row.get("none"):
        schema["oneOf"].append({"const": "none"})
    needs = [
        f"`{need['option']}`" + (" " + ", ".join(need["values"]) if "values" in need else "")
        for need in row["applies_with"]
    ]
    description = row["summary"] + (f" Only with {' and '.join(needs)}." if needs else "")
    default = {"default": row["default"]} if "default" in row else {}
    return {"description": description} | schema | default


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True

    def represent_mapping(self, tag, mapping, flow_style=None):
        return super().represent_mapping(tag, mapping, False if "description" in mapping else None)


def main():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        session = requests.Session()
        session.trust_env = False
        rows = session.get(f"{server.url}/v1/options").json()["options"]
    properties = {row["name"]: schema_of(row) for row in rows}
    text = yaml.dump(
        properties,
        Dumper=Dumper,
        sort_keys=False,
        allow_unicode=True,
        width=84,
        default_flow_style=None,
    )
    between_marks = r"(?<=# Written by `make openapi`.\n).*(?= {8}# End of the options.)"
    block = textwrap.indent(text, 8 * " ")
    SPEC_PATH.write_text(re.sub(between_marks, lambda _: block, SPEC_PATH.read_text(), flags=re.S))


if __name__ == "__main__":
    main()
