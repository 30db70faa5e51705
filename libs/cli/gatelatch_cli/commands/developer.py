import os

import rich_click as click

from gatelatch_cli.password_input import ask_for_password, read_password

_password_stdin = click.option(
    "--password-stdin", is_flag=True, help="Read the password from the first line of standard input."
)


@click.group()
def developer() -> None:
    """Manage developer accounts, with the same variables as `gatelatch serve`."""


@developer.command()
@click.argument("email")
@click.option(
    "--operator/--no-operator", default=True, show_default=True, help="Whether the account may set tiers and caps."
)
@_password_stdin
def add(email: str, operator: bool, password_stdin: bool) -> None:
    """Make a developer account, even while sign-up is closed."""
    from gatelatch_cli.developers import ask_control
    from gatelatch_cli.lifecycle import one_line_errors, run
    from gatelatch_contracts.messages.control import AddDeveloper
    from gatelatch_contracts.values import parse_email, parse_password
    from gatelatch_runtime.config import load_config

    with one_line_errors():
        config, address = load_config(os.environ), parse_email(email)
        password = parse_password(read_password() if password_stdin else ask_for_password())
        developer_id = run(ask_control(os.environ, config, AddDeveloper(address, password, operator)))
    click.echo(f"Added the {'operator' if operator else 'developer'} {address} with the id {developer_id}.")


@developer.command("set-password")
@click.argument("email")
@_password_stdin
def set_password(email: str, password_stdin: bool) -> None:
    """Replace a lost or leaked password, and end the account's sessions."""
    from gatelatch_cli.developers import ask_control
    from gatelatch_cli.lifecycle import one_line_errors, run
    from gatelatch_contracts.messages.control import SetDeveloperPassword
    from gatelatch_contracts.values import parse_email, parse_password
    from gatelatch_runtime.config import load_config

    with one_line_errors():
        config, address = load_config(os.environ), parse_email(email)
        password = parse_password(read_password() if password_stdin else ask_for_password())
        run(ask_control(os.environ, config, SetDeveloperPassword(address, password)))
    click.echo(f"Set the password of {address}, and ended their sessions.")
