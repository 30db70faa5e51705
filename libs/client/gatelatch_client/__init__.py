"""The Python client of Gatelatch. Only the names in `__all__` are public."""

from gatelatch_client._admin import AdminClient
from gatelatch_client._admin_models import ApiKey, AuditEntry, LinkedAccount, ManagedUser, OAuthClient, Project, Webhook
from gatelatch_client._client import Client
from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import (
    ActiveSession,
    AuthEvent,
    Consent,
    Identifier,
    MfaChallenge,
    MfaFactor,
    MfaStatus,
    Passkey,
    Redirect,
    Session,
    TotpEnrollment,
    User,
    WayIn,
)
from gatelatch_client._storage import FileStorage, TokenStorage

__all__ = [
    "ActiveSession",
    "AdminClient",
    "ApiKey",
    "AuditEntry",
    "AuthEvent",
    "Client",
    "Consent",
    "FileStorage",
    "GatelatchError",
    "Identifier",
    "LinkedAccount",
    "ManagedUser",
    "MfaChallenge",
    "MfaFactor",
    "MfaStatus",
    "OAuthClient",
    "Passkey",
    "Project",
    "Redirect",
    "Session",
    "TokenStorage",
    "TotpEnrollment",
    "User",
    "WayIn",
    "Webhook",
]
