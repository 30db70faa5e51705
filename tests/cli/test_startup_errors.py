"""Whatever stops a start says so in one line that names the setting."""

import socket

import pytest

from gatelatch_cli.dev.state import load_state, new_state, save_state
from gatelatch_runtime.variables import StartupError
from tests.cli.command import gatelatch, production, refusal
from tests.support.machine import free_port


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


@pytest.mark.parametrize(("name", "value"), [("MASTER_KEY", ""), ("SMTP_URL", "mail.example.com")])
async def test_a_bad_setting_is_named(tmp_path, name, value):
    result = await gatelatch("serve", **production(tmp_path, **{f"GATELATCH_{name}": value}))

    assert refusal(result).startswith(f"GATELATCH_{name} ")


async def test_a_single_service_needs_a_broker(tmp_path):
    assert refusal(await gatelatch("serve", "identity", **production(tmp_path))).startswith("GATELATCH_AMQP_URL ")


async def test_a_database_that_does_not_answer_is_named_without_its_password(tmp_path, closed_port):
    url = f"postgresql://user:hunter2@127.0.0.1:{closed_port}/db"

    line = refusal(await gatelatch("serve", **production(tmp_path, GATELATCH_DATABASE_URL=url)))

    assert line.startswith("GATELATCH_DATABASE_URL ")
    assert "hunter2" not in line


async def test_split_names_a_broker_that_does_not_answer(tmp_path, closed_port):
    args = ["dev", "--split", "--port", free_port(), "--data-dir", tmp_path]

    result = await gatelatch(*args, GATELATCH_AMQP_URL=f"amqp://127.0.0.1:{closed_port}/")

    assert refusal(result).startswith("GATELATCH_AMQP_URL ")


async def test_a_metrics_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = await gatelatch("serve", **production(tmp_path, GATELATCH_METRICS_PORT=taken.getsockname()[1]))

    assert "is in use" in refusal(result)
    assert "GATELATCH_METRICS_PORT" in refusal(result)


async def test_a_data_dir_that_is_a_file_is_named(tmp_path):
    (tmp_path / "file").touch()

    assert "--data-dir" in refusal(await gatelatch("dev", "--data-dir", tmp_path / "file"))


async def test_a_damaged_instance_file_is_named_and_left_as_it_is(tmp_path):
    (tmp_path / "instance.json").write_text('{"instance": "ab')

    assert "instance.json is damaged" in refusal(await gatelatch("dev", "--data-dir", tmp_path))
    assert (tmp_path / "instance.json").read_text() == '{"instance": "ab'


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\x00\xfe", b'{"instance": "Not An Id"}', b"[1e"])
def test_no_content_of_the_instance_file_gives_a_traceback(tmp_path, content):
    (tmp_path / "instance.json").write_bytes(content)

    with pytest.raises(StartupError, match="is damaged"):
        load_state(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_instance_file_that_an_editor_saved_again_reads_the_same(tmp_path, encoding):
    state, path = new_state(with_master_key=True), tmp_path / "instance.json"
    save_state(tmp_path, state)

    path.write_text(path.read_text(), encoding, newline="\r\n")

    assert load_state(tmp_path) == state
