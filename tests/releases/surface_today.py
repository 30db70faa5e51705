"""Reads the public surface off today's code, as lines in the format of surface_list.py."""

import inspect
import json
import re
from importlib import import_module
from importlib.resources import files
from typing import get_args, get_origin

import click
import msgspec
from prometheus_client import REGISTRY

import gatelatch_client
import gatelatch_tokens
from gatelatch_cli.dev.summary import Summary
from gatelatch_cli.main import main
from gatelatch_cli.settings_file import allyourbase
from gatelatch_contracts import SERVICES
from gatelatch_contracts.api import Caller
from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.messages import BusMessage, Call
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import DEMO_PATHS, GATEWAY_PATHS, ROUTES
from gatelatch_contracts.secret_settings import secret_paths
from gatelatch_contracts.settings import Settings
from gatelatch_identity.users.amr import Amr
from gatelatch_runtime.config import load_config
from gatelatch_runtime.observability.request_metrics import expect_requests
from tests.releases.released import ROOT
from tests.releases.samples import sampled_fields
from tests.releases.schema_fields import operation_fields, type_fields
from tests.support.modules import import_every_module


async def describe(instance):
    openapi = (await instance.http.get("/openapi.json")).json
    for name in (*SERVICES, "contracts", "runtime"):
        import_every_module(f"gatelatch_{name}")
    parts = (
        _routes(openapi),
        _commands(main, "gatelatch"),
        _settings(),
        _variables(),
        _metrics(),
        _python(),
        _browser(),
        _wire(),
        await sampled_fields(instance),
    )
    return "\n".join(f"{item} = {' '.join(members)}" for part in parts for item, members in part)


def _routes(openapi):
    for route in ROUTES:
        described = openapi["paths"].get(route.path, {}).get(route.method.lower(), {})
        fields = () if route.api == "op" else operation_fields(described, openapi)
        yield f"route {route.name}", [f"api:{route.api}", f"access:{route.access.name.lower()}", *fields]
    for name in OPERATIONS:
        yield f"operation {name}", operation_fields(openapi["paths"]["/api"]["post"]["x-operations"][name], openapi)
    yield from ((f"route GET {path}", ()) for path in (*GATEWAY_PATHS, *DEMO_PATHS))
    yield from ((f"webhook {event}", ()) for event in WebhookEvent)
    yield "values of amr", Amr


def _commands(command, name):
    members = []
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for one in command.params:
        if not getattr(one, "hidden", False):
            for flag in [f"argument-{arguments.index(one) + 1}"] if one in arguments else one.opts + one.secondary_opts:
                choices = "|".join(getattr(one.type, "choices", ()))
                members.append(flag + ("!" if one.required else "") + (f":{choices}" if choices else ""))
            if one.envvar:
                yield f"variable {one.envvar}", ()
    yield f"command {name}", members
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _settings():
    defaults = msgspec.to_builtins(Settings())
    for field in msgspec.structs.fields(Settings):
        secrets = [".".join(("secret:value", *path[1:])) for path, _ in secret_paths(Settings) if path[0] == field.name]
        fields = type_fields(field.type, "value", is_input=True)
        yield f"setting {field.name}", [*fields, *_defaults("default", defaults[field.name]), *secrets]
    yield from ((f"limit {name}", ()) for name in Limit)
    yield "file ayb.toml", allyourbase.KEYS
    yield "file dev.json", type_fields(Summary, "json", is_input=False)


def _defaults(path, value):
    if isinstance(value, dict):
        return [member for name, inner in value.items() for member in _defaults(f"{path}.{name}", inner)]
    return [f"{path}:{json.dumps(value, separators=(',', ':'))}"]


def _variables():
    asked = set()

    class Recording(dict):
        def get(self, name, default=None):
            asked.add(name)
            return super().get(name, default)

    load_config(Recording(GATELATCH_MASTER_KEY="k" * 32, GATELATCH_PUBLIC_URL="https://auth.example.com"))
    for path in (ROOT / "libs/cli").rglob("*.py"):
        source = path.read_text()
        asked |= {
            f"GATELATCH_{name}" for name in re.findall(r'(?:variables|env|\))\.(?:text|url)\("([A-Z_]+)"', source)
        }
        asked |= {f"{prefix}*" for prefix in re.findall(r'^_PREFIX = "([A-Z_]+)"', source, re.MULTILINE)}
    return [(f"variable {name}", ()) for name in asked]


def _metrics():
    expect_requests("gateway", "unknown", 404)  # A custom collector shows its labels only in a sample.
    for collector in REGISTRY._collector_to_names:
        for metric in collector.collect():
            if metric.name.startswith("gatelatch_"):
                labels = {
                    *getattr(collector, "_labelnames", ()),
                    *(name for one in metric.samples for name in one.labels),
                }
                name = metric.name + ("_total" if metric.type == "counter" else "")
                yield f"metric {name}", [f"type:{metric.type}", *(f"label:{label}" for label in labels - {"le"})]


def _parameters(function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    if inspect.iscoroutinefunction(function):
        yield "async"
    for place, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            continue
        ways = {one.POSITIONAL_OR_KEYWORD: f"{place}|keyword", one.POSITIONAL_ONLY: place}.get(one.kind, "keyword")
        yield f"{one.name}{'!' if one.default is one.empty else ''}:{ways}"


def _python():
    optional = [import_module(f"gatelatch_tokens.{name}") for name in ("fastapi", "litestar", "testing")]
    for package in (gatelatch_client, gatelatch_tokens, *optional):
        for name in package.__all__:
            value, item = getattr(package, name), f"python {package.__name__}.{name}"
            if not inspect.isclass(value):
                yield item, _parameters(value) if inspect.isfunction(value) else map(str, get_args(value))
                continue
            bases = [base.__name__ for base in value.__mro__[1:] if base.__name__ in (*package.__all__, "Exception")]
            attributes = getattr(value, "__struct_fields__", None) or _assigned_in_init(value)
            yield item, [*(f"base:{base}" for base in bases), *attributes]
            for method_name, method in inspect.getmembers(value):
                is_own = getattr(getattr(method, "fget", method), "__module__", "") or ""
                if is_own.startswith(package.__name__) and not re.match(r"_[^_]|__(repr|str|deepcopy)__", method_name):
                    yield f"{item}.{method_name}", _parameters(method) if inspect.isfunction(method) else ()


def _assigned_in_init(kind):
    source = (
        inspect.getsource(kind.__init__) if "__init__" in vars(kind) and not kind.__dict__.get("_is_protocol") else ""
    )
    return re.findall(r"self\.([a-z]\w*)(?::[^=\n]+)? = ", source)


def _browser():
    """From the declarations, which tests/browser holds to the module."""
    folder = files("gatelatch_gateway.browser")
    exported = (folder / "gatelatch.js").read_text().rpartition("export {")[2]
    for name in re.findall(r"(\w+),?$", exported, re.MULTILINE):
        yield f"javascript {name}", ["defined"]
    declarations = re.sub(r"/\*\*.*?\*/", "", (folder / "gatelatch.d.ts").read_text(), flags=re.DOTALL)
    found = re.findall(r"^(export )?(?:declare )?\w+ (\w+)(.*?)(?=^\w|\Z)", declarations, re.MULTILINE | re.DOTALL)
    private = {name: body for is_exported, name, body in found if not is_exported}

    def members(body):
        """With those of the types that it names and that have no public name."""
        own = re.findall(r"^\t(?:readonly )?(\w+)\??[:(]", body, re.MULTILINE) or re.findall(r'"(\w+)"', body)
        return own + [one for name in private.keys() & re.findall(r"\w+", body) for one in members(private[name])]

    yield from ((f"javascript {name}", members(body)) for is_exported, name, body in found if is_exported)
    for entry, path in {"react": "react.ts", "server": "server/index.ts"}.items():
        source = (ROOT / "libs/js/src" / path).read_text()
        listed = " ".join(re.findall(r"^export (?:type )?\{(.*?)\}", source, re.MULTILINE))
        names = re.findall(r"^export (?:function|interface) (\w+)", source, re.MULTILINE)
        yield f"javascript gatelatch/{entry}", [*names, *(set(re.findall(r"\w+", listed)) - {"type"})]


def _wire():
    """Not for users' programs, but for the other release's processes during an upgrade, and for stored jobs."""
    for name, kind in BusMessage.kinds.items():
        place = [f"to:{kind.service}"] if issubclass(kind, Call) else [f"queue:{getattr(kind, 'queue', 'events')}"]
        replies = [get_args(base)[0] for base in getattr(kind, "__orig_bases__", ()) if get_origin(base)]
        reply = type_fields(replies[0], "reply", is_input=True) if issubclass(kind, Call) else ()
        yield f"message {name}", [*place, "body", *type_fields(kind, "body", is_input=True), *reply]
    for name, kind in Refusal.kinds.items():
        variants = {"rest": kind.rest_status, "op": kind.op_code}
        shown = [f"{api}:{value}" for api, value in variants.items() if value]
        yield f"error {name}", [f"status:{kind.status}", f"code:{kind.code}", *shown]
    fields = enumerate(msgspec.structs.fields(Caller), 1)
    yield (
        "header x-gatelatch-caller",
        [f"{field.name}{'!' if field.required else ''}:{place}" for place, field in fields],
    )
