"""The part of a project's settings that only the notifier reads."""

from msgspec import Struct

DELIVERY_SECRET_FIELDS: frozenset[str] = frozenset()


class DeliverySettings(Struct, frozen=True, kw_only=True):
    pass
