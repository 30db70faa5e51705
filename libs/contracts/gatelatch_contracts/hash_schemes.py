"""The parameters of each kind of password hash, and what checking one costs.

`work` is rough, and counts checks of bcrypt at cost 10. A hash that `is_sound` can be checked without an error.
"""

import math

from msgspec import Struct

# Nothing else tells that a hash has lost its end, since these schemes give a key of any length.
_KEY_LENGTHS = (16, 20, 24, 32, 48, 64, 128, 256)
# For each digest: its length, and the iterations in one unit of work.
_PBKDF2_DIGESTS = {"sha1": (20, 250_000), "sha256": (32, 150_000), "sha512": (64, 100_000)}


class Bcrypt(Struct, frozen=True):
    text: str
    cost: int
    # Django's way past the limit of 72 bytes: the secret is the password's SHA-256, in hex.
    sha256_first: bool

    memory_bytes = 4096

    @property
    def is_sound(self) -> bool:
        return self.cost >= 4

    @property
    def work(self) -> float:
        return 2.0 ** (self.cost - 10)


class Argon2(Struct, frozen=True):
    kind: str
    version: int
    memory_kib: int
    time_cost: int
    parallelism: int
    salt: bytes
    key: bytes

    @property
    def is_sound(self) -> bool:
        return (
            self.version in (16, 19)
            and self.time_cost >= 1
            and 1 <= self.parallelism <= 16
            and self.memory_kib >= 8 * self.parallelism
            and len(self.salt) >= 8
            and len(self.key) in _KEY_LENGTHS
        )

    @property
    def memory_bytes(self) -> int:
        return self.memory_kib * 1024

    @property
    def work(self) -> float:
        # With several lanes each pass starts threads, which costs time however little memory it fills.
        return max(self.memory_kib, 1024 * self.parallelism) * self.time_cost / (64 * 1024)


class Pbkdf2(Struct, frozen=True):
    digest: str
    iterations: int
    salt: bytes
    key: bytes

    memory_bytes = 0

    @property
    def is_sound(self) -> bool:
        return self.iterations >= 1 and len(self.key) in _KEY_LENGTHS

    @property
    def work(self) -> float:
        length, iterations = _PBKDF2_DIGESTS[self.digest]
        return math.ceil(len(self.key) / length) * self.iterations / iterations


class _ScryptParameters(Struct, frozen=True):
    n: int
    r: int
    p: int
    salt: bytes
    key: bytes

    @property
    def is_sound(self) -> bool:
        # RFC 7914: N is a power of two, above 1 and below 2^(16r).
        is_valid_n = self.n.bit_count() == 1 and 1 < self.n.bit_length() <= 16 * self.r
        return is_valid_n and self.r <= 64 and 1 <= self.p <= 64 and len(self.key) in _KEY_LENGTHS

    @property
    def memory_bytes(self) -> int:
        return 128 * self.n * self.r

    @property
    def work(self) -> float:
        return self.n * self.r * self.p / 2**17


class Scrypt(_ScryptParameters, frozen=True):
    # Whether the password is normalised first.
    nfkc: bool = False


class FirebaseScrypt(_ScryptParameters, frozen=True):
    """The key is the signer key, encrypted under what scrypt derives. The salt ends in the project's separator."""

    signer_key: bytes

    @property
    def is_sound(self) -> bool:
        return super().is_sound and len(self.key) == len(self.signer_key)


Scheme = Bcrypt | Argon2 | Pbkdf2 | Scrypt | FirebaseScrypt
