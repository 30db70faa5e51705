"""What the operator's commands need to know of this service's database."""

# Key rotation takes every other `bytea` column for ciphertext.
PLAIN_COLUMNS = (
    *("links.digest", "links.address_key", "links.recipient_key"),
    *("codes.digest", "codes.address_key", "codes.recipient_key"),
    *("sms_tallies.prefix_key", "sms_numbers.number_key"),
)
