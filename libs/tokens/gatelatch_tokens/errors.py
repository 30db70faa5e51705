class TokenError(Exception):
    """The token is malformed, forged, of another kind or for someone else."""


class TokenExpiredError(TokenError):
    """The token is genuine, but its time is over."""
