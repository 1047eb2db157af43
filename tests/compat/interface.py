"""The routes, fields, options, commands and flags, as a set of facts about each place."""

import collections
import functools
import json
import re

from tests.harness.server import run_tomod

# A later release may widen these bounds. The sign is the direction in which they widen.
BOUNDS = {"minimum": -1, "minItems": -1, "maximum": 1, "maxItems": 1, "maxLength": 1}

# A release had these without a name, so their facts belong to the places that use them.
ONCE_UNNAMED = {"Outline", "Padding", "Automatic"}


class _SpecReader:
    def __init__(self, spec):
        self.spec = spec
        self.facts = collections.defaultdict(set)

    def resolve(self, node):
        while "$ref" in node:
            node = functools.reduce(dict.get, node["$ref"].split("/")[1:], self.spec)
        return node

    def read_schema(self, place, schema):
        """A named object has a place of its own, so that it is listed once."""
        facts = self.facts[place]
        name = re.fullmatch(r"#/components/schemas/(\w+)", schema.get("$ref", ""))
        schema = self.resolve(schema)
        schema = {
            keyword.removeprefix("x-").removeprefix("extensible-"): value
            for keyword, value in schema.items()
        }
        if name and "properties" in schema and name[1] not in ONCE_UNNAMED:
            facts.add(name[1])
            if name[1] not in self.facts:
                self.read_schema(name[1], schema)
            return
        types = schema.get("type", [])
        facts.update([types] if isinstance(types, str) else types)
        values = schema.get("enum", [schema["const"]] if "const" in schema else [])
        facts.update(map(json.dumps, values))
        for keyword in schema.keys() & {"default", "format", *BOUNDS}:
            facts.add(f"{keyword}={json.dumps(schema[keyword])}")
        for alternative in schema.get("oneOf", []) + schema.get("anyOf", []):
            self.read_schema(place, alternative)
        for member, child in schema.get("properties", {}).items():
            self.read_schema(f"{place}.{member}", child)
        for member in schema.get("required", []):
            self.facts[f"{place}.{member}"].add("always")
        for keyword, suffix in ("items", "[]"), ("additionalProperties", ".*"):
            if isinstance(schema.get(keyword), dict):
                self.read_schema(place + suffix, schema[keyword])

    def read_message(self, place, message):
        message = self.resolve(message)
        for name, header in message.get("headers", {}).items():
            self.read_schema(f"{place} {name}", self.resolve(header)["schema"])
        self.facts[place].update(message.get("content", ["empty"]))
        for media in message.get("content", {}).values():
            self.read_schema(place, media.get("schema", {}))

    def read_operation(self, place, operation, shared_parameters):
        self.facts[place].add(operation["operationId"])
        if operation.get("security") == []:
            self.facts[place].add("without-token")
        for parameter in map(self.resolve, shared_parameters + operation.get("parameters", [])):
            where = f"{place} {parameter['in']} {parameter['name']}"
            self.read_schema(where, parameter["schema"])
            if not parameter.get("required"):
                self.facts[where].add("optional")
        if "requestBody" in operation:
            self.read_message(f"{place} body", operation["requestBody"])
        for status, response in operation["responses"].items():
            self.read_message(f"{place} {status}", response)


def spec_facts(spec):
    reader = _SpecReader(spec)
    for path, item in (spec["paths"] | spec["webhooks"]).items():
        for method in item.keys() & {"get", "put", "post", "delete", "patch", "head", "options"}:
            place = f"{method.upper()} {path}"
            reader.read_operation(place, item[method], item.get("parameters", []))
    return dict(reader.facts)


def command_facts():
    """From the help: each flag's kind of value or its choices, and its variable."""
    facts = {}
    for command in re.findall(r"(?m)^  tomod((?: [a-z]+)+)", run_tomod("--help").stdout):
        text = run_tomod(*command.split(), "--help").stdout
        facts[f"tomod{command}"] = {"command"}
        entries = re.findall(r"(?m)^  (?:(-\w), )?(--[\w-]+) ?(.*)\n((?: {6}.*\n)*)", text)
        for short, flag, value, description in entries:
            choices = value.strip("[]").removesuffix(",…").split("|") if value else ["switch"]
            variables = re.findall(r"\[(TOMOD_\w+)\]", description)
            for spelling in filter(None, [short, flag]):
                facts[f"tomod{command} {spelling}"] = {*choices, *variables}
    return facts


def _still_holds(fact, facts):
    keyword, _, bound = fact.partition("=")
    if keyword not in BOUNDS:
        return fact in facts
    bounds = [float(other.partition("=")[2]) for other in facts if other.startswith(f"{keyword}=")]
    return not bounds or any(BOUNDS[keyword] * (other - float(bound)) >= 0 for other in bounds)


def losses(now, then):
    """A line for each place that is gone, and for each fact that no longer holds."""
    for place, facts in then.items():
        if place not in now:
            yield f"{place} is gone"
        elif lost := sorted(fact for fact in facts if not _still_holds(fact, now[place])):
            yield f"{place} has lost {' '.join(lost)}"
