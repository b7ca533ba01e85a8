"""Writes keyhold/types.py and keyhold/_operations.py from the OpenAPI file.

datamodel-code-generator makes the types. It makes no calls, so the methods come from the file's paths here.

Usage: generate.py [DIRECTORY]
"""

import json
import keyword
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
SPEC = PROJECT / "../../internal/entry/api/openapi.json"
HEADER = "# Code generated from the OpenAPI file by `make generate`. DO NOT EDIT."

# What the OpenAPI file says only in prose. A GET, and any other DELETE, can be sent twice; nothing else can.
REPEATABLE = {"lookupKey", "revokeKeyBySecret", "importKeys", "restore", "flushCache"}
NOT_REPEATABLE = {"deletePlan", "deleteRole"}  # a repeat is a 404
SLOW = {"deletePlan": 330, "deleteRole": 330, "syncGateway": 90}  # seconds

SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool"}
HEADERS = {"Idempotency-Key": "idempotency_key", "If-Match": "if_match"}

Object = dict[str, Any]


def shapes_only(schema: Any) -> Any:
    """Drops the constraints that a type cannot express."""
    if isinstance(schema, list):
        return [shapes_only(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {name: shapes_only(part) for name, part in schema.items()}
    if schema.get("type") == "object" and "properties" in schema:
        for name in ("anyOf", "oneOf", "not"):
            schema.pop(name, None)
    elif schema.get("type") == "string":
        for name in ("pattern", "minLength", "maxLength"):
            schema.pop(name, None)  # or an array's items get a type of their own, whose name can clash
    elif schema.get("additionalProperties") is True:
        schema["additionalProperties"] = {}  # a dict, where `true` would give a TypedDict with no members
    return schema


def generate_types(spec: Object, output: Path) -> None:
    with tempfile.TemporaryDirectory() as directory:
        source = Path(directory, "openapi.json")
        source.write_text(
            json.dumps({**spec, "components": {"schemas": shapes_only(spec["components"]["schemas"])}, "paths": {}})
        )
        flags = """
            --input-file-type openapi --output-model-type typing.TypedDict --target-python-version 3.11
            --strict-nullable --enum-field-as-literal all --use-field-description --use-schema-description
            --no-use-closed-typed-dict --disable-future-imports --formatters builtin --ignore-pyproject
        """
        files = ["--input", str(source), "--output", str(output), "--custom-file-header", HEADER]
        subprocess.run([sys.executable, "-m", "datamodel_code_generator", *flags.split(), *files], check=True)
    source_code = output.read_text(encoding="utf-8")
    for name, schema in spec["components"]["schemas"].items():
        if "properties" in schema and not re.search(
            rf"^(class {name}\(|{name} = TypedDict)", source_code, re.MULTILINE
        ):
            sys.exit(f"the type of the schema {name} got another name, because that of an inline schema took its own")


class Method:
    def __init__(self, spec: Object, route: str, verb: str):
        self.spec, self.route, self.verb = spec, route, verb.upper()
        self.operation: Object = spec["paths"][route][verb]
        self.id: str = self.operation["operationId"]
        listed = [*spec["paths"][route].get("parameters", []), *self.operation.get("parameters", [])]
        self.parameters = [self.resolve(parameter) for parameter in listed]
        success = next(answer for status, answer in self.operation["responses"].items() if status.startswith("2"))
        self.content: Object = self.resolve(success).get("content", {})

    @property
    def wanted(self) -> bool:
        """Verification and the export are written by hand, and the other routes are not for a client."""
        authenticated = self.operation.get("security") != [] and not self.route.startswith("/v1/auth")
        return authenticated and (not self.content or "application/json" in self.content)

    def resolve(self, node: Object) -> Object:
        while "$ref" in node:
            *_, section, name = node["$ref"].split("/")
            node = self.spec["components"][section][name]
        return node

    def type_of(self, schema: Object) -> str:
        if "$ref" in schema:
            return f"types.{schema['$ref'].rpartition('/')[2]}"
        if schema.get("type") == "string" and "enum" in schema:
            return f"Literal{schema['enum']}"
        if schema.get("type") == "array":
            return f"list[{self.type_of(schema['items'])}]"
        return SCALARS.get(schema.get("type", ""), "dict[str, Any]")

    def retry(self) -> str:
        if any(parameter["name"] == "Idempotency-Key" for parameter in self.parameters):
            return "keyed"
        repeatable = self.id in REPEATABLE or (self.verb in ("GET", "DELETE") and self.id not in NOT_REPEATABLE)
        return "repeatable" if repeatable else "never"

    def source(self, *, is_async: bool) -> str:
        result = self.content.get("application/json", {}).get("schema", {})
        members = self.resolve(result).get("properties", {})
        paged = self.verb == "GET" and {"data", "next_cursor"} <= members.keys()
        ids = [python_name(name) for name in re.findall(r"\{(\w+)\}", self.route)]
        named, query, fields = [], [], [repr(self.verb), repr(self.route), repr(self.retry())]
        if ids:
            fields.append(f"ids=({', '.join(ids)},)".replace(",)", ")" if len(ids) > 1 else ",)"))
        for parameter in self.parameters:
            name, place = parameter["name"], parameter["in"]
            if place == "header":
                named.append(f"{HEADERS[name]}: str | None = None")
                fields.append(f"{HEADERS[name]}={HEADERS[name]}")
            elif place == "query" and name != "idempotent" and not (paged and name == "cursor"):
                argument = "page_size" if paged and name == "limit" else python_name(name)
                default = "" if parameter.get("required") else " | None = None"
                named.append(f"{argument}: {self.type_of(parameter['schema'])}{default}")
                query.append(f"{name!r}: {argument}")
        if query:
            fields.append(f"query={{{', '.join(query)}}}")
        named.append(f"timeout: float | None = {SLOW.get(self.id)}")
        fields.append("timeout=timeout")
        positional = ["self", *(f"{name}: str" for name in ids)]
        if "requestBody" in self.operation:
            body = self.resolve(self.operation["requestBody"])["content"]["application/json"]["schema"]
            if "$ref" in body and "properties" in self.resolve(body):
                named.append(f"**body: Unpack[{self.type_of(body)}]")
            else:
                positional.append(f"body: {self.type_of(body)}")
            fields.append("body=body")
        call = f"Call({', '.join(fields)})"
        if paged:
            item = self.type_of(members["data"]["items"])
            prefix, returns, code = "", f"{'Async' * is_async}Iterator[{item}]", f"self._list({call})"
        else:
            prefix, returns = "async " * is_async, self.type_of(result)
            code = f"cast({returns!r}, {'await ' * is_async}self._call({call}))"
        about = "\n\n        ".join(
            self.operation[part] for part in ("summary", "description") if part in self.operation
        )
        about = about.replace("\\", "\\\\").replace('"', "'")
        arguments = ", ".join([*positional, "/", "*", *named])
        head = f"{prefix}def {python_name(self.id)}({arguments}) -> {returns}:"
        return f'    {head}\n        """{about}"""\n        return {code}\n'


def python_name(name: str) -> str:
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()
    return name + "_" * keyword.iskeyword(name)


def generate_operations(spec: Object, output: Path) -> None:
    verbs = ("get", "post", "put", "patch", "delete")
    methods = [Method(spec, route, verb) for route, item in spec["paths"].items() for verb in item if verb in verbs]
    if unknown := (REPEATABLE | NOT_REPEATABLE | SLOW.keys()) - {method.id for method in methods}:
        sys.exit(f"the OpenAPI file has no operation {', '.join(sorted(unknown))}")
    parts = [
        HEADER,
        "from collections.abc import AsyncIterator, Iterator",
        "from typing import Any, Literal, Unpack, cast",
        "from . import types",
        "from ._base import AsyncClient, SyncClient",
        "from ._management import Call",
        "class Operations(SyncClient):",
        *(method.source(is_async=False) for method in methods if method.wanted),
        "class AsyncOperations(AsyncClient):",
        *(method.source(is_async=True) for method in methods if method.wanted),
    ]
    output.write_text("\n".join(parts), encoding="utf-8")


def main() -> None:
    directory = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else PROJECT / "src/keyhold"
    spec = json.loads(SPEC.read_bytes())
    files = [directory / "types.py", directory / "_operations.py"]
    generate_types(spec, files[0])
    generate_operations(spec, files[1])
    for command in ("check --select F401,I,UP --fix", "format"):
        ruff = [sys.executable, "-m", "ruff", *command.split(), "--quiet", "--no-cache", "--config", "pyproject.toml"]
        subprocess.run([*ruff, *files], check=True, cwd=PROJECT)


if __name__ == "__main__":
    main()
