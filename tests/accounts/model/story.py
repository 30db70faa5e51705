"""What each step of the model does, and what must hold after it."""

import copy
import re

from tests.accounts.model import changes, sign_ins
from tests.accounts.model.sign_ins import ask_for
from tests.accounts.model.world import Secret

# What a notice calls each part of the account that an admin sees.
_NAMES = {"email": "an email address", "password": "a password", "phone": "a phone number"}
_FACTOR_NAMES = {"totp": "an authenticator app", "email": "second step by email", "sms": "second step by text"}
_PROVIDER_NAMES = {"google": "Google", "github": "GitHub"}
_USUAL_SETTINGS = dict.fromkeys(sign_ins.SWITCHES.values(), True) | {"require_mfa": False}


def _ways_in(account):
    ways = {(name, account[key]) for key, name in _NAMES.items() if account[key]}
    ways |= {(_PROVIDER_NAMES[one["provider"]], one["subject"]) for one in account["identities"]}
    ways |= {(_FACTOR_NAMES[kind], kind) for kind in account["factors"]}
    return ways | {("a passkey", number) for number in range(account["passkeys"])}


class Story:
    ADMIN_ACTIONS = ("restore", "restore in two steps", "password", "address", "reset mfa", "sign out", "ban", "unban")

    def __init__(self, world):
        self.w, self.is_broken, self.moved_by_admin, self.has_admins_password = world, False, False, False
        # The account's addresses, in the order in which it first had them.
        self.addresses = [world.owner.mailboxes[0]]

    async def begin(self):
        await self._restore_settings()
        await self.w.begin()

    async def step(self, name, *args):
        w = self.w
        self.is_broken, self.settles_address = True, False
        self.before, self.since = copy.deepcopy(w.account), len(w.messages)
        await getattr(self, name)(*(getattr(w, arg) if arg in ("owner", "intruder") else arg for arg in args))
        await self._check()
        self.is_broken = False

    # The steps.

    async def break_in(self, what):
        w = self.w
        if what == "mailbox":
            w.is_mailbox_open = True
        else:
            w.intruder.logins += [login for login in w.owner.logins if login.id in w.sessions]

    async def sign_in(self, party, way, api, at):
        await sign_ins.sign_in(self.w, party, way, api, (at and self._address(party, at - 1)) or self._current(party))

    async def change(self, party, action, to):
        await changes.act_with_session(self.w, party, *action[:2], self._address(party, to))

    async def move(self, party, api, to, confirms):
        w, address = self.w, self._address(party, to)
        if party is w.intruder and not w.can_read(party, w.account["email"]) and not w.login_of(party):
            w.is_mailbox_open = True
        if api != "op":
            action = (changes.link_address_on_page, True) if api == "pages" else (changes.link_address, False)
            await changes.act_with_session(w, party, *action, address)
        elif secret := await ask_for(w, party, "change_email", self._current(party)):
            await changes.change_by_code(w, party, secret, address)
            await self._check()
            mail = w.sent(address, "/verify-email?")
            if confirms and mail and w.can_read(party, address):
                await changes.answer_verification(w, party, "pages" if to else "rest", mail.token)

    async def keep_for_later(self, kind):
        w = self.w
        w.is_mailbox_open = True
        if secret := await ask_for(w, w.intruder, kind, self._current(w.intruder)):
            w.intruder.secrets.append(secret)

    async def use_what_was_kept(self, party, api, which):
        if party.secrets:
            secret = party.secrets[which % len(party.secrets)]
            has_worked = await self._use(party, api, secret)
            if secret.kind == "undo link" and has_worked:
                await self._recovered(party, secret.address)

    async def reset(self, party, api):
        await self._reset(party, api, self._current(party))

    async def take_back(self, api):
        """The owner does what the mails and pages tell them to, and must end with the account."""
        w, owner = self.w, self.w.owner
        await self._restore_settings()
        if w.account["banned"]:
            await w.app.admin.post(f"/users/{w.id}/unban")
        w.is_mailbox_open, home = False, self.addresses[0]
        if w.account["email"] != home:
            mail = w.sent(home, "/undo-email-change?")
            assert mail, "rule 2: the owner was sent no way back"
            assert await changes.undo(w, Secret("undo link", mail.token, home), owner.password), "rule 2: no way back"
            await self._recovered(owner, home)
        if not w.account["email_verified"]:
            await self._confirm(home)
        assert await self._reset(owner, api, home), "the owner cannot reset the password"
        if w.account["factors"]:
            await self.admin("reset mfa")
        assert await sign_ins.by_password(w, owner, api, home), "the owner is locked out"
        for way in ("password", "text", "google", "github", "passkey"):
            assert not await sign_ins.sign_in(w, w.intruder, way, api, home), f"rule 1: the intruder's {way} works"

    async def mistype(self, way, api):
        w, typo, email = self.w, self.w.stranger.mailboxes[0], self.w.account["email"]
        if not w.account["email_verified"] or not (secret := await ask_for(w, w.owner, "change_email", email)):
            return
        await changes.change_by_code(w, w.owner, secret, typo)
        await self._check()
        before = copy.deepcopy(w.account)
        if way == "not me" and (mail := w.sent(typo, "/verify-email?")):
            await changes.answer_verification(w, w.stranger, api, mail.token, "not_me")
        elif way != "not me" and (secret := await ask_for(w, w.stranger, way, typo)):
            await self._use(w.stranger, api, secret)
        await self._check()
        assert (w.account["email"], w.account["email_verified"]) != (typo, True), "rule 3: a stranger verified it"
        assert w.account["password"] == before["password"], "rule 3: a stranger changed the password"
        if not w.account["banned"] and "email_code_enabled" not in w.turned_off:
            await sign_ins.sign_in(w, w.owner, "code", api, email)
            assert (await w.look())["email"] == email, "rule 3: a slip has stranded the owner"

    async def claim(self, how):
        await changes.claim(self.w, self.w.intruder, how, self.addresses[0])

    async def admin(self, action):
        w, path, home = self.w, f"/users/{self.w.id}", self.addresses[0]
        password, address = {"password": w.owner.password}, {"email": home, "email_verified": True}
        if action in ("restore", "restore in two steps"):
            for edit in [password | address] if action == "restore" else [address, password]:
                if (await w.app.admin.patch(path, edit)).status != 200:
                    return  # Another account has the address.
                self.settles_address = True
                await self._check()
            w.password_mailbox, self.has_admins_password, self.moved_by_admin = None, True, False
            await self._recovered(None, home)
        elif action == "address":
            await self._move_by_admin(w.owner.mailboxes[1])
        elif action == "unban":
            await w.app.admin.post(f"{path}/unban")
        else:
            requests = {
                "password": lambda: w.app.admin.patch(path, password),
                "reset mfa": lambda: w.app.admin.delete(f"{path}/factors"),
                "sign out": lambda: w.app.admin.delete(f"{path}/sessions"),
                "ban": lambda: w.app.admin.post(f"{path}/ban"),
            }
            assert (await requests[action]()).status == 200
            if action == "password":
                w.password_mailbox, self.has_admins_password = None, True
                self._vouch_for_admins_move()
            await self._recovered(None, w.account["email"])

    async def flip(self, setting):
        w = self.w
        if setting == "require_mfa":
            w.requires_mfa = not w.requires_mfa
        else:
            w.turned_off ^= {setting}
        await w.app.configure(**{setting: w.requires_mfa if setting == "require_mfa" else setting not in w.turned_off})

    # What the steps share.

    def _address(self, party, number):
        """One of their own, or the owner's first."""
        return (*party.mailboxes, self.w.owner.mailboxes[0])[number]

    def _current(self, party):
        return self.w.account["email"] or party.mailboxes[0]

    async def _restore_settings(self):
        await self.w.app.configure(**_USUAL_SETTINGS)
        self.w.turned_off, self.w.requires_mfa = set(), False

    async def _move_by_admin(self, address):
        w, is_undisputed = self.w, self.addresses == [self.w.account["email"]] and not self.has_admins_password
        if (await w.app.admin.patch(f"/users/{w.id}", {"email": address, "email_verified": True})).status != 200:
            return
        if address == self.before["email"]:
            return
        self.settles_address = not is_undisputed
        await self._check()
        if w.sent(self.addresses[0], "/undo-email-change?", self.since_step_began):
            self.moved_by_admin = True
        else:
            self.addresses = [address]

    def _vouch_for_admins_move(self):
        if self.moved_by_admin and len(self.addresses) > 1:
            self.addresses.pop(0)
        self.moved_by_admin = False

    async def _confirm(self, address):
        w = self.w
        await sign_ins.sign_in(w, w.owner, "password", "client", address)
        await changes.answer_verification(w, w.owner, "rest", w.sent(address, "/verify-email?").token)
        await self._check()

    async def _reset(self, party, api, address):
        """The owner removes what is not theirs, which the page must list."""
        w = self.w
        secret = await ask_for(w, party, "change_password" if api == "op" else "reset link", address)
        if secret is None:
            return False
        remove = await w.ways_of(w.intruder) if party is w.owner and w.account["email_verified"] else []
        if api == "op":
            has_worked = await self._use(party, api, secret, remove)
            if not has_worked and party is w.owner:  # A factor that is not theirs stands in the way of a code.
                return await self._reset(party, "pages", address)
        else:
            offered = await changes.ways_offered(w, "/reset-password", secret.value)
            assert set(remove) <= set(offered), "rule 1: the reset does not show every way in"
            has_worked = await self._use(party, api, secret, remove)
        return has_worked

    async def _use(self, party, api, secret, remove=()):
        """True if it gave a session of the account, or changed it."""
        w = self.w
        before, logins = copy.deepcopy(await w.look()), len(party.logins)
        if secret.kind == "mfa token":
            await sign_ins.second_step(w, party, secret.value, secret.shown)
        elif secret.kind == "grant":
            return await w.site.oauth_client.is_active(secret.value["refresh_token"])
        elif secret.kind == "undo link":
            return await changes.undo(w, secret, party.password)
        elif secret.kind == "verification link":
            await changes.answer_verification(w, party, api, secret.value)
        elif secret.kind == "reset link":
            await changes.reset_password(w, party, api, secret, remove)
        elif secret.kind.startswith("change_"):
            await changes.change_by_code(w, party, secret, party.mailboxes[1], remove)
        else:
            await sign_ins.use_sign_in_secret(w, party, api, secret)
        after = await w.look()
        if after["password"] != before["password"] and secret.kind in ("reset link", "change_password", "mfa token"):
            was_passed = len(party.logins) > logins and not party.logins[-1].shown[-1].startswith("mailbox")
            w.password_mailbox = after["email"] if after["factors"] and not was_passed else None
            await self._recovered(party, after["email"])
            return True
        return len(party.logins) > logins or _ways_in(after) != _ways_in(before) or after["email"] != before["email"]

    async def _recovered(self, party, address):
        """Rule 1. `party` is None for an admin."""
        w = self.w
        await self._check()
        if address in self.addresses:
            del self.addresses[self.addresses.index(address) + 1 :]
        if party is w.intruder:
            return
        w.is_mailbox_open = False
        logins, held, earlier = w.intruder.logins, w.intruder.secrets, self.addresses[:-1]
        # An earlier address's way back beats a later one's recovery.
        spared = [one for one in held if one.kind == "undo link" and (one.address in earlier or not address)]
        w.intruder.logins, w.intruder.secrets = [], []
        for login in logins:
            assert login.id not in w.sessions, "rule 1: a session outlasts a recovery"
            if login.token:
                assert (await w.app.refresh(login.refresh_token)).status == 401
                assert (await w.rest.get("/me", token=login.token)).status == 401
        for secret in held:
            # A phone's way back is outranked only by a mailbox that came before it.
            if secret not in spared and not (secret.kind == "undo link" and "@" not in secret.address):
                assert not await self._use(w.intruder, "client", secret), f"rule 1: {secret.kind} outlasts a recovery"
        w.intruder.secrets = spared

    # The checks.

    async def _check(self):
        """On all that has happened since the last check."""
        w = self.w
        await w.settle()
        before, after = self.before, await w.look()
        self._check_way_back(before, after)
        self._check_owner_is_told(before, after)
        await self._check_sessions(after)
        for message in w.messages[self.since :]:
            self._hand_out(message)
        if after["email"] and after["email"] not in self.addresses and after["email"] not in w.stranger.mailboxes:
            self.addresses.append(after["email"])
        if before["password"] != after["password"] and after["password"] is None:
            w.password_mailbox = None
        self.since_step_began = self.since
        self.before, self.since = copy.deepcopy(after), len(w.messages)

    def _hand_out(self, message):
        kinds = {"/undo-": "undo link", "/verify-email?": "verification link"}
        for marker, kind in kinds.items():
            for party in (self.w.owner, self.w.intruder):
                if marker in message.text and self.w.can_read(party, message.to):
                    party.secrets.append(Secret(kind, message.token, message.to))

    def _check_way_back(self, before, after):
        if before["email"] != after["email"] and before["email"] == self.addresses[0] and before["email_verified"]:
            is_sent = self.w.sent(before["email"], "/undo-email-change?", self.since)
            assert is_sent or self.settles_address, "rule 2: no undo link"

    def _check_owner_is_told(self, before, after):
        if not before["email_verified"]:
            return
        had, has = _ways_in(before), _ways_in(after)
        told = " ".join(
            one.text for one in self.w.messages[self.since :] if one.to in (before["email"], after["email"])
        )
        for verb, ways in (("Added", has - had), ("Removed", had - has)):
            listed = " ".join(part.partition(". ")[0] for part in re.split(f"(?:{verb}|Replaced): ", told)[1:])
            for name, _ in ways:
                assert name in listed, f"rule 4: the owner was not told: {verb} {name}"

    async def _check_sessions(self, account):
        w = self.w
        assert not (account["banned"] and w.sessions), "rule 6: a banned user has a session"
        passkeys = await w.passkeys()
        for login in (*w.owner.logins, *w.intruder.logins):
            if login.rests_on and login.rests_on not in (*account["factors"], *passkeys):
                assert w.sessions.get(login.id) != "aal2", f"rule 5: aal2 outlasts {login.rests_on}"
