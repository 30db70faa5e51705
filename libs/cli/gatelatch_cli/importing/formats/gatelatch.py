"""What `gatelatch export` writes."""

import msgspec

from gatelatch_cli.importing.records import BadRow, column_key
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import Format
from gatelatch_contracts.portable import PortableUser
from gatelatch_runtime.variables import StartupError

_FIELDS = {column_key(name): name for name in PortableUser.__struct_fields__}


def _convert(row: Row, _accounts: list[Row]) -> PortableUser:
    if row.record.is_from_table:
        raise StartupError("The file is a table, and --from gatelatch reads JSON Lines. Use --from csv.")
    named = ((_FIELDS.get(column_key(key)), value) for key, value in row.record.fields.items())
    fields = {name: value for name, value in named if name and value is not None}
    for name in fields.keys() & {"banned_until", "created_at", "last_seen_at"}:
        fields[name] = row.date(name)
    for name in fields.keys() & {"is_anonymous", "email_verified"}:
        fields[name] = row.flag(name)
    try:
        user = msgspec.convert(fields, PortableUser)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise BadRow(f"It is not a Gatelatch user: {ascii(str(error))[1:-1][:200]}.") from None
    if user.external_id:
        user.external_id = row.options.id_prefix + user.external_id
    return user


FORMAT = Format(_convert, " ".join(_FIELDS))
