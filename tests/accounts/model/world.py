"""One account, the people around it, and what each of them holds."""

import asyncio
import itertools
import secrets
import time
from dataclasses import dataclass, field
from uuid import UUID

import pyotp

from tests.social.browser import someone
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.op import Op
from tests.support.pages import Tab
from tests.support.passkeys import Authenticator
from tests.support.rest import Rest
from tests.support.smtp import WithSecret

_phones = (f"+1415555{line:04d}" for line in itertools.cycle(range(2000, 10_000)))


@dataclass
class Login:
    """A session: an app's tokens, or a browser with its cookie."""

    id: str
    token: str | None = None
    refresh_token: str | None = None
    tab: Tab | None = None
    # What was shown for it, such as "mailbox ann@example.com", "password" or "totp".
    shown: tuple = ()
    # The second factor or passkey that it rests on.
    rests_on: str | None = None


@dataclass
class Secret:
    """A link, a code, an MFA token or an OAuth grant."""

    kind: str
    value: object
    address: str | None = None
    shown: tuple = ()


@dataclass
class Party:
    name: str
    mailboxes: list
    passkey: Authenticator
    phone: str = field(default_factory=lambda: next(_phones))
    google: str = field(default_factory=lambda: secrets.token_hex(8))
    password: str = field(default_factory=lambda: f"{secrets.token_hex(6)} of my own")
    totp_secret: str | None = None
    backup_codes: list = field(default_factory=list)
    logins: list = field(default_factory=list)
    secrets: list = field(default_factory=list)

    def __post_init__(self):
        self.github = someone(email=self.mailboxes[1])

    def __repr__(self):
        return self.name


class World:
    def __init__(self, site):
        self.site, self.app = site, site.app
        self.rest, self.op = Rest(site.app), Op(site.app)
        self.owner = Party("owner", [fresh_email(), fresh_email()], Authenticator(self.rest), password=PASSWORD)
        self.intruder = Party("intruder", [fresh_email(), fresh_email()], Authenticator(self.rest))
        # The real owner of an address that the account's owner may mistype.
        self.stranger = Party("stranger", [fresh_email(), fresh_email()], Authenticator(self.rest))
        self.is_mailbox_open = False
        self.turned_off = set()
        self.requires_mfa = False
        # Where the password was last set from, if that was a mailbox.
        self.password_mailbox = None
        self.messages, self._texts_read = [], set()
        self._mails_read = len(self.app.mailbox.received)

    async def begin(self):
        email = self.owner.mailboxes[0]
        session = await self.app.sign_up(email)
        self.id = session["user"]["id"]
        token = session["session_token"]
        self.owner.logins.append(Login(claims_of(token)["sid"], token, session["refresh_token"], shown=("password",)))
        await self.settle()
        assert (await self.rest.post("/verify", {"token": self.sent(email).token}, token=token)).status == 200
        await self.look()

    async def look(self):
        """The account as its admin sees it, and what is stored of its sessions and password."""
        db, user_id = self.site.project_db, UUID(self.id)
        self.account = (await self.app.admin.get(f"/users/{self.id}")).data
        self.account["password"] = await db.fetchval("SELECT password_hash FROM users WHERE id = $1", user_id)
        self.sessions = dict(await db.fetch("SELECT id::text, aal FROM sessions WHERE user_id = $1", user_id))
        self.factors = dict(
            await db.fetch("SELECT kind, address FROM factors WHERE user_id = $1 AND confirmed", user_id)
        )
        return self.account

    async def settle(self):
        """Wait until every message that is under way has arrived."""
        for db, sql in self.site.backlogs:
            while await db.fetchval(sql):  # noqa: ASYNC110
                await asyncio.sleep(0.003)
        mails = self.app.mailbox.received[self._mails_read :]
        self._mails_read += len(mails)
        self.messages += [Message(mail.to, mail.text) for mail in mails]
        if await self.site.has_new_texts():
            for party in (self.owner, self.intruder):
                for text in reversed((await self.app.admin.get(f"/inbox?to=%2B{party.phone[1:]}")).data):
                    if text["id"] not in self._texts_read:
                        self._texts_read.add(text["id"])
                        self.messages.append(Message(party.phone, text["text"]))

    def sent(self, address, containing="", since=0):
        """The newest such message, or None."""
        return next((one for one in self.messages[since:][::-1] if one.to == address and containing in one.text), None)

    def can_read(self, party, address):
        is_borrowed = party is self.intruder and self.is_mailbox_open and address in self.owner.mailboxes
        return is_borrowed or address in (*party.mailboxes, party.phone)

    async def receive(self, party, address, request, containing):
        """Make the request, and give the message that it sends to the address, if this party can read it there."""
        since = len(self.messages)
        await request
        await self.settle()
        return self.sent(address, containing, since) if self.can_read(party, address) else None

    async def totp(self, secret):
        # A time step works once, and the model needs more codes than there are steps.
        await self.site.project_db.execute("UPDATE factors SET last_step = 0 WHERE user_id = $1", UUID(self.id))
        return pyotp.HOTP(secret).at(int(time.time()) // 30)

    async def passkeys(self):
        """Their ids, by what a session that rests on one calls it."""
        sql = "SELECT credential_id, id::text FROM passkeys WHERE user_id = $1 ORDER BY created_at"
        names = {party.passkey.id: f"passkey of {party}" for party in (self.owner, self.intruder)}
        return {names[key]: stored_id for key, stored_id in await self.site.project_db.fetch(sql, UUID(self.id))}

    def first_factor_id(self):
        sql = "SELECT id::text FROM factors WHERE user_id = $1 AND confirmed ORDER BY created_at LIMIT 1"
        return self.site.project_db.fetchval(sql, UUID(self.id))

    async def ways_of(self, party):
        """The ids of the account's ways in that are this party's."""
        subjects, passkey = (party.google, party.github.id), (await self.passkeys()).get(f"passkey of {party}")
        accounts = [one for one in self.account["identities"] if one["subject"] in subjects]
        return [
            *(f"social:{one['provider']}:{one['subject']}" for one in accounts),
            *(["phone"] if self.account["phone"] == party.phone else []),
            *([f"passkey:{passkey}"] if passkey else []),
        ]

    def login_of(self, party, *, browser=False):
        """Their newest live session of that sort."""
        live = [one for one in party.logins if one.id in self.sessions]
        return next((one for one in live[::-1] if bool(one.tab) == browser), None)


@dataclass
class Message(WithSecret):
    to: str
    text: str
