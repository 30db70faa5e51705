import sys
import unicodedata
from contextlib import suppress

from gatelatch_notifier.providers.protocol import Message

_RULE = "-" * 72


def print_message(message: Message) -> None:
    lines = [_RULE, f"To:      {message.to}"]
    if message.subject:
        lines.append(f"Subject: {message.subject}")
    block = "\n".join(["", *lines, "", message.text.strip(), _RULE, ""])
    # A terminal would obey control characters.
    shown = "".join(char for char in block if char == "\n" or unicodedata.category(char) != "Cc")
    # The message is in the inbox even if nobody reads the output any more.
    with suppress(OSError):
        sys.stdout.buffer.write(shown.encode(sys.stdout.encoding, "replace"))
        sys.stdout.buffer.flush()
