"""The Python client of Gatelatch. Only the names in `__all__` are public."""

from gatelatch_client._client import Client
from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import AuthEvent, Identifier, MfaChallenge, Session, User
from gatelatch_client._storage import FileStorage, TokenStorage

__all__ = [
    "AuthEvent",
    "Client",
    "FileStorage",
    "GatelatchError",
    "Identifier",
    "MfaChallenge",
    "Session",
    "TokenStorage",
    "User",
]
