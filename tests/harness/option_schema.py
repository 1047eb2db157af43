"""The option table as JSON Schema. Run as a program, it writes that into openapi.yaml."""

import re
import tempfile
import textwrap
from pathlib import Path

import requests
import yaml

from tests.harness.server import Server
from tests.harness.spec import SPEC_PATH


def named(name):
    return {"$ref": f"#/components/schemas/{name}"}


def schema_of(row):
    """What openapi.yaml must say of a row of GET /v1/options."""
    bounds = {"minimum": row.get("min"), "maximum": row.get("max")}
    integer = {"type": "integer"} | bounds
    choice = {"type": "string", "enum": row.get("choices")}
    schema = {
        "file": named("File"),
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
    others = [choice] if row["type"] == "file" and "choices" in row else []
    others += [named("Auto")] if row.get("auto") else []
    others += [named("Nothing")] if row.get("none") else []
    if others:
        schema = {"anyOf": [schema, *others]}
    needs = [
        f"`{need['option']}`" + (" " + ", ".join(need["values"]) if "values" in need else "")
        for need in row["applies_with"]
    ]
    description = row["summary"] + (f" Only with {' and '.join(needs)}." if needs else "")
    # A generated client sends every `default`, and an option that does not apply is refused.
    default = {"x-default": row["default"]} if "default" in row else {}
    return {"description": description} | schema | default


def form_schema_of(row):
    """Likewise as a part of a form. A list is one text there, such as 0,180."""
    if row["type"] == "file":
        return {"anyOf": [named("Bytes"), {"type": "string"}]}
    plain = {"integers": "integer", "selection": "integer"}.get(row["type"], row["type"])
    if plain not in ("integer", "number", "boolean"):
        return {"type": "string"}
    return {"type": [plain, "string"] if row.get("auto") or plain != row["type"] else plain}


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True

    def represent_mapping(self, tag, mapping, flow_style=None):
        is_short = len(mapping) == 1 and "description" not in mapping
        return super().represent_mapping(
            tag, mapping, is_short or (False if "description" in mapping else None)
        )


def block_of(properties):
    flags = {"sort_keys": False, "allow_unicode": True, "width": 84, "default_flow_style": None}
    return textwrap.indent(yaml.dump(properties, Dumper=Dumper, **flags), 8 * " ")


def main():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        session = requests.Session()
        session.trust_env = False
        rows = session.get(f"{server.url}/v1/options").json()["options"]
    blocks = (
        block_of({row["name"]: describe(row) for row in rows})
        for describe in (schema_of, form_schema_of)
    )
    between_marks = r"(?<=# Written by `make openapi`.\n).*?(?= {8}# End of what it writes.)"
    text = re.sub(between_marks, lambda _: next(blocks), SPEC_PATH.read_text(), flags=re.S)
    SPEC_PATH.write_text(text)


if __name__ == "__main__":
    main()
