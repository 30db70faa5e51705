"""`gatelatch`, with one defence taken out. The first argument names it."""

import sys

from gatelatch_cli.main import main
from gatelatch_identity.addresses.challenges import Proof
from gatelatch_identity.lifecycle import recovery


async def _end_ways_back_opened_since(tx, user, *, later_than):
    sql = """DELETE FROM email_changes WHERE user_id = $1 AND last_left_at >= (
                 SELECT last_left_at FROM email_changes WHERE user_id = $1 AND earlier_email = $2)"""
    await tx.execute(sql, user.id, user.email)


def rank_addresses_by_when_they_were_left():
    recovery.end_ways_back = _end_ways_back_opened_since


def let_links_and_codes_outlast_a_new_password():
    Proof.check_holds_for = lambda _proof, _user: None


if __name__ == "__main__":
    globals()[sys.argv.pop(1)]()
    main()
