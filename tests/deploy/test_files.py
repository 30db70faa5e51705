"""What can be checked without starting anything."""

import re
import subprocess

import pytest

from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import load_config
from tests.deploy.files import (
    ALERTS,
    COMPOSE,
    DEPLOY,
    IMAGE_ENVIRONMENT,
    MANIFESTS,
    ROOT,
    compose_services,
    manifests,
    tool,
)
from tests.deploy.stack import Container

# kubernetes-validate has no schema for the other two.
BUILT_IN = [path for path, file in MANIFESTS.items() if file[0]["kind"] not in ("Kustomization", "ScaledObject")]
CHECKS = {
    "dockerfile": ["hadolint", "deploy/Dockerfile"],
    "compose": ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"],
    "kubernetes": ["kubernetes-validate", "--strict", "--kubernetes-version", "1.30", *BUILT_IN],
    "prometheus": ["promtool", "check", "config", "deploy/prometheus/prometheus.yml"],
    "alerts": ["promtool", "test", "rules", "deploy/prometheus/alerts.test.yml"],
}


@pytest.mark.parametrize("check", CHECKS)
def test_its_own_tool_accepts_the_file(check):
    name, *args = CHECKS[check]

    result = subprocess.run([tool(name), *args], cwd=ROOT, capture_output=True, text=True, timeout=120)

    assert result.returncode == 0 and "WARN" not in result.stdout, result.stdout + result.stderr


def test_every_alert_has_a_unit_test_and_a_runbook_entry():
    names = {alert["alert"] for alert in ALERTS}

    assert names == set(re.findall(r"alertname: (\w+)", (DEPLOY / "prometheus/alerts.test.yml").read_text()))
    assert names == set(re.findall(r"^\| `(Gatelatch\w+)`", (ROOT / "docs/monitoring.md").read_text(), re.MULTILINE))


def test_compose_publishes_only_the_gateway_beyond_loopback():
    published = {name: port for name, service in COMPOSE.items() for port in service.get("ports", ())}

    assert published.keys() == {"gateway", "mailpit", "prometheus", "grafana"}
    assert [name for name, port in published.items() if not port.startswith("127.0.0.1:")] == ["gateway"]
    assert [name for name, service in COMPOSE.items() if "healthcheck" not in service] == ["secrets"]


def test_links_follow_the_published_port():
    services = compose_services(HTTPS_PORT="9443")

    assert services["gateway"]["ports"] == ["9443:8090"]
    assert services["challenges"]["environment"]["GATELATCH_PUBLIC_URL"] == "https://localhost:9443"


def test_postgresql_has_room_for_ten_notifiers_and_a_command():
    config = load_config({**COMPOSE["notifier"]["environment"], "GATELATCH_MASTER_KEY": "k" * 32})
    allowed = int(COMPOSE["postgres"]["command"][-1].removeprefix("max_connections="))

    assert (3 + 10 + 1) * config.database_connections < allowed


async def test_secrets_are_made_once_and_reach_the_services(tmp_path):
    init, identity = Container(tmp_path, "secrets"), Container(tmp_path, "identity")
    await init.run()
    made = {path.parent.name: path.read_text() for path in tmp_path.glob("*/secret")}
    await init.run()

    seen = (await identity.run("env")).splitlines()
    identity.variables["GATELATCH_MASTER_KEY"] = "the operator's own"

    assert len(set(made.values())) == 5
    assert f"GATELATCH_MASTER_KEY={made['master-key']}" in seen
    assert f"GATELATCH_DATABASE_URL=postgresql://gatelatch:{made['postgres-password']}@postgres:5432/postgres" in seen
    assert f"GATELATCH_AMQP_URL=amqp://gatelatch:{made['rabbitmq-password']}@rabbitmq:5672/" in seen
    assert f"GATELATCH_REDIS_URL=redis://:{made['redis-password']}@redis:6379/0" in seen
    assert await identity.run("printenv", "GATELATCH_MASTER_KEY") == "the operator's own\n"


def test_the_manifests_agree_with_the_image_and_each_other():
    (listed,) = [file[0]["resources"] for file in MANIFESTS.values() if file[0]["kind"] == "Kustomization"]
    settings = manifests("ConfigMap")["gatelatch"]["data"]

    assert {*listed, "kustomization.yaml"} == {path.name for path in MANIFESTS}
    for name in SERVICES:
        (container,) = manifests("Deployment")[name]["spec"]["template"]["spec"]["containers"]
        ports = [str(port["containerPort"]) for port in container["ports"]]
        assert (container["image"], container["args"]) == (COMPOSE[name]["image"], COMPOSE[name]["command"])
        assert ports == [IMAGE_ENVIRONMENT["GATELATCH_PORT"], IMAGE_ENVIRONMENT["GATELATCH_METRICS_PORT"]]
    for name in ("identity", "challenges", "control"):
        (port,) = manifests("Service")[name]["spec"]["ports"]
        assert settings[f"GATELATCH_{name.upper()}_URL"] == f"http://{name}:{port['port']}"
