import socket
import sys
from contextlib import AsyncExitStack


def reserve_port(stack: AsyncExitStack) -> int:
    """Linux hands a bound port to no one else, yet lets a child listen on it. So it stays free across restarts."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port: int = holder.getsockname()[1]
    if sys.platform != "linux":
        holder.close()
    return port
