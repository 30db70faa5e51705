"""Where each provider puts a user's id, address and name, and whether it vouches for the address."""

from collections.abc import Callable

from gatelatch_contracts.subjects import is_gmail
from gatelatch_identity.social.accounts import is_true
from gatelatch_identity.social.providers.calls import at
from gatelatch_identity.social.providers.model import Person


def _flagged(entries: object, flag: str) -> object:
    return next((one for one in entries if is_true(at(one, flag))), None) if isinstance(entries, list) else None


def never_vouched(read: Callable[[object], Person]) -> Callable[[object], Person]:
    return lambda user: read(user)._replace(vouched=False)


def openid(user: object) -> Person:
    vouched = is_true(at(user, "email_verified"))
    return Person(at(user, "sub"), at(user, "email"), vouched, at(user, "name"), at(user, "picture"))


def bitbucket(user: object) -> Person:
    primary = _flagged(at(user, "emails", "values"), "is_primary")
    vouched, picture = is_true(at(primary, "is_confirmed")), at(user, "links", "avatar", "href")
    return Person(at(user, "uuid"), at(primary, "email"), vouched, at(user, "display_name"), picture)


def discord(user: object) -> Person:
    subject, avatar = at(user, "id"), at(user, "avatar")
    picture = avatar and f"https://cdn.discordapp.com/avatars/{subject}/{avatar}.png"
    name = at(user, "global_name") or at(user, "username")
    return Person(subject, at(user, "email"), is_true(at(user, "verified")), name, picture)


def facebook(user: object) -> Person:
    return Person(at(user, "id"), at(user, "email"), False, at(user, "name"))


def figma(user: object) -> Person:
    return Person(at(user, "id"), at(user, "email"), False, at(user, "handle"), at(user, "img_url"))


def github(user: object) -> Person:
    primary, name = _flagged(at(user, "emails"), "primary"), at(user, "name") or at(user, "login")
    return Person(at(user, "id"), at(primary, "email"), is_true(at(primary, "verified")), name, at(user, "avatar_url"))


def gitlab(user: object) -> Person:
    vouched = bool(at(user, "confirmed_at"))
    return Person(at(user, "id"), at(user, "email"), vouched, at(user, "name"), at(user, "avatar_url"))


def google(user: object) -> Person:
    person, domain = openid(user), at(user, "hd")
    # Google checked any other address only once, and it may have changed hands since. `hd` marks a Workspace account.
    is_hosted = (isinstance(person.email, str) and is_gmail(person.email)) or (isinstance(domain, str) and domain != "")
    return person._replace(vouched=person.vouched and is_hosted)


def microsoft(user: object) -> Person:
    tenant, member = at(user, "tid"), at(user, "oid")
    subject = f"{tenant}:{member}" if member and isinstance(member, str) else None
    # Without `xms_edov`, the address is whatever a tenant's admin typed.
    return Person(subject, at(user, "email"), is_true(at(user, "xms_edov")), at(user, "name"))


def notion(tokens: object) -> Person:
    user = at(tokens, "owner", "user")
    return Person(at(user, "id"), at(user, "person", "email"), False, at(user, "name"), at(user, "avatar_url"))


def slack(user: object) -> Person:
    # A workspace's own single sign-on may be what set `email_verified`.
    return openid(user)._replace(subject=at(user, "https://slack.com/user_id"), vouched=False)


def spotify(user: object) -> Person:
    picture = at(user, "images", 0, "url")
    return Person(at(user, "account_id"), at(user, "email"), False, at(user, "display_name"), picture)


def twitch(reply: object) -> Person:
    user = at(reply, "data", 0)
    return Person(at(user, "id"), at(user, "email"), True, at(user, "display_name"), at(user, "profile_image_url"))


def twitter(reply: object) -> Person:
    user = at(reply, "data")
    return Person(at(user, "id"), at(user, "confirmed_email"), True, at(user, "name"), at(user, "profile_image_url"))


def zoom(user: object) -> Person:
    vouched = is_true(at(user, "verified"))
    return Person(at(user, "id"), at(user, "email"), vouched, at(user, "display_name"), at(user, "pic_url"))
