"""The objects of a JSON file, one at a time: JSON Lines, an array, or an array under a key such as `users`."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any

from gatelatch_cli.importing.records import Failure, Record, column_key, shown
from gatelatch_runtime.variables import StartupError

_CHUNK_LENGTH = 64 * 1024
_MAX_VALUE_LENGTH = 32 * 1024 * 1024
# Joined files have a byte-order mark where each began.
_GAP = re.compile(r"[\s,\ufeff\x1a]*")


class _Malformed(Exception):
    pass


class JsonStream:
    def __init__(self, start: str, read: Callable[[int], str], list_keys: Collection[str]) -> None:
        self._text, self._at = start, 0
        self._read = read
        self._list_keys = list_keys
        self._line, self._counted = 1, 0
        self._repeated_key: str | None = None
        self._decoder = json.JSONDecoder(object_pairs_hook=self._object)

    def records(self) -> Iterator[Record | Failure]:
        may_be_wrapped = True
        while char := self._peek():
            if char == "[":
                yield from self._array()
            elif may_be_wrapped and self._enter_wrapper():
                yield from self._array()
                self._leave_wrapper()
            else:
                may_be_wrapped = False
                yield self._record(in_array=False)

    def _array(self) -> Iterator[Record | Failure]:
        self._at += 1
        while (char := self._peek()) != "]":
            if not char:
                raise StartupError(f"The file ends on line {self._line_here()} before its list does. Is it cut short?")
            yield self._record(in_array=True)
        self._at += 1

    def _enter_wrapper(self) -> bool:
        start = self._at
        if self._peek() == "{":
            self._at += 1
            with suppress(_Malformed):
                if self._find_list():
                    return True
        self._at = start
        return False

    def _leave_wrapper(self) -> None:
        try:
            if self._find_list():
                raise StartupError(f"Line {self._line_here()} begins a second list of users. Give each its own file.")
        except _Malformed as fault:
            raise StartupError(f"After the users, from line {self._line_here()}: {fault}") from None

    def _find_list(self) -> bool:
        """Passes over an object's members, up to the list that is wanted or past the object's end."""
        while self._peek() != "}":
            key = self._value()
            if not isinstance(key, str) or self._peek() != ":":
                raise _Malformed("It is not valid JSON.")
            self._at += 1
            if self._peek() == "[" and column_key(key) in self._list_keys:
                return True
            self._value()
        self._at += 1
        return False

    def _record(self, in_array: bool) -> Record | Failure:
        line = self._line_here()
        if self._at > _CHUNK_LENGTH:
            # What is kept shows how the record is indented.
            self._drop(self._at - 80)
        self._repeated_key = None
        try:
            value = self._value()
        except _Malformed as fault:
            if not self._skip_record(in_array) and in_array:
                raise StartupError(f"Line {line}: {fault} Nothing after it could be read.") from None
            return Failure(line, str(fault))
        if not isinstance(value, dict):
            return Failure(line, "It is not a JSON object.")
        if self._repeated_key is not None:
            return Failure(line, f"It has {shown(self._repeated_key)} twice.")
        return Record(line, value, False)

    def _skip_record(self, in_array: bool) -> bool:
        """Goes to the next line that opens an object at the same indent."""
        indent = self._text[self._text.rfind("\n", 0, self._at) + 1 : self._at]
        if indent.strip():
            if in_array:
                return False
            indent = ""
        opening = f"\n{indent}{{"
        while (found := self._text.find(opening, self._at)) < 0:
            self._at = max(self._at, len(self._text) - len(opening))
            self._drop(self._at)
            if not self._read_more():
                self._at = len(self._text)
                return False
        self._at = found + 1
        return True

    def _value(self) -> Any:
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if len(self._text) - self._at > _MAX_VALUE_LENGTH:
                    raise _Malformed("It is over 32 MiB, or is not valid JSON.") from None
                # Only a fault on the last line may be due to where the chunk ends.
                if self._text.find("\n", error.pos) >= 0 or not self._read_more():
                    raise _Malformed(f"It is not valid JSON ({error.msg.removesuffix(' at')}).") from None
            except (RecursionError, ValueError):
                raise _Malformed("It is nested too deeply, or has a number that is too long.") from None
            else:
                # A number may go on in the next chunk.
                if end < len(self._text) - 2 or not self._read_more():
                    self._at = end
                    return value

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            keys = (key for key, _ in pairs)
            self._repeated_key = next(key for key, first in zip(keys, [*members, None], strict=False) if key != first)
        return members

    def _peek(self) -> str:
        while True:
            if gap := _GAP.match(self._text, self._at):
                self._at = gap.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        more = self._read(max(_CHUNK_LENGTH, len(self._text) - self._at))
        self._text += more
        return bool(more)

    def _line_here(self) -> int:
        self._line += self._text.count("\n", self._counted, self._at)
        self._counted = self._at
        return self._line

    def _drop(self, length: int) -> None:
        self._line_here()
        self._text = self._text[length:]
        self._counted = self._at = self._at - length
