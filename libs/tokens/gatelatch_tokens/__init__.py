"""What an app's back end needs to trust a user. docs/back-end.md describes it.

The submodules `fastapi`, `litestar` and `testing` are public too. The others are Gatelatch's own.
"""

from gatelatch_tokens.claims import AccessClaims, require_aal2
from gatelatch_tokens.errors import InsufficientAalError, KeysUnavailableError, TokenError, TokenExpiredError
from gatelatch_tokens.row_security import user_transaction
from gatelatch_tokens.verifier import Verifier

__all__ = [
    "AccessClaims",
    "InsufficientAalError",
    "KeysUnavailableError",
    "TokenError",
    "TokenExpiredError",
    "Verifier",
    "require_aal2",
    "user_transaction",
]
