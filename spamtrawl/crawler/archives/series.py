"""The files of one archive: crawl.warc.gz, crawl-00001.warc.gz and so on. They only ever grow."""

import fcntl
import logging
import os
import re
import stat
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from spamtrawl.crawler.archives.packing import (
    HEAD_BYTES,
    holds_another,
    is_own_info,
    pack_info,
    packed_size,
)
from spamtrawl.errors import InputError, SpamtrawlError

TAIL_BYTES = 16 << 20

_NAME = re.compile(r"(.+?)((?:\.warc)?(?:\.gz)?)", re.IGNORECASE | re.DOTALL)

log = logging.getLogger(__name__)


def is_gzipped(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def parts_of(path: Path) -> list[Path]:
    """Those that exist, in order."""
    stem, ending = _split(path)
    numbered = re.compile(rf"{re.escape(stem)}-\d{{5}}{re.escape(ending)}")
    try:
        names = sorted(each.name for each in path.parent.iterdir() if numbered.fullmatch(each.name))
    except OSError:
        names = []
    return [*([path] if path.exists() else []), *map(path.with_name, names)]


class Series:
    """Appends to the last part, after dropping any half record that a killed job left there."""

    def __init__(self, path: Path, max_bytes: int, user_agent: str) -> None:
        self.gzipped = is_gzipped(path)
        self._path = path
        self._max_bytes = max_bytes
        self._user_agent = user_agent
        self._part = [path, *parts_of(path)][-1]
        self._size_bytes = 0
        self._last = (0, 0)  # the offset and size of the last record, as of `_recover`
        self._has_records = False
        self._descriptor = self._open(self._part, os.O_CREAT)
        try:
            self._recover()
        except BaseException:
            os.close(self._descriptor)
            raise

    def close(self) -> None:
        _close(self._descriptor)

    def append(self, groups: list[bytes]) -> None:
        """Each group of records stays in one part."""
        for group in groups:
            self._make_room(len(group))
            self._write(group)
            self._has_records = True

    def absorb(self, part: Path) -> None:
        """Moves in a shard's part. After a kill, this goes on from the last record moved."""
        self._recover()
        last = os.pread(self._descriptor, self._last[1], self._last[0])
        with part.open("rb") as file:
            source = file.fileno()
            spans = list(islice(_spans(source, self.gzipped), 1, None))
            for index, (offset, size_bytes) in enumerate(spans):
                if size_bytes == len(last) and os.pread(source, size_bytes, offset) == last:
                    spans = spans[index + 1 :]
                    break
            else:
                self._make_room(sum(size_bytes for _, size_bytes in spans))
            for offset, size_bytes in spans:
                self._write(os.pread(source, size_bytes, offset))
        os.fsync(self._descriptor)
        part.unlink()

    def _open(self, part: Path, flags: int) -> int:
        try:
            descriptor = os.open(part, os.O_RDWR | os.O_APPEND | flags, 0o666)
        except OSError as error:
            raise InputError(f"cannot write the archive {part}: {error.strerror}") from error
        try:
            if not stat.S_ISREG(os.fstat(descriptor).st_mode):
                raise InputError(f"{part} is not a regular file, which --warc needs")
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SpamtrawlError(f"another job is already writing to {part}") from None
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor

    def _recover(self) -> None:
        descriptor = self._descriptor
        if self._part != self._path and _is_barely_begun(descriptor, self.gzipped):
            os.ftruncate(descriptor, 0)
        self._size_bytes = os.fstat(descriptor).st_size
        if not self._size_bytes:
            self._write(pack_info(self._part.name, self._user_agent, self.gzipped))
        spans = _spans(descriptor, self.gzipped)
        first = next(spans, None)
        if first is None or not is_own_info(os.pread(descriptor, HEAD_BYTES, 0), self.gzipped):
            raise InputError(f"{self._part} is not an archive of spamtrawl's: name another --warc")
        [self._last] = deque(spans, maxlen=1) or [first]
        self._has_records = self._last != first
        if (end := sum(self._last)) == self._size_bytes:
            return
        tail = os.pread(descriptor, TAIL_BYTES, end)
        if packed_size(tail, self.gzipped) is None or holds_another(tail, self.gzipped):
            log.warning("%s is damaged at byte %d, so a new part is begun", self._part, end)
            self._roll_over()
        else:
            os.ftruncate(descriptor, end)
            self._size_bytes = end

    def _make_room(self, size_bytes: int) -> None:
        if self._has_records and size_bytes and 0 < self._max_bytes < self._size_bytes + size_bytes:
            self._roll_over()

    def _roll_over(self) -> None:
        stem, ending = _split(self._path)
        number = (
            0
            if self._part == self._path
            else int(self._part.name[len(stem) + 1 :].removesuffix(ending))
        )
        while (part := self._path.with_name(f"{stem}-{number + 1:05}{ending}")).exists():
            number += 1
        full = self._descriptor
        self._part, self._descriptor = part, self._open(part, os.O_CREAT | os.O_EXCL)
        try:
            self._recover()  # before the slow sync, in which a kill would leave an empty file
        finally:
            _close(full)

    def _write(self, data: bytes) -> None:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self._size_bytes)
            raise SpamtrawlError(
                f"cannot write the archive {self._part}: {error.strerror}. What was saved is "
                "intact; free some space and run the same command again"
            ) from error
        self._size_bytes += len(data)


def _close(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _is_barely_begun(descriptor: int, gzipped: bool) -> bool:
    """Whether the file holds only the first few bytes of a record such as we write."""
    head = os.pread(descriptor, HEAD_BYTES, 0)
    size_bytes = packed_size(head, gzipped)
    return size_bytes is not None and len(head) < min(size_bytes or HEAD_BYTES, HEAD_BYTES)


def _split(path: Path) -> tuple[str, str]:
    found = _NAME.fullmatch(path.name)
    return (found[1], found[2]) if found else ("", "")


def _spans(descriptor: int, gzipped: bool) -> Iterator[tuple[int, int]]:
    """The offset and size of each whole record. Only their heads are read."""
    offset, end = 0, os.fstat(descriptor).st_size
    while offset < end:
        size_bytes = packed_size(os.pread(descriptor, HEAD_BYTES, offset), gzipped)
        if size_bytes == 0:  # A long URL makes a long head.
            size_bytes = packed_size(os.pread(descriptor, TAIL_BYTES, offset), gzipped)
        if not size_bytes or offset + size_bytes > end:
            return
        yield offset, size_bytes
        offset += size_bytes
