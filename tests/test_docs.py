import asyncio
import json
import re
import shutil
from pathlib import Path

from gatelatch_cli.main import main
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.settings import Settings
from tests.support.instance import Instance
from tests.support.machine import eventually, require

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
README = PAGES[ROOT / "README.md"]


async def test_the_readmes_first_sign_in_works():
    require(shutil.which("curl"), "curl")
    script = next(block for block in re.findall(r"```sh\n(.*?)```", README, re.DOTALL) if "curl" in block)
    async with Instance() as instance:
        script = script.replace("http://127.0.0.1:8090", instance.url).replace(".gatelatch", str(instance.data_dir))
        shell = await asyncio.create_subprocess_exec("sh", "-ec", script, stdout=asyncio.subprocess.PIPE)
        output = (await shell.communicate())[0].decode()

        signed_up, me, link = (reply["data"] for reply in json.loads("[" + output.replace("}{", "},{") + "]"))

        assert (me["id"], me["email"], link) == (signed_up["user"]["id"], "ann@example.com", {"ok": True})
        await eventually(lambda: "/auth/verify?token=" in instance.output)


def test_every_setting_and_limit_is_documented():
    text = "".join(PAGES.values())

    assert [name for name in (*Settings.__struct_fields__, *Limit) if f"`{name}`" not in text] == []


def test_every_command_and_variable_is_on_the_configuration_page():
    page = PAGES[ROOT / "docs" / "configuration.md"]
    source = (ROOT / "libs/runtime/gatelatch_runtime/config.py").read_text()
    # Only `dev` sets DEV_SUMMARY.
    variables = set(re.findall(r'(?:env\.\w+\(|\(env, )"([A-Z_]+)"', source)) - {"DEV_SUMMARY"}

    assert "MASTER_KEY" in variables
    assert [name for name in variables if f"`{name}`" not in page] == []
    assert [name for name in main.commands if f"`gatelatch {name}" not in page] == []


def test_links_between_pages_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text):
            path = (page.parent / target).resolve()
            assert path.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[path], re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_each_promise_of_the_security_model_names_a_test_that_exists():
    tables = re.findall(r"\| Test \|\n.*\n((?:\| .*\n)+)", PAGES[ROOT / "docs" / "security.md"])

    assert len(tables) == 3
    for row in "".join(tables).splitlines():
        name, path = re.search(r"\[([^]]+)\]\(\.\./(tests/\S+)\) \|$", row).groups()
        assert f"def test_{name.replace(' ', '_')}(" in (ROOT / path).read_text(), row


def test_the_self_assessment_counts_what_it_lists():
    page = PAGES[ROOT / "docs" / "asvs.md"]
    unmet, met, other = (
        ", ".join(re.findall(r"^\| (\d[\d., ]+) \|", part, re.MULTILINE)).split(", ")
        for part in page.split("\n## ")[1:]
    )

    assert f"Of the {len({*unmet, *met, *other})} requirements, {len(unmet + met)} apply, and {len(met)} of" in page


def test_the_files_that_the_manual_names_exist():
    for page, text in PAGES.items():
        for name in re.findall(r"`((?:gatelatch_\w+|tests)/[\w./]+)`", text):
            assert (ROOT / name).exists() or any(ROOT.glob(f"*/*/{name}")), f"{page.name} names {name}"


def test_the_readme_lists_every_page():
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"](docs/{page.name})" not in README] == []
