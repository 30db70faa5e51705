"""A handler that reads its input by hand says so, or the reference would show none."""

import inspect
import re
import sys

import pytest
from litestar.handlers import HTTPRouteHandler

from gatelatch_runtime.http.description.marks import READS
from tests.support.modules import import_every_module

PACKAGES = ("gatelatch_identity.api", "gatelatch_challenges.api", "gatelatch_control.api")
WAYS_TO_READ = {
    "body": r"request\.(body|json)\(",
    "form": r"request\.(fields|form)\(",
    "query": r"request\.query_(fields|params)",
    "headers": r"request\.idempotency_key",
}


def is_api(module_name):
    return module_name.startswith(PACKAGES) and ".pages" not in module_name


def source_with_helpers(function, seen):
    seen.add(function)
    used = (function.__globals__.get(name) for name in function.__code__.co_names)
    helpers = [one for one in used if inspect.isfunction(one) and is_api(one.__module__) and one not in seen]
    return inspect.getsource(function) + "".join(source_with_helpers(helper, seen) for helper in helpers)


@pytest.fixture(scope="module")
def sources():
    for package in PACKAGES:
        import_every_module(package)
    members = [one for name, module in sys.modules.items() if is_api(name) for one in vars(module).values()]
    return [(one, source_with_helpers(one.fn, set())) for one in members if isinstance(one, HTTPRouteHandler)]


@pytest.mark.parametrize("part", WAYS_TO_READ)
def test_what_a_handler_reads_by_hand_is_in_its_opt(sources, part):
    readers = [handler for handler, source in sources if re.search(WAYS_TO_READ[part], source)]

    assert readers
    assert [str(handler) for handler in readers if not getattr(handler.opt.get(READS), part, None)] == []
