"""One module for each source. Each turns that source's rows into portable users."""

from gatelatch_cli.importing.formats import (
    auth0,
    better_auth,
    clerk,
    django,
    firebase,
    gatelatch,
    keycloak,
    plain_csv,
    supabase,
)

BY_NAME = {
    "auth0": auth0.FORMAT,
    "better-auth": better_auth.FORMAT,
    "clerk": clerk.FORMAT,
    "csv": plain_csv.FORMAT,
    "django": django.FORMAT,
    "firebase": firebase.FORMAT,
    "gatelatch": gatelatch.FORMAT,
    "keycloak": keycloak.FORMAT,
    "supabase": supabase.FORMAT,
}
