"""The reference as one page that loads nothing from anywhere."""

from collections.abc import Iterator
from functools import partial
from importlib.resources import files

import jinja2

from gatelatch_gateway.reference.sketch import sketch
from gatelatch_runtime.http.description.schemas import Json


def _entries(document: Json) -> Iterator[tuple[str, str, Json]]:
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            if "x-operations" in operation:
                yield from ((method, f'{path} with "op": "{op}"', one) for op, one in operation["x-operations"].items())
            elif path != "/api/{project_id}":
                yield method, path, operation


def render_page(document: Json) -> str:
    source = (files(__package__) / "page.html").read_text("utf-8")
    shape = partial(sketch, components=document["components"]["schemas"])
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(source)
        .render(document=document, entries=list(_entries(document)), shape=shape)
    )
