import codecs
import csv
import io
from typing import Any

import msgspec

from gatelatch_cli.formula_guard import guarded

# Named one by one, so that a secret which users gain later stays out.
_PROFILE = """
    id external_id email email_verified phone contact_phone username display_name given_name surname avatar_url
    timezone roles properties is_anonymous banned_until created_at last_seen_at
""".split()  # noqa: SIM905
_FLAGS = {"email_verified": False, "is_anonymous": False}

# Without the byte order mark, Excel reads UTF-8 as a Windows code page.
CSV_HEADER = codecs.BOM_UTF8 + ",".join(_PROFILE).encode() + b"\r\n"

as_json_lines = msgspec.json.Encoder().encode_lines


def as_csv(users: list[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(user.get(name, _FLAGS.get(name, ""))) for name in _PROFILE] for user in users)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    return guarded(value if isinstance(value, str) else msgspec.json.encode(value).decode())
