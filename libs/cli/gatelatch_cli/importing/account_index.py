"""A source's accounts by their user. They wait on disk, so memory does not grow and no file need be sorted."""

import json
import sqlite3

from gatelatch_cli.importing.row import Row


class AccountIndex:
    def __init__(self) -> None:
        # SQLite makes a private file for an empty name, and unlinks it at once.
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.execute("CREATE TABLE accounts (owner BLOB, fields TEXT, is_from_table, is_taken DEFAULT 0)")
        self._db.execute("CREATE INDEX by_owner ON accounts (owner)")
        self.is_empty = True

    def add(self, owner: str, account: Row) -> None:
        values = _key(owner), json.dumps(account.record.fields), account.record.is_from_table
        self._db.execute("INSERT INTO accounts (owner, fields, is_from_table) VALUES (?, ?, ?)", values)
        self.is_empty = False

    def take(self, owner: str, user: Row) -> tuple[list[Row], bool]:
        """The user's accounts, and whether an earlier row took them too."""
        query = "UPDATE accounts SET is_taken = is_taken + 1 WHERE owner = ? RETURNING fields, is_from_table, is_taken"
        found = self._db.execute(query, (_key(owner),)).fetchall()
        accounts = [user.nested(json.loads(fields), bool(is_from_table)) for fields, is_from_table, _ in found]
        return accounts, bool(found) and found[0][2] > 1

    def count_left(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM accounts WHERE NOT is_taken").fetchone()[0])

    def close(self) -> None:
        self._db.close()


def _key(owner: str) -> bytes:
    return owner.encode(errors="surrogatepass")
