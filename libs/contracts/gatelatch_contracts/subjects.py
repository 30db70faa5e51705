"""Whom a rate limit counts, so that one party cannot pass for many."""

from ipaddress import IPv6Address


def network_of(ip: str) -> str:
    """An IPv4 address itself. One IPv6 customer has a whole /64."""
    return IPv6Address(ip).packed[:8].hex() if ":" in ip else ip


def mailbox_of(email: str) -> str:
    """Where an address is delivered: most hosts ignore a `+tag`, and Gmail ignores dots too."""
    name, _, domain = email.rpartition("@")
    name = name.partition("+")[0] or name
    return f"{name.replace('.', '')}@gmail.com" if is_gmail(email) else f"{name}@{domain}"


def is_gmail(email: str) -> bool:
    return email.lower().rpartition("@")[2] in ("gmail.com", "googlemail.com")
