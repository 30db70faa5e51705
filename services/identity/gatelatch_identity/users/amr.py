from enum import StrEnum


class Amr(StrEnum):
    """Authentication method references: the values of the `amr` claim."""

    ANONYMOUS = "anonymous"
    PASSWORD = "password"
    MAGIC_LINK = "magic_link"
    EMAIL_CODE = "email_otp"
    # A change's code, for an account that someone else may have made with this address.
    UNVERIFIED_EMAIL_CODE = "unverified_email_otp"
    SMS_CODE = "otp"
    OAUTH = "oauth"
    PASSKEY = "passkey"
    TOTP = "totp"
    EMAIL_FACTOR = "email"
    SMS_FACTOR = "sms"
    BACKUP_CODE = "backup_code"


BY_MAIL = (Amr.MAGIC_LINK, Amr.EMAIL_CODE, Amr.UNVERIFIED_EMAIL_CODE)
