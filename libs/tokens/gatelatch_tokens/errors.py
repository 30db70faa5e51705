class TokenError(Exception):
    """The token is malformed, forged, of another kind or for someone else."""


class TokenExpiredError(TokenError):
    """The token is genuine, but its time is over."""


class InsufficientAalError(Exception):
    """The token is good, but its session has not passed a second factor."""


class KeysUnavailableError(Exception):
    """The keys cannot be fetched, so the token is neither good nor bad."""
