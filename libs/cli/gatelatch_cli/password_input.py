"""A password is never an argument, which would show in the list of processes."""

import sys

import rich_click as click


def ask_for_password() -> str:
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


def read_password() -> str:
    """The first line of standard input."""
    try:
        return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        sys.exit("The password is not UTF-8 text: save it as UTF-8.")
