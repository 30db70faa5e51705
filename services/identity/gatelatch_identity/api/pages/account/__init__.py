"""The page where users manage their own account."""

from gatelatch_identity.api.pages.account import factors, overview, ways_in

handlers = [*overview.handlers, *ways_in.handlers, *factors.handlers]
