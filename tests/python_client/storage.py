import json

PAST = "2020-01-01T00:00:00Z"


class Storage:
    """An app's own storage. Its record can be aged, so that no test waits for a token to expire."""

    def __init__(self):
        self.value = None
        self.is_full = False

    async def load(self):
        return self.value

    async def save(self, value):
        if self.is_full:
            raise OSError("No space left")
        self.value = value

    async def clear(self):
        self.value = None

    def make_refresh_due(self):
        self.value = json.dumps({**json.loads(self.value), "refresh_at": PAST})

    def spoil_token(self, **changes):
        record = json.loads(self.value)
        record["session"].update(session_token="no-longer-valid", **changes)
        self.value = json.dumps(record)

    def expire(self):
        self.make_refresh_due()
        self.spoil_token(expires_at=PAST)
