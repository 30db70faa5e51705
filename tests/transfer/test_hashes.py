import base64
import hashlib
import unicodedata
from contextlib import suppress

import argon2 as argon2_cffi
import bcrypt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.password_hashes import argon2, firebase_scrypt, parse_hash, pbkdf2, read_hash, scrypt
from gatelatch_runtime.credentials.hash_verification import verify_password
from gatelatch_runtime.credentials.password_hashing import is_outdated
from tests.support.http import fresh_email

# Normalising changes the ligature, the fraction and the combining accent.
TYPED = "\ufb01ve-\u00bd-cafe\u0301"
SECRET, SALT = TYPED.encode(), b"saltsaltsalt"
LONG = "\u00e9" * 50
# From the README of firebase/scrypt.
SIGNER_KEY = "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA=="
FIREBASE_SALT = "42xEC+ixf3L2lw=="
FIREBASE_KEY = "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ=="


def b64(value):
    return base64.b64encode(value).decode()


def bcrypt_of(secret):
    return bcrypt.hashpw(secret, b"$2b$04$saltsaltsaltsaltsaltse").decode()


def scrypt_of(secret, n=16, r=8, p=2):
    return hashlib.scrypt(secret, salt=SALT, n=n, r=r, p=p, maxmem=2**26)


BCRYPT = bcrypt_of(SECRET)
ARGON2 = argon2_cffi.PasswordHasher(1, 64, 2).hash(SECRET, salt=SALT)
ARGON2I_KEY = argon2_cffi.low_level.hash_secret_raw(SECRET, SALT, 3, 64, 1, 32, argon2_cffi.Type.I, 16)
DJANGO = "pbkdf2_sha256$1000$saltsaltsalt$FebcNWmKn/6Q936FOKeTugu6y/e3ZLqbevESpuMuxJE="
FIREBASE = firebase_scrypt(
    signer_key=base64.b64decode(SIGNER_KEY),
    separator=b"\7",
    rounds=8,
    mem_cost=14,
    salt=base64.b64decode(FIREBASE_SALT),
    key=base64.b64decode(FIREBASE_KEY),
)
NORMALISED_KEY = scrypt_of(unicodedata.normalize("NFKC", TYPED).encode(), 16384, 16, 1)

HASHES = {
    **{f"bcrypt 2{letter}": (TYPED, f"$2{letter}{BCRYPT[3:]}") for letter in "aby"},
    "bcrypt, cut": (LONG, bcrypt_of(LONG.encode()[:72])),
    "argon2id": (TYPED, ARGON2),
    "argon2i 1.0": (TYPED, argon2("i", 16, 64, 3, 1, SALT, ARGON2I_KEY)),
    "pbkdf2": (TYPED, pbkdf2("sha512", 50, SALT, hashlib.pbkdf2_hmac("sha512", SECRET, SALT, 50))),
    "scrypt": (TYPED, scrypt(16, 8, 2, SALT, scrypt_of(SECRET))),
    "scrypt, normalised": (TYPED, scrypt(16384, 16, 1, SALT, NORMALISED_KEY, nfkc=True)),
    "firebase": ("user1password", FIREBASE),
    "supabase": ("user1password", f"$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw==,sk={SIGNER_KEY}${FIREBASE_SALT}${FIREBASE_KEY}"),
    "django sha256": ("user1password", DJANGO),
    "django sha1": (TYPED, f"pbkdf2_sha1$50$saltsaltsalt${b64(hashlib.pbkdf2_hmac('sha1', SECRET, SALT, 50))}"),
    "django argon2": (TYPED, f"argon2{ARGON2}"),
    "django bcrypt": (TYPED, f"bcrypt${BCRYPT}"),
    "django bcrypt_sha256": (TYPED, f"bcrypt_sha256${bcrypt_of(hashlib.sha256(SECRET).hexdigest().encode())}"),
    "django scrypt": (TYPED, f"scrypt$16$saltsaltsalt$8$2${b64(scrypt_of(SECRET))}"),
}


@pytest.mark.parametrize("name", HASHES)
async def test_an_imported_hash_signs_in_twice_and_is_upgraded(app, name):
    (password, stored), email = HASHES[name], fresh_email()
    user_id = f"ffffffff-0000-4000-8000-{list(HASHES).index(name):012d}"
    report = await app.admin.post(
        "/users/import", {"users": [{"id": user_id, "email": email, "password_hash": stored}]}
    )
    assert report.data == {"imported": 1, "skipped": 0, "failed": []}

    statuses = [(await app.log_in(email, attempt)).status for attempt in (f"x{password}", password, password)]

    assert statuses == [401, 200, 200]
    page = (await app.admin.get("/users/export?after=ffffffff-0000-0000-0000-000000000000")).data
    (user,) = [user for user in page["users"] if user["id"] == user_id]
    assert user["password_hash"].startswith("$argon2id$v=19$m=19456,t=2,p=1$")


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        *((stored[:-5], "truncated") for _, stored in HASHES.values()),
        (BCRYPT.replace("$04$", "$03$"), "parameters"),
        (scrypt(1000, 8, 1, SALT, bytes(64)), "parameters"),
        (scrypt(2**16, 1, 1, SALT, bytes(64)), "parameters"),
        (pbkdf2("sha256", 0, SALT, bytes(32)), "parameters"),
        (pbkdf2("sha256", 1000, b"", bytes(32)), "unsalted"),
        (hashlib.sha1(SECRET).hexdigest(), "too weak"),
        (f"md5$salt${hashlib.md5(SECRET).hexdigest()}", "too weak"),
        ("hunter2", "unknown"),
        (f"$2x{BCRYPT[3:]}", "unknown"),
        (BCRYPT.replace("$04$", "$15$"), "cost"),
        (DJANGO.replace("$1000$", "$50000000$"), "cost"),
        (pbkdf2("sha256", 1_000_000, SALT, bytes(256)), "cost"),
        (argon2("id", 19, 65536, 100, 1, SALT, bytes(32)), "cost"),
        (scrypt(2**16, 8, 64, SALT, bytes(64)), "cost"),
        (argon2("id", 19, 2**20, 1, 1, SALT, bytes(32)), "memory"),
        (FIREBASE.replace("n=14", "n=30"), "memory"),
    ],
)
def test_a_hash_that_cannot_be_kept_is_refused_with_its_cause(stored, cause):
    with pytest.raises(InvalidInput, match=cause):
        parse_hash(stored)


@pytest.mark.parametrize(
    "stored",
    [
        DJANGO.replace("$1000$", "$1000000$"),
        BCRYPT.replace("$04$", "$13$"),
        argon2("id", 19, 102400, 2, 8, SALT, bytes(32)),
        scrypt(2**17, 8, 1, SALT, bytes(64)),
        pbkdf2("sha1", 1_300_000, SALT, bytes(64)),
    ],
)
def test_the_costs_that_other_systems_use_pass(stored):
    assert parse_hash(stored) == stored


CHEAP = [stored for _, stored in HASHES.values() if read_hash(stored).work < 0.1]


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(st.sampled_from(CHEAP), st.integers(0, 130), st.integers(0, 2), st.text("01$=,mtp/_\u00e9", max_size=1))
def test_a_damaged_hash_is_refused_or_can_be_checked(stored, place, dropped, added):
    with suppress(InvalidInput):
        kept = parse_hash(stored[:place] + added + stored[place + dropped :])
        assert not verify_password("another password", read_hash(kept))
        assert is_outdated("another password", kept, "argon2id")
