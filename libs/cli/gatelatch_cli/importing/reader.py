"""From a file to users that are ready to send."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from gatelatch_cli.importing.account_index import AccountIndex
from gatelatch_cli.importing.files import SourceFile, open_source
from gatelatch_cli.importing.formats import BY_NAME
from gatelatch_cli.importing.options import Options
from gatelatch_cli.importing.records import BadRow, Failure, Record, Warn, column_key, shown
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import Accounts
from gatelatch_contracts.portable import PortableUser
from gatelatch_contracts.routes import MAX_BODY_DEPTH
from gatelatch_runtime.variables import StartupError

MAX_USER_BYTES = 1024 * 1024
# The body, its list and the user take a level each.
_MAX_PROPERTIES_DEPTH = MAX_BODY_DEPTH - 3
_USER_LISTS = ("users", "user", "data", "rows")
_ACCOUNT_LISTS = ("accounts", "account", "identities", "data", "rows")


class ReadUser(NamedTuple):
    line: int
    user: PortableUser
    json: bytes


class Reader:
    def __init__(self, format_name: str, options: Options, warn: Warn) -> None:
        self._format = BY_NAME[format_name]
        self._options = options
        self._warn = warn
        self._known = {column_key(name) for name in (*self._format.columns.split(), *self._format.fixed_columns)}
        self._plain_names: set[str] = set()
        self.share_read: Callable[[], float] = float
        if options.accounts and not self._format.accounts:
            raise StartupError(f"--from {format_name} reads one file. Leave out --accounts.")

    def read(self, path: Path) -> Iterator[ReadUser | Failure]:
        with open_source(path, self._options.encoding, self._warn) as file, closing(AccountIndex()) as index:
            self.share_read = lambda: file.share_read
            if accounts := self._format.accounts:
                self._index_second_file(accounts, index)
                self._index_joined_rows(file, accounts, index)
            for record in file.records(_USER_LISTS, self._known, self._format.fixed_columns, self._warn):
                if isinstance(record, Failure):
                    yield record
                    continue
                self._report_unknown_columns(record)
                try:
                    if user := self._convert(Row(record, self._options, self._warn), index):
                        yield ReadUser(record.line, user, _encode(user))
                except BadRow as fault:
                    yield Failure(record.line, str(fault))
                except RecursionError:
                    yield Failure(record.line, "It is nested too deeply.")
            if left := index.count_left():
                self._warn(f"Accounts that belong to no user who was read are left out: {left}.", None)

    def _convert(self, row: Row, index: AccountIndex) -> PortableUser | None:
        rules, accounts = self._format.accounts, list[Row]()
        if rules and not index.is_empty and (user_id := rules.user_id(row)):
            accounts, is_repeat = index.take(user_id, row)
            if is_repeat and rules.joined_by and row.has(rules.joined_by):
                return None
        if rules and rules.nested_under:
            accounts += row.children(*rules.nested_under)
        return self._format.convert(row, accounts)

    def _index_second_file(self, rules: Accounts, index: AccountIndex) -> None:
        """A bad row here stops everything: its user would go in without a password, and a rerun would skip them."""
        if (path := self._options.accounts) is None:
            return
        with open_source(path, self._options.encoding, self._warn) as file:
            for record in file.records(_ACCOUNT_LISTS, self._known, (), self._warn):
                try:
                    if isinstance(record, Failure):
                        raise BadRow(record.reason)
                    row = Row(record, self._options, self._warn)
                    if not (owner := rules.owner_id(row)):
                        raise BadRow("It names no user.")
                    index.add(owner, row)
                except (BadRow, RecursionError) as fault:
                    raise StartupError(f"{path}, line {record.line}: {fault} Nothing was imported.") from None

    def _index_joined_rows(self, file: SourceFile, rules: Accounts, index: AccountIndex) -> None:
        """Faults are left for the second reading to report."""
        if rules.joined_by is None:
            return
        with suppress(StartupError):
            for record in file.records(_USER_LISTS, self._known, (), lambda _message, _line: None):
                with suppress(BadRow, RecursionError):
                    if isinstance(record, Failure):
                        continue
                    row = Row(record, self._options, self._warn)
                    if row.has(rules.joined_by) and (owner := rules.user_id(row)):
                        index.add(owner, row)
                    elif record.is_from_table and not row.has(rules.joined_by):
                        return

    def _report_unknown_columns(self, record: Record) -> None:
        if record.fields.keys() <= self._plain_names:
            return
        for name, value in record.fields.items():
            if column_key(name) not in self._known:
                if value not in ("", None):
                    self._warn(f"The column {shown(name)} is unknown, and is left out.", record.line)
            elif len(self._plain_names) < 1000:
                self._plain_names.add(name)


def _encode(user: PortableUser) -> bytes:
    """Refuses here what would make the gateway refuse the whole batch."""
    if _is_deeper(user.properties, _MAX_PROPERTIES_DEPTH):
        raise BadRow(f"Its metadata is nested more than {_MAX_PROPERTIES_DEPTH} levels deep.")
    try:
        encoded = msgspec.json.encode(user)
    except UnicodeError:
        raise BadRow("It holds half of a surrogate pair, which is not text.") from None
    if b"\\u0000" in encoded and b"\\u0000" in encoded.replace(b"\\\\", b""):
        raise BadRow("It holds the NUL character.")
    if len(encoded) > MAX_USER_BYTES:
        raise BadRow("It is over 1 MiB.")
    return encoded


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in items)
