"""What the reference says that belongs to no one route. The text is Markdown, with no markup but backticks."""

from gatelatch_contracts.api import Api

INTRO = """\
Gatelatch is a self-hosted authentication server. A new app should use the client API, under `/client`. The REST API \
and the op API reach the same users, and are there for clients that were written for those formats.

Send the project's client key in `X-Api-Key`. Where a route acts for a signed-in user, send their access token as \
the bearer too."""

# The name and the description of each API's section.
TAGS = {
    Api.CLIENT: ("Client API", "The API for a new app. A reply stands under `data`, and a refusal under `error`."),
    Api.REST: ("REST API", "For existing clients of `/api/auth`. Its replies have no envelope."),
    Api.OP: ("Op API", "For existing clients that post every operation to one URL, and name it in `op`."),
    Api.OAUTH: (
        "OAuth provider",
        "The project as an OAuth 2.0 and OpenID Connect server for other software. "
        "Under `/projects/{project_id}`, its issuer, the endpoints need no API key.",
    ),
    Api.ADMIN: (
        "Developers and admin",
        "Manages projects and their users, with a developer's token or the project's secret key.",
    ),
}

API_KEY = (
    "The project's client key, which may ship in an app, or its secret key, which stays on your servers. "
    "A server that calls for a user can send that user's IP address in the header `X-Gatelatch-Client-IP`, which then "
    "counts for rate limits and stands in the audit trail. That works with the secret key only."
)
BEARER = "A user's access token, unless the route names another. Under `/admin` and `/auth/developer`, a developer's."
OAUTH_CLIENT = "An OAuth client's id and secret. They may go in the form instead."

PATH_PARAMETERS = {
    "client_id": "The OAuth client's id.",
    "delivery_id": "The id of an entry in the delivery log.",
    "factor_id": "The id of one of the user's second factors.",
    "key_id": "The API key's id, which is not the key itself.",
    "passkey_id": "The id of one of the user's passkeys.",
    "project_id": "The project's id.",
    "provider": "The name of a provider under the setting `oauth`, such as `github`.",
    "session_id": "The id of one of the user's sessions.",
    "user_id": "The user's id.",
    "webhook_id": "The webhook's id.",
}
