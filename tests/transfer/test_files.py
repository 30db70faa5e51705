import csv
import io
import json
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from gatelatch_cli.importing.formats import BY_NAME
from gatelatch_runtime.variables import StartupError
from tests.transfer.reading import FIREBASE, OPTIONS, SAMPLES, read, read_sample

TABLES = [name for name in OPTIONS if name.endswith(".csv")]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "users").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "users"

    return save


def table(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("name", OPTIONS)
def test_encodings_and_line_ends_give_the_same_users(saved, name):
    text, clean = (SAMPLES / name).read_text("utf-8"), read_sample(name)

    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
        for line_end in ("\r\n", "\r", "\n\n"):
            result = read_sample(name, saved(text.replace("\n", line_end).encode(encoding)))

            assert (result.users, result.failures) == (clean.users, {})
            assert ("Windows-1252" in result.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize("name", TABLES)
def test_a_spreadsheets_habits_give_the_same_users(saved, name):
    rows = list(csv.reader(io.StringIO((SAMPLES / name).read_text("utf-8"))))
    header = rows[0] if name == "firebase.csv" else [f" {cell.upper().replace('_', ' ')} " for cell in rows[0]]

    for content in (
        table(rows, delimiter="\t"),
        "sep=;\n" + table(rows, delimiter=";", quoting=csv.QUOTE_ALL),
        table([["Users by", "email"], [], header, [""] * 5, *rows[1:], [""] * 40]),
        table([[cell or "NULL" for cell in row] + [""] for row in rows]),
    ):
        result = read_sample(name, saved(content))

        assert (result.users, result.failures) == (read_sample(name).users, {})


def test_a_table_without_a_header_keeps_its_first_row_and_loses_its_title_and_totals(saved):
    rows = (SAMPLES / "firebase.csv").read_text("utf-8").replace("Ann Müller", '"Ann\nMüller"')

    result = read_sample("firebase.csv", saved(f"Report{',' * 27}\n{rows}Total{',' * 27}\n"))

    assert ([user.external_id for user in result.users], result.failures) == (["annUid", "bobUid"], {})


def test_another_code_page_needs_its_name(saved):
    file = saved("email,name\nann@example.com,Анюта".encode("cp1251"))

    with pytest.raises(StartupError, match=r"line 2 .* --encoding"):
        read(file, "csv")
    assert read(file, "csv", encoding="cp1251").users[0].display_name == "Анюта"


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-03-15 18:00:00 UTC", "2024/3/15 19:00 +01:00", "15.03.2024 18:00", "3/15/24 6:00 PM", "45366.75"),
        *("Fri, 15 Mar 2024 18:00:00 GMT", "March 15th, 2024 at 6:00 pm", "1710525600", "1710525600000"),
    ],
)
def test_dates_are_read_in_any_clear_spelling(saved, spelling):
    (user,) = read(saved(f"id;created_at\n1;{spelling}"), "csv").users

    assert user.created_at == datetime(2024, 3, 15, 18, tzinfo=UTC)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("created_at", "03/04/2024", "--date-order"),
        ("created_at", "2024-02-30", "not a date"),
        ("created_at", "2024", "not a date"),
        ("phone", "1.4155E+10", "digits are lost"),
        ("phone", "4155550123", "--phone-region"),
        ("external_id", "1.08E+20", "digits are lost"),
        ("email_verified", "maybe", "true or false"),
        ("name", "#NAME?", "formula"),
        ("name", "Ann, Jr.", "3 cells for 2 columns"),
        ("name", '"Ann', "quote"),
        ("name", "A\0nn", "NUL"),
        ("properties", "{", "not valid JSON"),
        ("totp_secret", "hush-1", "not base32"),
    ],
)
def test_a_doubtful_cell_fails_its_row_and_names_the_cause(saved, column, cell, cause):
    result = read(saved(f"id,{column}\n1,\n2,{cell}\n3,\n"), "csv")

    assert ([user.external_id for user in result.users], list(result.failures)) == (["1", "3"], [3])
    assert cause in result.failures[3]
    assert "hush" not in result.failures[3]


def test_options_settle_what_is_ambiguous(saved):
    file = saved("id,created_at,phone\n1.0,03/04/2024,1.4155550123E+10")

    for order, month, region in (("dmy", 4, "US"), ("mdy", 3, "INTERNATIONAL")):
        (user,) = read(file, "csv", date_order=order, phone_region=region).users

        assert (user.external_id, user.created_at.month, user.contact_phone) == ("1", month, "+14155550123")


def test_guards_against_formulas_are_taken_off_and_other_apostrophes_stay(saved):
    users = read(saved("id,name,phone,contact_phone\n1,'=1+1,'+14155550123,\n2,'t Hart;'@x,,"), "csv").users

    assert [(user.display_name, user.phone) for user in users] == [("=1+1", "+14155550123"), ("'t Hart;@x", None)]


def test_unknown_columns_and_a_missing_verified_mark_are_reported(saved):
    result = read(saved("email,pasword\nann@example.com,hush"), "csv")

    assert "`pasword` is unknown" in result.warnings
    assert ("loses the password" in result.warnings, result.users[0].email_verified) == (True, False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("colour,size\nred,1", "Is --from right"),
        ("id,email,E-mail\n1,,", "twice"),
        ('[{"id": 1},', "cut short"),
        ('// users\n[{"id": 1}]', "comment"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(saved, content, cause):
    with pytest.raises(StartupError, match=cause):
        read(saved(content), "csv")


@pytest.mark.parametrize("layout", ["lines", "one line", "indented", "wrapped"])
def test_json_is_read_across_chunks_in_every_layout(saved, layout):
    users = [{"id": number, "name": 'é"}' * (number % 50 + 1)} for number in range(1, 2001)]
    content = {
        "lines": "\n".join(map(json.dumps, users)),
        "one line": json.dumps(users),
        "indented": json.dumps(users, indent=2),
        "wrapped": json.dumps({"before": users, "users": users, "after": 1}),
    }[layout]

    result = read(saved(content), "csv")

    assert [{"id": int(user.external_id), "name": user.display_name} for user in result.users] == users


@pytest.mark.parametrize("wrap", ["{}", "[\n{}\n]"])
def test_a_broken_json_row_fails_alone(saved, wrap):
    rows = ['{"id": "a', '{"id": 1, "id": 2}', r'{"id": "\ud800"}', "7", '{"id": ' + "[" * 5000, '{"id": "good"}']

    result = read(saved(wrap.format(",\n".join(rows))), "csv")

    first = 1 + wrap.startswith("[")
    assert ([user.external_id for user in result.users], list(result.failures)) == (
        ["good"],
        [*range(first, first + 5)],
    )


TEXTS = st.text(max_size=12) | st.sampled_from(
    ["1", "1E+99", "[1]", "{}", "password", "otp", "microsoft", "9999-12-31T23:59:59-23:00", "a|b", "\ud800", "²"]
)
KEYS = sorted({key for each in BY_NAME.values() for key in (*each.columns.split(), *each.fixed_columns[:7])})
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXTS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=2),
    max_leaves=4,
)
FUZZING = settings(max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("name", OPTIONS)
@seed(7)
@FUZZING
@given(data=st.data())
def test_no_input_crashes_a_reader(saved, name, data):
    source, sample = Path(name).stem, (SAMPLES / name).read_bytes()
    columns = st.sampled_from([*BY_NAME[source].columns.split(), *BY_NAME[source].fixed_columns])
    rows = data.draw(st.lists(st.dictionaries(columns, VALUES, max_size=3), max_size=4))
    start = data.draw(st.integers(0, len(sample)))
    damaged = sample[:start] + data.draw(st.binary(max_size=4)) + sample[start + data.draw(st.integers(0, 40)) :]

    for content in (damaged, json.dumps([{"id": "1", "localId": "1", **row} for row in rows])):
        with suppress(StartupError):
            result = read(saved(content), source, **{**FIREBASE, **OPTIONS[name]})

            assert all(line > 0 and reason for line, reason in result.failures.items())
