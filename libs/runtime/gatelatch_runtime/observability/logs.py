"""One JSON object per line on standard error. No line may hold a secret or a user's address."""

import logging
import sys
import traceback
from contextvars import ContextVar
from typing import Any

import msgspec
import structlog
from structlog.typing import EventDict, FilteringBoundLogger

request_id: ContextVar[str] = ContextVar("request_id", default="")
service_name: ContextVar[str] = ContextVar("service_name", default="gatelatch")

log: FilteringBoundLogger = structlog.get_logger()

_encoder = msgspec.json.Encoder(enc_hook=str)


def _render(_logger: Any, level: str, event: EventDict) -> bytes:
    line = {"level": level, "service": service_name.get(), **event}
    if current := request_id.get():
        line.setdefault("request_id", current)
    if isinstance(error := line.pop("error", None), BaseException):
        # An exception's text can quote the data that caused it. Its type and place cannot.
        line["error"] = type(error).__name__
        line["traceback"] = [
            f"{frame.filename}:{frame.lineno} {frame.name}" for frame in traceback.extract_tb(error.__traceback__)
        ]
    return _encoder.encode(line)


class _LibraryHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # The message is left unformatted, because its arguments can hold URLs with passwords.
        error = record.exc_info[1] if record.exc_info else None
        log.warning(str(record.msg).partition("\n")[0], logger=record.name, error=error)


def configure_logging(level: str) -> None:
    structlog.configure(
        processors=[structlog.processors.TimeStamper("iso", key="time"), _render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.BytesLoggerFactory(sys.stderr.buffer),
        cache_logger_on_first_use=True,
    )
    logging.basicConfig(handlers=[_LibraryHandler()], level=logging.WARNING, force=True)
    # The broker module says itself, once, when the connection is lost.
    for name in ("aiormq", "aio_pika"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
