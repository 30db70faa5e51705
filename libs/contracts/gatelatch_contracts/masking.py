"""Enough of an address for someone who knows it to recognise it."""

import phonenumbers

from gatelatch_contracts.values import is_phone


def mask_email(email: str) -> str:
    name, _, domain = email.rpartition("@")
    return f"{name[:1]}***@{domain}"


def mask_phone(phone: str) -> str:
    return f"+{phonenumbers.parse(phone).country_code}***{phone[-4:]}"


def mask_address(address: str) -> str:
    return mask_phone(address) if is_phone(address) else mask_email(address)
