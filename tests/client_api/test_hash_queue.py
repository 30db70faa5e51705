import asyncio
import os

from tests.support.http import fresh_email, fresh_ip

SLOWEST_HASH = f"$pbkdf2-sha256$i=3600000${'A' * 22}${'A' * 43}"


async def test_slow_hashes_from_one_ip_refuse_no_other_ip_project_or_developer(instance, other_app):
    app, imported, ip = await instance.new_app(), fresh_email(), fresh_ip()
    assert (await app.admin.post("/users/import", {"users": [{"email": imported, "password_hash": SLOWEST_HASH}]})).data
    neighbour, outsider = [(await one.sign_up())["user"]["email"] for one in (app, other_app)]

    # For each thread one runs and two wait.
    flood = [asyncio.create_task(app.log_in(imported, "wrong", ip=ip)) for _ in range(3 * os.cpu_count() + 2)]
    first_reply = await next(asyncio.as_completed(flood))
    others = await asyncio.gather(
        app.log_in(neighbour),
        other_app.log_in(outsider),
        instance.http.post("/auth/developer/login", instance.info["developer"]),
    )
    await asyncio.gather(*flood)

    assert first_reply.status == 503
    assert [reply.status for reply in others] == [200, 200, 200]
