import pytest

from gatelatch_client import FileStorage, GatelatchError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "app" / "session.json"


async def test_a_private_file_carries_the_session_to_the_next_run(connect, path):
    user = await connect(FileStorage(path)).update_profile(display_name="Zoë")

    restarted = connect(FileStorage(path))

    assert (await restarted.session()).user == user
    assert (await restarted.me()).id == user.id
    assert [(file, file.stat().st_mode & 0o777) for file in path.parent.iterdir()] == [(path, 0o600)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_a_file_that_an_editor_saved_again_is_read(connect, path, encoding):
    user = await connect(FileStorage(path)).update_profile(display_name="Zoë")
    path.write_bytes((path.read_text("utf-8") + "\r\n").encode(encoding))

    assert (await connect(FileStorage(path)).session()).user == user


@pytest.mark.parametrize("content", [b'{"session": {"sess', b"\xff\x80\x81", b"[]", b"\0" * 64])
async def test_a_damaged_file_is_an_error_until_logout(connect, tmp_path, content):
    path = tmp_path / "session.json"
    path.write_bytes(content)
    client = connect(FileStorage(path))

    with pytest.raises(GatelatchError, match="STORAGE_ERROR"):
        await client.me()
    assert path.read_bytes() == content

    await client.log_out()
    assert (await client.me()).is_anonymous


async def test_a_session_that_cannot_be_saved_lives_on_in_memory(client, storage):
    before = await client.sign_in_as_guest()
    storage.is_full = True
    with pytest.raises(GatelatchError, match=r"STORAGE_ERROR.*No space left"):
        await client.refresh()

    storage.is_full = False
    assert (await client.refresh()).user.id == before.user.id


async def test_clients_that_share_a_storage_never_replay_a_spent_token(client, connect, storage, relay):
    await client.me()
    rotated = await connect(storage).refresh()

    assert await client.refresh() == rotated
    assert relay.paths.count("/auth/refresh") == 1
