"""A RabbitMQ node, a Redis and a PostgreSQL that share nothing with any others on the machine."""

import os
import secrets
import shutil
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path
from urllib.parse import quote

from drills.parts import HOST, DrillError, Part
from gatelatch_cli.data_dir import open_lock
from gatelatch_cli.ports import reserve_port
from gatelatch_cli.postgres.cluster import PORT, ROLE, Cluster
from gatelatch_cli.postgres.programs import Programs

# The command on Debian's PATH is a wrapper that switches to the machine's own node's user and home.
_RABBITMQ_SCRIPTS = "/usr/lib/rabbitmq/bin"
_MAX_CONNECTIONS = 120


def _program(name: str, package: str, first_in: str = "") -> str:
    if path := shutil.which(name, path=first_in) or shutil.which(name):
        return path
    raise DrillError(f"The drill needs {name}: install the package {package}.")


async def rabbitmq(stack: AsyncExitStack, folder: Path) -> tuple[Part, str]:
    server = _program("rabbitmq-server", "rabbitmq-server", _RABBITMQ_SCRIPTS)
    port, node_port, mapper_port = (reserve_port(stack) for _ in range(3))
    home, password = folder / "rabbitmq", secrets.token_hex(16)
    home.mkdir()
    (home / "env.conf").touch()
    (home / "plugins").write_text("[].\n")
    (home / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = {HOST}:{port}\ndefault_user = drill\ndefault_pass = p{password}\n"
    )
    environ = {
        "PATH": os.environ.get("PATH", os.defpath),
        "LANG": "C.UTF-8",
        "HOME": str(home),  # The node makes its cookie here.
        "ERL_EPMD_ADDRESS": HOST,
        "ERL_EPMD_PORT": str(mapper_port),
        "ERL_FLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
        "RABBITMQ_NODENAME": f"drill{secrets.token_hex(4)}@localhost",
        "RABBITMQ_DIST_PORT": str(node_port),
        "RABBITMQ_SCHEDULER_BIND_TYPE": "u",
        "RABBITMQ_CONF_ENV_FILE": str(home / "env.conf"),
        "RABBITMQ_CONFIG_FILE": str(home / "rabbitmq.conf"),
        "RABBITMQ_CONFIG_FILES": str(home / "conf.d"),
        "RABBITMQ_ADVANCED_CONFIG_FILE": str(home / "advanced.config"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(home / "plugins"),
        "RABBITMQ_MNESIA_BASE": str(home / "data"),
        "RABBITMQ_LOG_BASE": str(home / "logs"),
    }
    mapper = Part("epmd", lambda part: part.run([_program("epmd", "erlang-base")], environ, mapper_port), folder)
    stack.push_async_callback(mapper.kill)
    await mapper.start()
    node = Part("broker", lambda part: part.run([server], environ, port), folder)
    stack.push_async_callback(node.kill)
    return node, f"amqp://drill:p{password}@{HOST}:{port}/"


def redis(stack: AsyncExitStack, folder: Path) -> tuple[Part, str]:
    port = reserve_port(stack)
    command = [_program("redis-server", "redis-server"), "--bind", HOST, "--port", str(port), "--save", ""]
    server = Part("redis", lambda part: part.run(command, {}, port), folder)
    stack.push_async_callback(server.kill)
    return server, f"redis://{HOST}:{port}/0"


async def postgres(stack: AsyncExitStack, folder: Path) -> tuple[Part, str]:
    data = folder / "postgres"
    lock = open_lock(data.with_suffix(".lock"))
    stack.callback(os.close, lock)
    # Apart from `folder`, because under root the server runs as another user, who must reach its socket.
    sockets = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gatelatch-drill-", dir="/tmp")))
    programs = Programs.find(data).within_reach(sockets)
    programs.chown(sockets)
    cluster = Cluster(data, programs, lock, sockets, _MAX_CONNECTIONS)
    stack.push_async_callback(cluster.stop)
    await cluster.prepare()

    async def launch(part: Part) -> None:
        part.child = await cluster.start()

    return Part("postgres", launch, folder), f"postgresql://{ROLE}@/postgres?host={quote(str(sockets))}&port={PORT}"
