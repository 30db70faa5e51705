import os

import rich_click as click

from gatelatch_cli.password_input import ask_for_password, read_password


@click.group()
def developer() -> None:
    """Manage developer accounts, with the same variables as `gatelatch serve`."""


@developer.command()
@click.argument("email")
@click.option(
    "--operator/--no-operator", default=True, show_default=True, help="Whether the account may set tiers and caps."
)
@click.option("--password-stdin", is_flag=True, help="Read the password from the first line of standard input.")
def add(email: str, operator: bool, password_stdin: bool) -> None:
    """Make a developer account, even while sign-up is closed."""
    from gatelatch_cli.developers import add_developer
    from gatelatch_cli.lifecycle import one_line_errors, run
    from gatelatch_contracts.values import parse_email, parse_password
    from gatelatch_runtime.config import load_config

    with one_line_errors():
        config, address = load_config(os.environ), parse_email(email)
        password = parse_password(read_password() if password_stdin else ask_for_password())
        developer_id = run(add_developer(os.environ, config, address, password, is_operator=operator))
    click.echo(f"Added the {'operator' if operator else 'developer'} {address} with the id {developer_id}.")
