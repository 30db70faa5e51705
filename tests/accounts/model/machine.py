"""An owner, an intruder and an admin take random steps. The rules of docs/accounts.md are checked after each."""

import asyncio
from collections import Counter

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.accounts.model import changes, sign_ins
from tests.accounts.model.story import Story
from tests.accounts.model.world import World

PARTIES = st.sampled_from(["intruder", "owner"])
APIS = st.sampled_from(["client", "rest", "op", "pages"])
ACTIONS = st.sampled_from(list(changes.SESSION_ACTIONS))
MAILED = ("magic link", "code", "invite", "reset link", "change_email", "change_password", "change_username")


def machine_for(site, loop, steps_taken: Counter):
    """Hypothesis is not async, so it runs in a thread and hands each step to the tests' loop."""

    def run(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result()

    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.story = Story(World(site))
            run(self.story.begin())

        def step(self, name, *args):
            steps_taken[name] += 1
            run(self.story.step(name, *args))

        def teardown(self):
            if not self.story.is_broken:
                self.step("take_back", "pages")

        @rule(what=st.sampled_from(["mailbox", "token"]))
        def break_in(self, what):
            self.step("break_in", what)

        @rule(who=PARTIES, way=st.sampled_from(sign_ins.WAYS), api=APIS, at=st.integers(0, 2))
        def sign_in(self, who, way, api, at):
            self.step("sign_in", who, way, api, at)

        @initialize(what=st.sampled_from(["mailbox", "token"]), actions=st.lists(ACTIONS, max_size=3))
        def begin(self, what, actions):
            self.change("owner", actions, 1)
            self.break_in(what)

        @rule(who=PARTIES, actions=st.lists(ACTIONS, min_size=2, max_size=5), to=st.integers(0, 2))
        def change(self, who, actions, to):
            for name in actions:
                self.step("change", who, changes.SESSION_ACTIONS[name], to)

        @rule(who=PARTIES, api=APIS, path=st.lists(st.integers(0, 2), min_size=1, max_size=3), confirms=st.booleans())
        def move(self, who, api, path, confirms):
            for place, to in enumerate(path, 1):
                self.step("move", who, api, to, confirms or place < len(path))

        @rule(kind=st.sampled_from(MAILED))
        def keep_for_later(self, kind):
            self.step("keep_for_later", kind)

        @rule(who=PARTIES, api=APIS, which=st.integers(0, 5))
        def use_what_was_kept(self, who, api, which):
            self.step("use_what_was_kept", who, api, which)

        @rule(who=PARTIES, api=APIS)
        def reset(self, who, api):
            self.step("reset", who, api)

        @rule(api=APIS)
        def take_back(self, api):
            self.step("take_back", api)

        @rule(way=st.sampled_from([*MAILED, "not me"]), api=APIS)
        def mistype(self, way, api):
            self.step("mistype", way, api)

        @rule(how=st.sampled_from(changes.CLAIMS))
        def claim(self, how):
            self.step("claim", how)

        @rule(action=st.sampled_from(Story.ADMIN_ACTIONS))
        def admin(self, action):
            self.step("admin", action)

        @rule(setting=st.sampled_from([*sign_ins.SWITCHES.values(), "require_mfa"]))
        def flip(self, setting):
            self.step("flip", setting)

    return Machine
