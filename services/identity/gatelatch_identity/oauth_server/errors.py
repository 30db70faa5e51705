"""The errors of RFC 6749 and RFC 6750. Their codes go out in lower case."""

from gatelatch_contracts.errors import Refusal


class InvalidClient(Refusal):
    wire_name = "InvalidClient"
    status, code, message = 401, "INVALID_CLIENT", "The client is unknown, or its secret is wrong."

    def headers(self) -> dict[str, str]:
        return {"www-authenticate": 'Basic realm="oauth"'}


class UnknownClient(Refusal):
    """At the authorization endpoint, where no client authenticates."""

    wire_name = "UnknownClient"
    status, code, message = 400, "INVALID_CLIENT", "There is no such client."


class InvalidGrant(Refusal):
    wire_name = "InvalidGrant"
    status, code, message = 400, "INVALID_GRANT", "The grant is invalid, expired, revoked or for another client."


class InvalidScope(Refusal):
    wire_name = "InvalidScope"
    status, code, message = 400, "INVALID_SCOPE", "A scope is not allowed here."


class UnauthorizedClient(Refusal):
    wire_name = "UnauthorizedClient"
    status, code, message = 400, "UNAUTHORIZED_CLIENT", "The client is not registered for this grant type."


class UnsupportedGrantType(Refusal):
    wire_name = "UnsupportedGrantType"
    status, code = 400, "UNSUPPORTED_GRANT_TYPE"
    message = "`grant_type` must be authorization_code, refresh_token or client_credentials."


class UnsupportedResponseType(Refusal):
    wire_name = "UnsupportedResponseType"
    status, code, message = 400, "UNSUPPORTED_RESPONSE_TYPE", "`response_type` must be code."


class InvalidAccessToken(Refusal):
    wire_name = "InvalidAccessToken"
    status, code, message = 401, "INVALID_TOKEN", "The access token is missing, expired or revoked."

    def headers(self) -> dict[str, str]:
        return {"www-authenticate": f'Bearer error="{self.code.lower()}"'}


class InsufficientScope(InvalidAccessToken):
    wire_name = "InsufficientScope"
    status, code, message = 403, "INSUFFICIENT_SCOPE", "This needs a user's token with the scope openid."
