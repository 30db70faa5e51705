"""The policies whose defaults `security_profile` chooses. Each field is also a setting of the same name."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from gatelatch_contracts.limits import DAY

ProfileName = Literal["standard", "strict"]
MAX_SESSIONS = 1000


class SecurityPolicy(NamedTuple):
    require_recent_sign_in: bool
    require_proven_address: bool
    refuse_common_passwords: bool
    audience_in_tokens: bool
    # In seconds. 0 is no limit.
    session_lifetime: int
    session_idle_timeout: int
    max_sessions: int


PROFILES: Mapping[ProfileName, SecurityPolicy] = {
    "standard": SecurityPolicy(
        require_recent_sign_in=False,
        require_proven_address=False,
        refuse_common_passwords=False,
        audience_in_tokens=False,
        session_lifetime=0,
        session_idle_timeout=0,
        max_sessions=MAX_SESSIONS,
    ),
    "strict": SecurityPolicy(
        require_recent_sign_in=True,
        require_proven_address=True,
        refuse_common_passwords=True,
        audience_in_tokens=True,
        session_lifetime=30 * DAY,
        session_idle_timeout=7 * DAY,
        max_sessions=20,
    ),
}
