"""Every route that can change a credential is among the model's actions."""

import re

from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import ROUTES
from tests.accounts.model.changes import ADMIN, CLAIMS, PAGES, SESSION_ACTIONS
from tests.accounts.model.site import site_with
from tests.accounts.model.story import Story
from tests.accounts.model.world import World


def posts(prefix, paths):
    return {f"POST {prefix}/{path}" for path in paths.split()}


USER = f"{ADMIN}/users/{{user_id}}"
CONSOLE = "/console/projects/{project_id}"

# Steps of the model, with the routes that each must reach on a new account.
STEPS = [
    *((("claim", route), {route}) for route in CLAIMS),
    (("sign_in", "owner", "magic link", "client", 0), {"POST /client/auth/magic-link/verify"}),
    (("sign_in", "owner", "magic link", "rest", 0), {"POST /api/auth/magic-link/confirm"}),
    (("sign_in", "owner", "magic link", "pages", 0), {f"POST {PAGES}/auth/verify"}),
    (("sign_in", "owner", "code", "client", 0), {"POST /client/auth/email-otp/verify"}),
    (("sign_in", "owner", "code", "pages", 0), {f"POST {PAGES}/sign-in/code"}),
    (("sign_in", "owner", "invite", "op", 0), {"auth.signin"}),
    (("sign_in", "owner", "text", "client", 0), {"POST /client/auth/sms-otp/verify"}),
    (("sign_in", "owner", "text", "rest", 0), {"POST /api/auth/sms/confirm"}),
    (("sign_in", "owner", "google", "client", 0), {"POST /client/auth/social"}),
    (("reset", "owner", "rest"), {"POST /api/auth/password-reset/confirm"}),
    (("reset", "owner", "pages"), {f"POST {PAGES}/reset-password"}),
    (("move", "owner", "op", 1, True), {"auth.update_account", f"POST {PAGES}/verify-email"}),
    (("move", "intruder", "op", 0, True), {"POST /api/auth/verify"}),
    (("admin", "restore"), {f"PATCH {USER}"}),
    (("admin", "reset mfa"), {f"DELETE {USER}/factors"}),
    (("admin", "sign out"), {f"DELETE {USER}/sessions"}),
    (("admin", "ban"), {f"POST {USER}/ban"}),
    (("admin", "unban"), {f"POST {USER}/unban"}),
]
# Those that the model reaches only after other steps.
LATER = {
    *posts(PAGES, "undo-email-change undo-phone-change second-step"),
    *posts("/api/auth/mfa", "totp/verify email/verify sms/verify backup/verify"),
}

LEFT_OUT = {
    "only sends a link or a code": {
        *posts("/client/auth", "magic-link/request email-otp/request sms-otp/request"),
        *posts("/client/auth", "password/reset/request email/verification/resend"),
        *posts("/client/auth", "email/change/request phone/change/request"),
        *posts("/client/auth/mfa", "totp/challenge email/challenge sms/challenge"),
        *posts("/api/auth", "magic-link sms password-reset verify/resend"),
        *posts("/api/auth/mfa", "totp/challenge email/challenge sms/challenge"),
        *posts(PAGES, "forgot-password sign-in/link sign-in/email sign-in/phone"),
        *posts(f"{PAGES}/account", "password verification link/email link/phone"),
        "auth.send_otp",
    },
    "only begins what another route finishes": {
        *posts("/api/auth", "link/oauth/start passkeys/register/options passkeys/login/options"),
        *posts("/client/auth", "nonce redirect/start account-page passkeys/register/options passkeys/login/options"),
        *posts("/client/auth/mfa", "totp/enroll email/enroll sms/enroll"),
        *posts("/api/auth/mfa", "totp/enroll email/enroll sms/enroll"),
        *posts(PAGES, "sign-in/social sign-in/passkey/options"),
        *posts(f"{PAGES}/account", "link/social factors/totp factors/email factors/sms passkeys/options"),
    },
    "opens, keeps or ends a session or a grant": {
        *posts("/client/auth", "anonymous email/login passkeys/login refresh logout"),
        *posts("/api/auth", "anonymous login passkeys/login refresh logout authorize/consent token revoke introspect"),
        *posts(PAGES, "sign-in sign-in/passkey continue consent sign-out"),
        *posts(f"{PAGES}/oauth", "token revoke introspect userinfo"),
        *posts(f"{PAGES}/account", "sessions/end sessions/end-others apps/remove"),
        *(
            f"DELETE /{api}/auth/{path}"
            for api in ("api", "client")
            for path in ("sessions", "sessions/{session_id}", "consents/{client_id}")
        ),
        *(f"auth.{name}" for name in ("signout", "refresh_token", "verify_id_token", "settings", "nonce")),
    },
    "changes only the profile or a name": {
        *("PATCH /client/users/me", "auth.update_profile", "PATCH /api/auth/passkeys/{passkey_id}"),
        "PATCH /client/auth/passkeys/{passkey_id}",
        *posts(f"{PAGES}/account", "profile passkeys/rename"),
    },
    "deletes the account": {
        *("DELETE /api/auth/me", "DELETE /client/users/me", f"POST {PAGES}/account/delete", f"DELETE {USER}"),
        *(f"POST {ADMIN}/guests/clean-up", f"POST {CONSOLE}/users/{{user_id}}/delete"),
    },
    "makes the same call to identity as a route under /admin": {
        *posts(f"{CONSOLE}/users", "new {user_id}"),
        *posts(f"{CONSOLE}/users/{{user_id}}", "password ban unban end-sessions reset-mfa"),
    },
    "calls the same use case as an action on another API": {
        *posts("/client/auth", "password/reset/confirm password/reset/verify redirect/exchange passkeys/register"),
        *posts("/client/auth/mfa", "totp/enroll/confirm email/enroll/confirm sms/enroll/confirm backup/generate"),
        *posts("/client/auth/mfa", "totp/verify email/verify sms/verify backup/verify"),
        *("DELETE /client/auth/passkeys/{passkey_id}", "DELETE /client/auth/mfa/factors/{factor_id}"),
    },
    "stands for its operations": {"POST /api", "POST /api/{project_id}"},
}


def test_every_route_that_can_change_a_credential_is_an_action():
    """Give a new route an action in model/changes.py, or say in LEFT_OUT why it changes no credential."""
    about_users = (route for route in ROUTES if route.service != "control" or re.search("/users|/guests", route.path))
    # A provider sends the browser back by GET.
    writing = {route.name for route in about_users if route.method != "GET" or re.search("callback|return", route.path)}
    acted = {route for *_, routes in SESSION_ACTIONS.values() for route in routes}.union(*(named for _, named in STEPS))

    assert writing | set(OPERATIONS) == acted.union(LATER, *LEFT_OUT.values())


async def test_each_action_reaches_the_routes_that_it_names():
    session_steps = [(("change", "owner", action, 1), set(action[2])) for action in SESSION_ACTIONS.values()]
    async with site_with("standard", GATELATCH_LOG_LEVEL="debug") as site:
        for step, routes in (*STEPS, *session_steps):
            story = Story(World(site))
            await story.begin()
            if step[0] == "change" and step[2][0].__name__.startswith("remove_"):
                await story.step("change", "owner", SESSION_ACTIONS["add_passkey"], 0)
                await story.step("change", "owner", SESSION_ACTIONS["enrol_totp_on_page"], 0)
            logged = len(site.app.instance.output)

            await story.step(*step)

            reached = set(re.findall(r'"route":"(.*?)"', site.app.instance.output[logged:]))
            assert {OPERATIONS[name].name if name in OPERATIONS else name for name in routes} <= reached, step
