import asyncio
import json
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from redis.asyncio import Redis

from tests.support.http import fresh_ip
from tests.support.instance import Instance
from tests.support.machine import REDIS_URL, eventually, require_redis

ME = "/client/users/me"


async def statuses(app, *ips):
    return [(await app.get(ME, ip=ip)).status for ip in ips]


async def test_the_general_limit_counts_down_and_refuses_with_cors_headers(instance):
    app, ip = await instance.new_app(requests_per_minute=2), fresh_ip()

    replies = [await app.post("/client/auth/anonymous", ip=ip) for _ in range(3)]

    standing = [(reply.status, reply.headers["X-RateLimit-Remaining"]) for reply in replies]
    assert standing == [(201, "1"), (201, "0"), (429, "0")]
    assert replies[-1].headers["Retry-After"] == replies[-1].headers["X-RateLimit-Reset"]
    assert replies[-1].headers["Access-Control-Allow-Origin"] == "*"


async def test_a_window_opens_again(instance):
    app, ip = await instance.new_app(rate_limits={"guest": [{"limit": 1, "seconds": 2}]}), fresh_ip()

    both = await asyncio.gather(*(app.post("/client/auth/anonymous", ip=ip) for _ in range(2)))
    await asyncio.sleep(2.1)

    assert sorted(reply.status for reply in both) == [201, 429]
    assert (await app.post("/client/auth/anonymous", ip=ip)).status == 201


async def test_a_client_cannot_pass_for_another(instance):
    app = await instance.new_app(requests_per_minute=1)

    assert await statuses(app, "1.1.1.1, 192.0.2.1", "2.2.2.2, 192.0.2.1:4711", "::ffff:192.0.2.1") == [401, 429, 429]
    assert await statuses(app, "2001:db8::1", "[2001:db8::2]:80", "2001:db8:0:1::1") == [401, 429, 401]


async def test_forwarded_for_is_ignored_without_a_trusted_proxy_and_a_default_project_needs_no_key():
    async with Instance(GATELATCH_TRUSTED_PROXIES="") as instance:
        app = await instance.new_app(requests_per_minute=1)
        await instance.stop()
        instance.variables["GATELATCH_DEFAULT_PROJECT"] = app.id
        await instance.start()

        replies = [await instance.http.post("/client/auth/anonymous", ip=fresh_ip()) for _ in range(2)]

        assert [reply.status for reply in replies] == [201, 429]


@asynccontextmanager
async def relay_to_redis():
    """Gives a URL that leads to Redis, and a function that cuts the line."""
    target, writers = urlsplit(REDIS_URL), []

    async def copy(reader, writer):
        while chunk := await reader.read(65536):
            writer.write(chunk)

    async def connect(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(target.hostname, target.port)
        writers.extend((writer, far_writer))
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer), return_exceptions=True)

    def cut():
        for end in (server, *writers):
            end.close()

    server = await asyncio.start_server(connect, "127.0.0.1", 0)
    try:
        yield f"redis://127.0.0.1:{server.sockets[0].getsockname()[1]}{target.path}", cut
    finally:
        cut()


async def test_counts_are_shared_through_redis_and_go_on_in_memory_without_it():
    require_redis()
    async with relay_to_redis() as (url, cut), Instance(GATELATCH_REDIS_URL=url) as instance:
        app, later_ip = await instance.new_app(requests_per_minute=2), fresh_ip()

        async def a_count_outlives_a_restart():
            ip = fresh_ip()
            await app.get(ME, ip=ip)
            await instance.stop()
            await instance.start()
            return await statuses(app, ip, ip) == [401, 429]

        # On a busy machine Redis may answer too late, and that request is then counted in memory.
        await eventually(a_count_outlives_a_restart, 90, "a count to outlive a restart")
        cut()
        assert await statuses(app, later_ip, later_ip, later_ip) == [401, 401, 429]

        instance_id = json.loads((instance.data_dir / "instance.json").read_text())["instance"]
        async with Redis.from_url(REDIS_URL) as redis:
            for key in await redis.keys(f"gatelatch:{instance_id}:*"):
                await redis.delete(key)
