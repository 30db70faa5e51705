"""A program that was written against a release keeps working: nothing that surface/ lists may go."""

from hashlib import sha256

import pytest

from tests.releases import surface_today
from tests.releases.released import HERE, RELEASES, ROOT
from tests.releases.surface_list import lacking, newly_required, parse
from tests.support.instance import Instance

UNRELEASED = HERE / "surface" / "unreleased.txt"
ALWAYS_REQUIRED = HERE / "always_required.txt"


@pytest.fixture(scope="module")
async def today():
    async with Instance(GATELATCH_ALLOW_PRIVATE_URLS="true") as instance:
        return parse(await surface_today.describe(instance))


def listed_in(releases, *more_files):
    """A release's file has only what that release added."""
    return parse("\n".join(path.read_text() for path in (*(one.surface_file for one in releases), *more_files)))


def expect_none(lines, advice):
    if lines:
        pytest.fail("\n".join([advice, *lines]), pytrace=False)


def test_todays_code_has_all_that_was_listed(today):
    for path in (*(release.surface_file for release in RELEASES), UNRELEASED):
        expect_none(lacking(today, parse(path.read_text())), f"{path.name} lists these, and the code has lost them:")


def test_no_input_is_required_that_a_release_let_callers_leave_out(today):
    for count, release in enumerate(RELEASES, 1):
        released = listed_in(RELEASES[:count], ALWAYS_REQUIRED)
        expect_none(newly_required(today, released), f"Callers of {release} may leave these out:")


def test_all_that_is_public_is_listed(today):
    unlisted = lacking(listed_in(RELEASES, UNRELEASED), today)

    expect_none(unlisted, f"If these are meant to be public, add them to {UNRELEASED.relative_to(ROOT)}:")


def test_a_releases_list_is_never_edited(release):
    assert sha256(release.surface_file.read_bytes()).hexdigest() == release.surface_sha256


@pytest.mark.parametrize(
    ("changed", "lost", "required"),
    [
        ("route A = body! body.a!:string body.b:null|string", [], []),
        ("route A = body! body.a:string body.b:null|string body.c body.c.d!", [], []),
        ("route A = body! body.a!:string", ["route A = body.b:null|string"], []),
        ("route A = body! body.a!:string body.b:string", ["route A = body.b:null"], []),
        ("route A = body! body.a!:string body.b!:null|string body.c!", [], ["route A = body.b! body.c!"]),
        ("route B", ["route A = body! body.a!:string body.b:null|string"], []),
    ],
    ids=["same", "wider", "field gone", "type narrowed", "more required", "route gone"],
)
def test_what_counts_as_a_break(changed, lost, required):
    released = parse("route A = body! body.a!:string\nroute A = body.b:null|string")

    assert (lacking(parse(changed), released), newly_required(parse(changed), released)) == (lost, required)
