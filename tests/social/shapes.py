"""What each provider asks of a client, and how it describes a user."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.support.id_tokens import workspace_of

TENANT = "11111111-2222-3333-4444-555555555555"


class Rules(NamedTuple):
    scopes: str
    client_auth: str
    # "required", "optional" or "refused". Where the real one's view of PKCE is not known, the fake refuses it.
    pkce: str
    vouches: bool
    issuer: str | None = None


RULES = {
    "apple": Rules("name email", "body", "refused", True, "https://appleid.apple.com"),
    "bitbucket": Rules("account email", "basic", "refused", True),
    "discord": Rules("identify email", "basic body", "optional", True),
    "facebook": Rules("email public_profile", "body", "refused", False),
    "figma": Rules("current_user:read", "basic", "optional", False),
    "github": Rules("user:email", "body", "optional", True),
    "gitlab": Rules("read_user", "body", "optional", True),
    "google": Rules("openid email profile", "body", "optional", True, "https://accounts.google.com"),
    "linkedin": Rules("openid profile email", "body", "refused", True),
    "microsoft": Rules(
        "openid profile email", "body", "optional", True, f"https://login.microsoftonline.com/{TENANT}/v2.0"
    ),
    "notion": Rules("", "basic", "refused", False),
    "slack": Rules("openid profile email", "body", "refused", False, "https://slack.com"),
    "spotify": Rules("user-read-email", "basic body", "optional", False),
    "twitch": Rules("user:read:email", "body", "refused", True),
    "twitter": Rules("users.read tweet.read users.email", "basic", "required", True),
    "zoom": Rules("", "basic body", "optional", True),
}
OWN_RULES = Rules("openid email profile", "basic", "required", False)


@dataclass
class Person:
    id: object
    email: object
    name: object = "Ann Lee"
    verified: object = True
    # Laid over the ID token's claims.
    claims: dict = field(default_factory=dict)
    # Whether Google sends `hd` for an address that is not Gmail's.
    in_workspace: bool = True


def _hosted_domain(p):
    return {"hd": domain} if p.in_workspace and (domain := workspace_of(p.email)) else {}


def id_claims(provider, p):
    if provider == "microsoft":
        return {"sub": "per-app", "tid": TENANT, "oid": p.id, "email": p.email, "name": p.name, "xms_edov": p.verified}
    if provider == "apple":
        return {"sub": str(p.id), "email": p.email, "email_verified": p.verified}
    named = {"email": p.email, "email_verified": p.verified, "name": p.name, **_hosted_domain(p)}
    return {"sub": str(p.id), **(named if provider == "google" else {})}


def profile(provider, p):
    openid = {"sub": str(p.id), "email": p.email, "email_verified": p.verified, "name": p.name}
    number, confirmed = int(p.id) if str(p.id).isdecimal() else p.id, p.email if p.verified else None
    return {
        "bitbucket": {"uuid": f"{{{p.id}}}", "display_name": p.name, "links": {"avatar": {"href": None}}},
        "discord": {"id": p.id, "username": "ann", "global_name": p.name, "email": p.email, "verified": p.verified},
        "facebook": {"id": p.id, "name": p.name, "email": p.email},
        "figma": {"id": p.id, "handle": p.name, "email": p.email},
        "github": {"id": number, "login": "ann", "name": p.name, "email": None},
        "gitlab": {
            "id": number,
            "name": p.name,
            "email": p.email,
            "confirmed_at": confirmed and "2026-01-01T00:00:00Z",
        },
        "google": {**openid, **_hosted_domain(p)},
        "notion": {"object": "user", "id": p.id, "name": p.name, "type": "person", "person": {"email": p.email}},
        "slack": {"ok": True, "https://slack.com/user_id": p.id, **openid},
        "spotify": {"account_id": p.id, "id": "ann", "display_name": p.name, "email": p.email, "images": []},
        "twitch": {"data": [{"id": p.id, "login": "ann", "display_name": p.name, "email": confirmed}]},
        "twitter": {"data": {"id": p.id, "name": p.name, "username": "ann", "confirmed_email": confirmed}},
        "zoom": {"id": p.id, "display_name": p.name, "email": p.email, "verified": int(bool(p.verified))},
    }.get(provider, openid)


def emails(provider, p):
    entries = [("old@example.com", False, True), (p.email, True, p.verified)]
    if provider == "github":
        return [dict(zip(("email", "primary", "verified"), entry, strict=True)) for entry in entries]
    return {"values": [dict(zip(("email", "is_primary", "is_confirmed"), entry, strict=True)) for entry in entries]}


def token_info(provider, p, client_id):
    return {
        "discord": {"application": {"id": client_id}, "user": {"id": p.id}},
        "facebook": {"data": {"is_valid": True, "app_id": client_id, "user_id": p.id}},
        "github": {"app": {"client_id": client_id}},
        "gitlab": {"application": {"uid": client_id}, "resource_owner_id": p.id},
        "google": {"aud": client_id, "sub": p.id},
        "linkedin": {"active": True, "client_id": client_id, "auth_type": "3L"},
        "twitch": {"client_id": client_id, "user_id": p.id},
    }[provider]
