"""The page where users manage their own account."""

from gatelatch_identity.api.pages.account import factors, identifiers, overview

handlers = [*overview.handlers, *identifiers.handlers, *factors.handlers]
