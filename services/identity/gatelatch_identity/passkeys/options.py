"""WebAuthn's options as JSON, with the members that we set. Bytes are in base64url."""

from typing import Literal, TypedDict

_Preference = Literal["required", "preferred", "discouraged"]


class PasskeyRelyingParty(TypedDict):
    id: str
    name: str


class PasskeyUser(TypedDict):
    id: str
    name: str
    displayName: str


class PasskeyAlgorithm(TypedDict):
    type: Literal["public-key"]
    alg: int


class PasskeyDescriptor(TypedDict):
    id: str
    type: Literal["public-key"]


class AuthenticatorSelection(TypedDict):
    residentKey: _Preference
    requireResidentKey: bool
    userVerification: _Preference


class PasskeyCreationOptions(TypedDict):
    """The options for making a passkey, as `PublicKeyCredential.parseCreationOptionsFromJSON` takes them."""

    rp: PasskeyRelyingParty
    user: PasskeyUser
    challenge: str
    pubKeyCredParams: list[PasskeyAlgorithm]
    timeout: int
    excludeCredentials: list[PasskeyDescriptor]
    authenticatorSelection: AuthenticatorSelection
    attestation: Literal["none"]


class PasskeyRequestOptions(TypedDict):
    """The options for signing in, as `PublicKeyCredential.parseRequestOptionsFromJSON` takes them."""

    challenge: str
    timeout: int
    rpId: str
    allowCredentials: list[PasskeyDescriptor]
    userVerification: _Preference
