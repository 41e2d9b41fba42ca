"""A worker process: decompresses and parses pages, and runs the inspector on them."""

import asyncio
import gc
import mmap
import os
import pkgutil
import resource
import signal
import socket
import sys
import types
from collections import deque
from collections.abc import Awaitable, Callable, Generator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

from msgspec import msgpack, structs

from spamtrawl.crawler.page import Inspector, Page, PendingInspection
from spamtrawl.crawler.settings import MEBIBYTE
from spamtrawl.crawler.workers.channel import Channel, open_channel
from spamtrawl.crawler.workers.messages import MARKER, Greeting, ParseTask, Reply, Stage, Triage
from spamtrawl.crawler.workers.tasks import Parsed, Scanned, TaskParser
from spamtrawl.storage.records import Inspection

PR_SET_PDEATHSIG = 1
# One page's way through a worker is more code and data than the processor's cache holds. So each
# step takes all the pages of a batch. None is held back to fill one.
BATCH_PAGES = 16
BATCH_BYTES = 2 * MEBIBYTE

_decode = msgpack.Decoder(list[tuple[int, ParseTask]]).decode


class _Job(NamedTuple):
    id: int
    task: ParseTask
    parsed: Parsed


class Worker:
    def __init__(self, greeting: Greeting, marker: mmap.mmap, channel: Channel) -> None:
        self._settings = greeting.settings
        self._spec = spec = greeting.inspector
        self._marker = memoryview(marker).cast(MARKER.format[0])  # type: ignore[call-overload]
        self._channel = channel
        self._parser = TaskParser(greeting.settings)
        self._inspector: Inspector = pkgutil.resolve_name(spec.factory)(spec.config)
        self._waiting: deque[tuple[int, ParseTask]] = deque()
        self._replies: list[tuple[int, Reply]] = []
        self._pending: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Works until the other side has gone."""
        while self._waiting or await self._channel.wait():
            for jobs in self._channel.take(_decode):
                self._waiting += jobs
            self._inspect(self._parse_batch())
            self._mark(0, Stage.IDLE)
            self._flush()
            await asyncio.sleep(0)

    def _scan_batch(self) -> deque[tuple[int, ParseTask, Scanned]]:
        batch: deque[tuple[int, ParseTask, Scanned]] = deque()
        size = 0
        for _ in range(min(len(self._waiting), BATCH_PAGES)):
            job_id, task = self._waiting.popleft()
            self._mark(job_id, Stage.PARSING)
            if isinstance(scanned := self._parser.scan(task), Reply):
                self._replies.append((job_id, scanned))
                continue
            batch.append((job_id, task, scanned))
            size += len(scanned.markup.html)
            if size > BATCH_BYTES or task.twins or task.snapshot:  # these bring further pages
                break
        return batch

    def _parse_batch(self) -> list[_Job]:
        trees, batch = self._scan_batch(), []
        while trees:
            job_id, task, scanned = trees.popleft()
            self._mark(job_id, Stage.PARSING)
            if isinstance(parsed := self._parser.read(task, scanned), Reply):
                self._replies.append((job_id, parsed))
            elif task.detect:
                batch.append(_Job(job_id, task, parsed))
            else:
                self._answer(_Job(job_id, task, parsed), _gave_up("stopped the worker"))
        return batch

    def _inspect(self, batch: list[_Job]) -> None:
        pages = [job.parsed.page for job in batch]
        marker, ids = self._marker, [job.id for job in batch]

        def turn_to(place: int) -> None:
            marker[0] = ids[place]

        self._mark(0, Stage.DETECTING)
        for field in ("language", "packed_text"):  # which every reply holds
            for place, page in enumerate(pages):
                turn_to(place)
                getattr(page, field)
        for job, outcome in zip(batch, self._inspector.inspect(pages, turn_to), strict=True):
            if isinstance(outcome, Inspection):
                marker[0] = job.id
                self._answer(job, outcome)
            else:
                self._pending.add(task := asyncio.create_task(self._finish(job, outcome)))
                task.add_done_callback(self._pending.discard)
                task.add_done_callback(_exit_on_error)

    async def _finish(self, job: _Job, finish: PendingInspection) -> None:
        try:
            async with asyncio.timeout(self._settings.detect_seconds):
                inspection = await self._marking(job.id, finish())
        except TimeoutError:
            inspection = _gave_up("ran out of time")
        if not self._replies:
            asyncio.get_running_loop().call_soon(self._flush)
        self._mark(job.id, Stage.DETECTING)
        self._answer(job, inspection)
        self._mark(job.id, Stage.IDLE)

    @types.coroutine
    def _marking(self, job_id: int, work: Awaitable[Inspection]) -> Generator[Any, Any, Inspection]:
        """Awaits it, with its job marked whenever it runs, since others run while it waits."""
        steps = work.__await__()
        resume: Callable[[Any], Any] = steps.send
        given = None
        while True:
            self._mark(job_id, Stage.DETECTING)
            try:
                awaited = resume(given)
            except StopIteration as end:
                return cast("Inspection", end.value)
            self._mark(job_id, Stage.IDLE)
            try:
                resume, given = steps.send, (yield awaited)
            except BaseException as error:
                resume, given = steps.throw, error

    def _answer(self, job: _Job, inspection: Inspection) -> None:
        reply = job.parsed.reply(inspection)
        if job.task.wants_triage and not job.parsed.challenge:
            reply = structs.replace(reply, triage=self._triage(job.parsed.page, inspection))
        self._replies.append((job.id, reply))

    @cached_property
    def _triage(self) -> Callable[[Page, Inspection], Triage]:
        triage = pkgutil.resolve_name(self._spec.triage)(self._spec.config)
        return cast("Callable[[Page, Inspection], Triage]", triage)

    def _mark(self, job_id: int, stage: Stage) -> None:
        self._marker[0], self._marker[1] = job_id, stage

    def _flush(self) -> None:
        if self._replies:
            self._channel.send(self._replies)
            self._replies = []


def _gave_up(why: str) -> Inspection:
    return Inspection(failures=(("all", f"a detector {why}"),))


def _die_with_parent() -> None:
    """Elsewhere than on Linux, a worker ends when it next reads from its closed socket."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def _limit_growth(size_bytes: int) -> None:
    with suppress(OSError, ValueError):  # no /proc, or a lower limit already
        now = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (now + size_bytes, hard))


def _exit_on_error(task: asyncio.Task[None]) -> None:
    """A job that ends without a reply would be waited for in vain; the pool handles a death."""
    if task.cancelled() or task.exception():
        task.print_stack()
        os._exit(1)


async def serve(connection: socket.socket, marker: mmap.mmap) -> None:
    channel = await open_channel(connection)
    if not await channel.wait():
        return
    [greeting] = channel.take(msgpack.Decoder(Greeting).decode)
    worker = Worker(greeting, marker, channel)
    if greeting.settings.worker_memory_bytes:
        _limit_growth(greeting.settings.worker_memory_bytes)
    # A page makes thousands of short-lived objects and next to no cycles.
    gc.freeze()
    gc.set_threshold(50_000)
    channel.send([])  # which says that it has started
    running = asyncio.create_task(worker.run())
    running.add_done_callback(_exit_on_error)
    await running
    os._exit(0)


if __name__ == "__main__":
    _die_with_parent()
    asyncio.run(serve(socket.socket(fileno=int(sys.argv[1])), mmap.mmap(int(sys.argv[2]), 0)))
