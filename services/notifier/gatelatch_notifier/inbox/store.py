"""A provider that keeps what it is given, for the project's developer to read."""

from uuid import UUID

import msgspec

from gatelatch_contracts.errors import Forbidden
from gatelatch_contracts.messages.notifier import InboxMessage, ReadInbox
from gatelatch_notifier.inbox.terminal import print_message
from gatelatch_notifier.providers.protocol import Message
from gatelatch_runtime.database.queries import Database
from gatelatch_tokens.keyring import Keyring
from gatelatch_tokens.opaque import keyed_digest

_KEPT_PER_PROJECT = 1000
_KEPT_HOURS = 24
_MAX_READ = 100


class Inbox:
    name = "inbox"

    def __init__(self, database: Database, keyring: Keyring, digest_key: bytes, mode: str) -> None:
        self._database = database
        self._keyring = keyring
        self._digest_key = digest_key
        self._mode = mode

    async def send(self, message: Message) -> None:
        kept = msgspec.convert(message, InboxMessage, from_attributes=True)
        is_new = await self._database.execute(
            f"""WITH pushed_out AS (
                    DELETE FROM inbox WHERE id = ANY (ARRAY(
                        SELECT id FROM inbox WHERE project_id = $2 AND created_at <= (
                            SELECT created_at FROM inbox WHERE project_id = $2
                            ORDER BY created_at DESC OFFSET {_KEPT_PER_PROJECT - 1} LIMIT 1)
                        FOR UPDATE SKIP LOCKED)))
                INSERT INTO inbox VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO NOTHING""",
            message.id,
            message.project_id,
            keyed_digest(self._digest_key, message.project_id, message.to),
            self._keyring.seal(msgspec.json.encode(kept), _purpose(message.project_id)),
            message.created_at,
        )
        if is_new and self._mode == "print":
            print_message(message)

    async def read(self, call: ReadInbox) -> list[InboxMessage]:
        if self._mode == "off":
            raise Forbidden("The inbox is off, because it shows live codes. Set GATELATCH_INBOX=on to use it.")
        rows = await self._database.rows(
            f"""SELECT sealed FROM inbox WHERE project_id = $1 AND ($2::bytea IS NULL OR recipient_digest = $2)
                ORDER BY created_at DESC LIMIT {_MAX_READ}""",
            call.project_id,
            keyed_digest(self._digest_key, call.project_id, call.to) if call.to else None,
        )
        purpose = _purpose(call.project_id)
        return [msgspec.json.decode(self._keyring.unseal(row["sealed"], purpose), type=InboxMessage) for row in rows]

    async def clean_up(self) -> None:
        await self._database.delete_in_batches("inbox", f"created_at < now() - interval '{_KEPT_HOURS} hours'")


def _purpose(project_id: UUID) -> str:
    return f"inbox {project_id}"
