"""The GSM-7 alphabet. One character outside it cuts a segment from 160 characters to 70."""

import unicodedata

SEGMENT_SEPTETS = 160

_SINGLE = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_DOUBLE = frozenset("^{}[]~\\|€")
_ALPHABET = _SINGLE | _DOUBLE
# Those that Unicode does not decompose.
_LOOKALIKES = str.maketrans("`\u2018\u2019\u201c\u201d\u2010\u2013\u2014\u0131łŁđĐ", "'''\"\"---ilLdD")


def is_gsm(text: str) -> bool:
    return _ALPHABET.issuperset(text)


def septets(text: str) -> int:
    return len(text) + sum(char in _DOUBLE for char in text)


def to_gsm(text: str) -> str:
    """Accents that the alphabet lacks are dropped, and so is whatever has no likeness in it."""
    plain = (char if char in _ALPHABET else unicodedata.normalize("NFKD", char) for char in text.translate(_LOOKALIKES))
    return " ".join("".join(char for char in "".join(plain) if char in _ALPHABET).split())
