"""Where a phone number leads, as far as the numbering plans tell."""

import re
from dataclasses import dataclass

import phonenumbers
from phonenumbers import PhoneNumberType

from gatelatch_contracts.values import Phone

_SPECIAL_RATE_TYPES = frozenset(
    {
        PhoneNumberType.PREMIUM_RATE,
        PhoneNumberType.SHARED_COST,
        PhoneNumberType.PERSONAL_NUMBER,
        PhoneNumberType.UAN,
        PhoneNumberType.PAGER,
        PhoneNumberType.VOICEMAIL,
    }
)
_FICTION = {"US": r"(\d{3})?555\d+", "CA": r"\d{3}555\d+", "GB": r"7700900\d{3}"}


@dataclass(frozen=True)
class Destination:
    country: str
    national_number: str
    is_special_rate: bool
    is_fiction: bool


def locate(phone: Phone) -> Destination:
    """A number that the plans do not list belongs to the main country of its calling code."""
    number = phonenumbers.parse(phone)
    # Some networks ignore surplus digits, which must not disguise a range.
    phonenumbers.truncate_too_long_number(number)
    main_country = phonenumbers.region_code_for_country_code(number.country_code or 0)
    country = phonenumbers.region_code_for_number(number) or main_country
    national_number = phonenumbers.national_significant_number(number)
    is_non_geographic = country == phonenumbers.REGION_CODE_FOR_NON_GEO_ENTITY
    return Destination(
        country,
        national_number,
        is_special_rate=is_non_geographic or phonenumbers.number_type(number) in _SPECIAL_RATE_TYPES,
        is_fiction=country in _FICTION and re.fullmatch(_FICTION[country], national_number) is not None,
    )
