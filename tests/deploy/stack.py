"""docker-compose.yml without a container engine: its commands and environment, as plain processes.

A host name and port becomes a free port on loopback, and a volume becomes a folder that only those who mount it
are shown. The tests' own servers stand in for the images of PostgreSQL, RabbitMQ, Redis and Mailpit.
"""

import asyncio
import json
import re
import secrets
import ssl
import subprocess
from collections import defaultdict
from contextlib import AsyncExitStack, asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
import yaml

from gatelatch_cli.postgres.server import with_database
from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import load_config
from tests.cli.command import production
from tests.deploy.files import COMPOSE, DEPLOY, IMAGE_ENTRYPOINT, IMAGE_ENVIRONMENT, PATH, tool
from tests.support.http import Http
from tests.support.instance import delete_queues, environment
from tests.support.machine import AMQP_URL, REDIS_URL, eventually, free_port, require_rabbitmq, require_redis
from tests.support.smtp import Mailbox


class HoldingMailbox(Mailbox):
    """Keeps senders waiting while it is not open."""

    def __init__(self):
        super().__init__()
        self.is_open = asyncio.Event()
        self.is_open.set()

    async def handle_DATA(self, server, session, envelope):
        await self.is_open.wait()
        return await super().handle_DATA(server, session, envelope)


class Container:
    def __init__(self, folder, service, replica=1):
        self.service = service
        self.root = folder / f"{service}-{replica}"
        self.ports = defaultdict(free_port)
        self.variables = {**IMAGE_ENVIRONMENT, **COMPOSE[service].get("environment", {})}
        (self.root / "opt/deploy").mkdir(parents=True)
        for script in ("entrypoint.sh", "make_secrets.py"):
            (self.root / "opt/deploy" / script).write_text(self.localised((DEPLOY / script).read_text()))
        (self.root / "secrets").mkdir()
        for name, target, *_ in (mount.split(":") for mount in COMPOSE[service]["volumes"]):
            (folder / name).mkdir(exist_ok=True)
            (self.root / target.lstrip("/")).symlink_to(folder / name)

    def localised(self, text):
        text = re.sub(r"/secrets\b|/opt/deploy\b", lambda path: f"{self.root}{path[0]}", text)
        return re.sub(r"(?<=')127\.0\.0\.1:(\d+)", lambda address: self.address(address[1]), text)

    def address(self, port):
        return f"127.0.0.1:{self.ports[str(port)]}"

    def _process(self, command):
        variables = {name: self.localised(value) for name, value in self.variables.items()}
        for prefix in ("GATELATCH_", "GATELATCH_METRICS_"):
            assert variables[f"{prefix}HOST"] == "0.0.0.0"
            variables |= {f"{prefix}HOST": "127.0.0.1", f"{prefix}PORT": self.ports[variables[f"{prefix}PORT"]]}
        args = [self.localised(part) for part in (*IMAGE_ENTRYPOINT, *(command or COMPOSE[self.service]["command"]))]
        return {"args": args, "env": environment(**variables, PATH=PATH), "cwd": self.root}

    async def run(self, *command, stdin=""):
        """As `docker compose run`. It must succeed."""
        options = {"input": stdin, "capture_output": True, "text": True, "timeout": 120}
        result = await asyncio.to_thread(subprocess.run, **self._process(command), **options)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self):
        with (self.root / "log").open("wb") as log:
            self.process = subprocess.Popen(**self._process(()), stdout=log, stderr=log)

    def is_listening(self):
        assert self.process.poll() is None, self.log
        return '"event":"listening"' in self.log

    @property
    def log(self):
        return (self.root / "log").read_text()


class Stack:
    def __init__(self, folder, scale):
        self.folder = folder
        self.containers = [Container(folder, name, n + 1) for name in SERVICES for n in range(scale.get(name, 1))]

    def replicas(self, service):
        return [container for container in self.containers if container.service == service]

    def log_lines(self):
        return [json.loads(line) for one in self.containers for line in one.log.split("\n")[:-1]]

    async def query(self, expression):
        reply = await self.prometheus.get("/api/v1/query", params={"query": expression})
        return reply.data["result"]

    async def value(self, expression):
        return sum(float(series["value"][1]) for series in await self.query(expression))

    async def up(self, resources):
        instance = secrets.token_hex(6)
        self.mailbox = await resources.enter_async_context(HoldingMailbox())
        config = load_config({name: str(value) for name, value in production(self.folder).items()})
        database = await resources.enter_async_context(with_database(config, self.folder, len(self.containers)))
        broker = urlsplit(AMQP_URL)
        init = Container(self.folder, "secrets")
        (self.folder / "rabbitmq-password/secret").write_text(broker.password)
        await init.run()

        stand_ins = {
            "postgres:5432": database.database_url,
            "rabbitmq:5672": AMQP_URL.replace(f":{broker.password}@", ":{password}@"),
            "redis:6379": REDIS_URL,
            "mailpit:1025": self.mailbox.url,
        }
        for container in self.containers:
            for name, value in container.variables.items():
                if "://" in value:
                    container.variables[name] = self._reachable(urlsplit(value), stand_ins)
            container.variables |= {"GATELATCH_INSTANCE": instance, "GATELATCH_SEND_TIMEOUT": "120"}
        resources.push_async_callback(delete_queues, instance)
        for container in self.containers:
            container.start()
            resources.push_async_callback(_stop, container.process)
        await eventually(lambda: all(one.is_listening() for one in self.containers), 180, "the services")

        trust = ssl.create_default_context(cafile=self.folder / "tls/tls-cert.pem")
        self.session = await resources.enter_async_context(
            aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=trust))
        )
        self.url = self.replicas("gateway")[0].variables["GATELATCH_PUBLIC_URL"]
        await self._start_prometheus(resources)

    def _reachable(self, url, stand_ins):
        if stand_in := stand_ins.get(f"{url.hostname}:{url.port}"):
            assert url.hostname in COMPOSE
            return stand_in
        service, port = url.hostname, url.port
        if service == "localhost":
            service, port = "gateway", dict(pair.split(":") for pair in COMPOSE["gateway"]["ports"])[str(port)]
        return f"{url.scheme}://{self.replicas(service)[0].address(port)}"

    async def _start_prometheus(self, resources):
        """With the real configuration, but for the answers that Compose's DNS would give."""
        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        (job,) = config["scrape_configs"]
        (lookup,) = job.pop("dns_sd_configs")
        job["static_configs"] = [
            {
                "targets": [one.address(lookup["port"]) for one in self.replicas(name)],
                "labels": {"__meta_dns_name": name},
            }
            for name in lookup["names"]
        ]
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
        (self.folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        address, log = f"127.0.0.1:{free_port()}", self.folder / "prometheus.log"
        options = ["--config.file=prometheus.yml", "--storage.tsdb.path=series", f"--web.listen-address={address}"]
        resources.push_async_callback(_stop, _spawn([tool("prometheus"), *options], log))
        await eventually(lambda: "ready to receive web requests" in log.read_text(), 60, "Prometheus")
        self.prometheus = Http(self.session, f"http://{address}")


def _spawn(command, log):
    with log.open("wb") as output:
        return subprocess.Popen(command, cwd=log.parent, stdout=output, stderr=output)


async def _stop(process):
    process.terminate()
    await asyncio.to_thread(process.wait, 40)


@asynccontextmanager
async def compose_up(folder, **scale):
    require_rabbitmq()
    require_redis()
    tool("prometheus")
    async with AsyncExitStack() as resources:
        stack = Stack(folder, scale)
        await stack.up(resources)
        yield stack
