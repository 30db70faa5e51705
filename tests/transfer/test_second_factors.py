import json

import pytest

from tests.transfer.reading import read

SECRET = "A" * 32


def saved(path, row):
    path.write_text(json.dumps(row) + "\n")
    return path


@pytest.mark.parametrize(("source", "fields"), [("keycloak", {"totp": True}), ("supabase", {})])
def test_a_file_without_its_users_second_factors_says_so(tmp_path, source, fields):
    result = read(saved(tmp_path / "users.json", {"id": "1", "email": "ann@example.com", **fields}), source)

    assert (len(result.users), "second factor" in result.warnings) == (1, True)


def test_auth0s_second_file_is_read_as_it_would_be_alone(tmp_path):
    users = saved(tmp_path / "users.json", {"user_id": "auth0|1", "email": "ann@example.com"})
    factors = saved(tmp_path / "factors.json", {"alt_id": "1", "mfa_factors": [{"totp": {"secret": SECRET}}]})
    custom = saved(tmp_path / "custom.json", {"alt_id": "1", "custom_password_hash": {"algorithm": "md5"}})

    assert [factor.secret for factor in read(users, "auth0", accounts=factors).users[0].factors] == [SECRET]
    assert read(users, "auth0", accounts=custom).failures == {1: "`custom_password_hash` is not supported."}
