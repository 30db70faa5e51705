"""What a running instance tells programs, in dev.json, and people, in its banner."""

import shlex
from pathlib import Path
from uuid import UUID

import msgspec
from msgspec import Struct

from gatelatch_cli.dev.state import Developer
from gatelatch_cli.private_files import write_private
from gatelatch_runtime.config import Config

SUMMARY_FILE = "dev.json"


class ServiceProcess(Struct, frozen=True):
    pid: int
    metrics_url: str


class Summary(Struct, frozen=True):
    url: str
    project_id: UUID
    client_key: str
    secret_key: str
    developer: Developer
    services: dict[str, ServiceProcess]


def write_summary(data_dir: Path, summary: Summary) -> None:
    write_private(data_dir / SUMMARY_FILE, msgspec.json.format(msgspec.json.encode(summary)) + b"\n")


def banner(summary: Summary, config: Config, data_dir: Path) -> str:
    trust = f" --cacert {shlex.quote(str(config.tls_cert))}" if config.tls_cert else ""

    def curl(route: str) -> str:
        return f"curl{trust} -X POST {summary.url}/client/auth/{route} -H 'X-Api-Key: {summary.client_key}'"

    return f"""
Gatelatch is running at {summary.url}

  Console        {config.console_url}
  API reference  {summary.url}/docs
  Demo page      {summary.url}/demo
  Project id     {summary.project_id}
  Client key     {summary.client_key}
  Secret key     {summary.secret_key}
  Developer      {summary.developer.email}
  Password       {summary.developer.password}
  Data           {data_dir}

Sign in as a guest:

  {curl("anonymous")}

Ask for a magic link. {_where_mail_goes(config)}:

  {curl("magic-link/request")} -H 'Content-Type: application/json' -d '{{"email":"you@example.com"}}'

To build an app, start with docs/guide-react.md, docs/guide-nextjs.md or docs/guide-expo.md.

Press Ctrl-C to stop.
"""


def _where_mail_goes(config: Config) -> str:
    if config.smtp_urls:
        return "Put in your own address, and it will come by mail"
    return "It will be printed here" if config.inbox == "print" else "With GATELATCH_INBOX=print it is printed here"
