"""Proof Key for Code Exchange (RFC 7636), with the S256 method."""

import base64
import hmac
import re

from gatelatch_tokens.opaque import token_digest


def challenge_of(verifier: str) -> str:
    return base64.urlsafe_b64encode(token_digest(verifier)).rstrip(b"=").decode()


def is_challenge(text: str) -> bool:
    return bool(re.fullmatch("[A-Za-z0-9_-]{43}", text))


def answers(verifier: str, challenge: str) -> bool:
    is_verifier = bool(re.fullmatch("[A-Za-z0-9._~-]{43,128}", verifier))
    return is_verifier and hmac.compare_digest(challenge_of(verifier), challenge)
