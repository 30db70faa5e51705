"""The deployment files, read as their tools would read them."""

import json
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import yaml

from tests.support.machine import require

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
PATH = os.pathsep.join([sysconfig.get_path("scripts"), str(Path(sys.executable).parent), os.environ["PATH"]])


def compose_services(**variables):
    """Each `${NAME:-default}` is filled in, the innermost first."""
    text, count = (ROOT / "docker-compose.yml").read_text(), 1
    while count:
        text, count = re.subn(r"\$\{(\w+):-([^${}]*)\}", lambda use: variables.get(use[1], use[2]), text)
    return yaml.safe_load(text)["services"]


COMPOSE = compose_services()
MANIFESTS = {path: list(yaml.safe_load_all(path.read_text())) for path in sorted(DEPLOY.glob("kubernetes/*.yaml"))}
ALERTS = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]

_IMAGE = (DEPLOY / "Dockerfile").read_text()
IMAGE_ENVIRONMENT = dict(re.findall(r"(GATELATCH_\w+)=(\S+)", _IMAGE))
IMAGE_ENTRYPOINT = json.loads(re.search(r"^ENTRYPOINT (.*)", _IMAGE, re.MULTILINE)[1])


def tool(name):
    found = shutil.which(name, path=PATH)
    require(found, f"{name}, which .ci/run installs")
    return found


def manifests(kind):
    return {one["metadata"]["name"]: one for file in MANIFESTS.values() for one in file if one["kind"] == kind}


def scaling_queries():
    return [trigger["metadata"]["query"] for trigger in manifests("ScaledObject")["notifier"]["spec"]["triggers"]]


def queries():
    """Those of the dashboard, the alerts and the autoscaler."""
    panels = json.loads((DEPLOY / "grafana/dashboards/gatelatch.json").read_text())["panels"]
    drawn = [target["expr"].replace("$__rate_interval", "1m") for one in panels for target in one.get("targets", ())]
    return [*drawn, *(alert["expr"] for alert in ALERTS), *scaling_queries()]
