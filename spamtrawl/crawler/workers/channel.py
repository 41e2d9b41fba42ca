"""Carries messages between the event loop and a worker, each as its length and its MessagePack."""

import asyncio
import socket
import struct
from collections.abc import Callable
from typing import TypeVar, cast

from msgspec import msgpack

from spamtrawl.crawler.settings import MEBIBYTE

T = TypeVar("T")

_LENGTH = struct.Struct("Q")
_encode_into = msgpack.Encoder().encode_into


class Channel(asyncio.BufferedProtocol):
    """Messages are decoded where the socket put them: a stream would copy each page three times."""

    def __init__(self) -> None:
        self._buffer = bytearray(MEBIBYTE)
        self._start = 0  # of the first message that has not been taken
        self._whole = 0  # the end of the last one that is complete
        self._end = 0
        self._is_open = True
        self._news = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast("asyncio.Transport", transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._is_open = False
        self._news.set()

    def get_buffer(self, size_hint: int) -> memoryview:
        if len(self._buffer) - self._end < MEBIBYTE // 4:
            kept = memoryview(self._buffer)[self._start : self._end]
            self._buffer = bytearray(max(MEBIBYTE, 2 * len(kept)))
            self._buffer[: len(kept)] = kept
            self._start, self._whole, self._end = 0, self._whole - self._start, len(kept)
        return memoryview(self._buffer)[self._end :]

    def buffer_updated(self, size: int) -> None:
        self._end += size
        while self._whole + _LENGTH.size <= self._end:
            if (end := self._end_of(self._whole)) > self._end:
                break
            self._whole = end
            self._news.set()

    async def wait(self) -> bool:
        """Waits for a message, and says no once the other side has gone and none is left."""
        while self._start == self._whole and self._is_open:
            self._news.clear()
            await self._news.wait()
        return self._start < self._whole

    def take(self, decode: Callable[[memoryview], T]) -> list[T]:
        """The messages that have come."""
        messages = []
        while (start := self._start) < self._whole:
            self._start = self._end_of(start)
            messages.append(decode(memoryview(self._buffer)[start + _LENGTH.size : self._start]))
        if self._start == self._end:
            self._start = self._whole = self._end = 0
            if len(self._buffer) > MEBIBYTE:
                self._buffer = bytearray(MEBIBYTE)
        return messages

    def send(self, message: object) -> None:
        """One that the other side is no longer there for is dropped."""
        if not self._transport.is_closing():
            _encode_into(message, framed := bytearray(_LENGTH.size), _LENGTH.size)
            _LENGTH.pack_into(framed, 0, len(framed) - _LENGTH.size)
            self._transport.write(framed)

    def close(self) -> None:
        self._transport.abort()

    def _end_of(self, start: int) -> int:
        return start + _LENGTH.size + int(_LENGTH.unpack_from(self._buffer, start)[0])


async def open_channel(connection: socket.socket) -> Channel:
    loop = asyncio.get_running_loop()
    return (await loop.create_unix_connection(Channel, sock=connection))[1]
