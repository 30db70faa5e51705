"""A project as an OAuth 2.0 and OpenID Connect provider, following RFC 9700."""
