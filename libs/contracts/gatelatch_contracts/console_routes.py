"""The console's paths under /console, with their methods. Sign-in and sign-up are in routes.py, beside their limits."""

_IN_PROJECT = {
    "": "GET",
    "/quick-start": "GET",
    "/rename": "POST",
    "/delete": "POST",
    "/users": "GET",
    "/users/new": "GET POST",
    "/users/{user_id}": "GET POST",
    **{
        f"/users/{{user_id}}/{action}": "POST"
        for action in ("password", "ban", "unban", "end-sessions", "reset-mfa", "delete")
    },
    "/keys": "GET POST",
    "/keys/{key_id}/revoke": "POST",
    "/oauth-clients": "GET POST",
    "/oauth-clients/{client_id}/delete": "POST",
    "/webhooks": "GET POST",
    "/webhooks/{webhook_id}/delete": "POST",
    "/settings": "GET",
    "/settings/{group}": "GET POST",
    "/advanced": "GET POST",
    "/providers": "GET",
    "/providers/{family}/{entry}": "GET POST",
    "/providers/{family}/{entry}/remove": "POST",
    "/test-message": "POST",
    "/deliveries": "GET",
    "/deliveries/{delivery_id}/replay": "POST",
    "/audit": "GET",
    "/inbox": "GET",
}

CONSOLE_PATHS = {
    "": "GET",
    "/style.css": "GET",
    "/console.js": "GET",
    "/sign-in": "GET",
    "/sign-up": "GET",
    "/sign-out": "POST",
}

CONSOLE_PROJECT_PATHS = {
    "/projects": "GET POST",
    **{f"/projects/{{project_id}}{path}": methods for path, methods in _IN_PROJECT.items()},
}
