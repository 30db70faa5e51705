import json
import re
import textwrap

import pytest

from tests.examples.running import ROOT, copy_source

GUIDES = {"react-fastapi": "guide-react.md", "nextjs": "guide-nextjs.md", "expo": "guide-expo.md"}
GATELATCHS_OWN = re.compile(r"/client/|/api/auth|/admin/|/projects/|/oauth/|\.well-known|x-api-key", re.IGNORECASE)
REQUEST = re.compile(r"\b(?:fetch|XMLHttpRequest|sendBeacon|axios|aiohttp|httpx|urllib|requests\.)(?![a-z]).*")


@pytest.fixture(params=GUIDES)
def example(request, tmp_path):
    copy_source(f"examples/{request.param}", tmp_path)
    return tmp_path / "examples" / request.param


def code_in(example):
    return [path.read_text() for path in example.rglob("*") if path.suffix in (".ts", ".tsx", ".py", ".html", ".toml")]


def test_it_reaches_gatelatch_only_through_the_packed_sdk(example):
    code = "\n".join(code_in(example))
    packed = "gatelatch-{version}.tgz".format_map(json.loads((ROOT / "libs/js/package.json").read_bytes()))

    assert json.loads((example / "package.json").read_bytes())["dependencies"]["gatelatch"].endswith(f"/{packed}")
    assert GATELATCHS_OWN.findall(code) == []
    assert [request for request in REQUEST.findall(code) if "/api/notes" not in request] == []


def test_its_guide_quotes_it_to_the_letter(example):
    guide = (ROOT / "docs" / GUIDES[example.name]).read_text()
    quotes = re.findall(r"```(?:tsx?|python|toml)\n(.*?)```", guide, re.DOTALL)
    code = "\n".join(code_in(example))

    assert quotes
    for quote in quotes:
        assert any(textwrap.indent(quote, "  " * depth) in code for depth in range(4)), quote
