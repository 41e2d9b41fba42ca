"""Keeps worker processes running, and sees that every job gets a reply whatever befalls them."""

import asyncio
import itertools
import mmap
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections import Counter, deque
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field

from msgspec import msgpack, structs

from spamtrawl.crawler.faults import Fault
from spamtrawl.crawler.settings import MEBIBYTE, FetchSettings
from spamtrawl.crawler.workers.channel import Channel, open_channel
from spamtrawl.crawler.workers.messages import (
    MARKER,
    Greeting,
    InspectorSpec,
    ParseTask,
    Reply,
    Stage,
)
from spamtrawl.errors import SpamtrawlError

# Enough that a worker does not run dry while the event loop is busy with a batch.
JOBS_PER_WORKER = 64
MAX_DISPATCH_BYTES = MEBIBYTE // 2  # a message is held whole at both ends
START_TRIES = 3

# A page's tree is built and freed in a few milliseconds. These keep its memory with the process,
# and in huge pages.
_HEAP = ":".join(
    f"glibc.malloc.{name}={value}"
    for name, value in (
        ("hugetlb", 1),
        ("top_pad", 4 * MEBIBYTE),
        ("mmap_threshold", 16 * MEBIBYTE),
        ("trim_threshold", 32 * MEBIBYTE),
    )
)
_decode = msgpack.Decoder(list[tuple[int, Reply]]).decode


@dataclass(slots=True)
class _Order:
    job: ParseTask
    reply: asyncio.Future[Reply]
    strikes: int = 0


@dataclass(slots=True, eq=False)
class _Worker:
    channel: Channel
    orders: dict[int, _Order] = field(default_factory=dict)


class Pool:
    def __init__(
        self, inspector: InspectorSpec, settings: FetchSettings, counters: Counter[str]
    ) -> None:
        self._greeting = Greeting(inspector, settings)
        self._counters = counters
        self._workers: list[_Worker] = []
        self._waiting: deque[_Order] = deque()
        self._ids = itertools.count(1)
        self._is_dispatching = False

    def submit(self, job: ParseTask) -> asyncio.Future[Reply]:
        order = _Order(job, asyncio.get_running_loop().create_future())
        self._waiting.append(order)
        self._dispatch_soon()
        return order.reply

    def _dispatch_soon(self) -> None:
        """The jobs of one turn of the loop go in one write to each worker."""
        if self._waiting and not self._is_dispatching:
            self._is_dispatching = True
            asyncio.get_running_loop().call_soon(self._dispatch)

    def _dispatch(self) -> None:
        self._is_dispatching = False
        jobs: dict[_Worker, list[tuple[int, ParseTask]]] = {}
        size = 0
        while self._waiting and self._workers:
            worker = min(self._workers, key=lambda worker: len(worker.orders))
            if len(worker.orders) >= JOBS_PER_WORKER:
                break
            job_id, order = next(self._ids), self._waiting.popleft()
            worker.orders[job_id] = order
            jobs.setdefault(worker, []).append((job_id, order.job))
            if (size := size + order.job.size_bytes()) > MAX_DISPATCH_BYTES:
                self._dispatch_soon()
                break
        for worker, own in jobs.items():
            worker.channel.send(own)

    async def keep_worker(self) -> None:
        """Runs one worker after another until it is cancelled."""
        failed_starts = 0
        while failed_starts < START_TRIES:
            with _spawn() as (process, connection, marker):
                channel = await open_channel(connection)
                try:
                    channel.send(self._greeting)
                    if not await channel.wait():
                        failed_starts += 1
                        continue
                    failed_starts = 0
                    worker = _Worker(channel)
                    await self._listen(worker, process, marker)
                finally:
                    channel.close()
                process.kill()
                self._settle(worker, process.wait(), *MARKER.unpack(marker))
        raise SpamtrawlError("the worker processes do not start; their error is shown above")

    async def _listen(
        self, worker: _Worker, process: subprocess.Popen[bytes], marker: mmap.mmap
    ) -> None:
        """Hands out a worker's replies until it dies."""
        watchdog = asyncio.create_task(self._watch(worker, process, marker))
        self._workers.append(worker)
        try:
            self._dispatch()
            while await worker.channel.wait():
                for job_id, reply in itertools.chain(*worker.channel.take(_decode)):
                    _answer(worker.orders.pop(job_id), reply)
                self._dispatch_soon()
        finally:
            self._workers.remove(worker)
            watchdog.cancel()

    async def _watch(
        self, worker: _Worker, process: subprocess.Popen[bytes], marker: mmap.mmap
    ) -> None:
        """Kills a worker that has work and gets no further with it."""
        settings = self._greeting.settings
        longest_parse = settings.parse_seconds * (1 + settings.max_page_bytes / MEBIBYTE)
        last, still_seconds = None, 0
        while True:
            await asyncio.sleep(1)
            now = MARKER.unpack(marker), min(worker.orders, default=None)
            still_seconds = still_seconds + 1 if worker.orders and now == last else 0
            last = now
            # The worker's own limit on parsing is in CPU time, which a busy machine stretches.
            parsing = now[0][1] == Stage.PARSING
            if still_seconds > (2 * longest_parse if parsing else settings.detect_seconds):
                process.kill()

    def _settle(self, worker: _Worker, exit_code: int, job_id: int, stage: int) -> None:
        """Decides on a dead worker's jobs. The one it was on gets a second chance, in case the
        worker was killed from outside."""
        self._counters["workers_replaced"] += 1
        if stage != Stage.IDLE and (order := worker.orders.get(job_id)):
            order.strikes += 1
            if exit_code == -signal.SIGPROF:
                _answer(order, Reply(Fault.PARSE_TIMEOUT))
            elif order.strikes > 1 and stage == Stage.DETECTING and order.job.detect:
                order.job = structs.replace(order.job, detect=False)
            elif order.strikes > 1:
                _answer(order, Reply(Fault.PARSE_FAILED.because(f"exit code {exit_code}")))
        elif worker.orders:
            # Nothing names a culprit, yet the oldest job must not end workers for ever.
            order = worker.orders[min(worker.orders)]
            order.strikes += 1
            if order.strikes > 4:
                _answer(order, Reply(Fault.PARSE_FAILED.because(f"exit code {exit_code}")))
            elif order.strikes > 2:
                order.job = structs.replace(order.job, detect=False)
        self._waiting.extendleft(o for o in reversed(worker.orders.values()) if not o.reply.done())
        self._dispatch()


@asynccontextmanager
async def running_pool(
    inspector: InspectorSpec, settings: FetchSettings, counters: Counter[str]
) -> AsyncIterator[Pool]:
    pool = Pool(inspector, settings, counters)
    try:
        async with asyncio.TaskGroup() as group:
            size = settings.workers or _cores()
            keepers = [group.create_task(pool.keep_worker()) for _ in range(size)]
            await asyncio.sleep(0)  # so that the workers start up while the caller does
            yield pool
            for keeper in keepers:
                keeper.cancel()
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from failures.exceptions[0].__cause__


def _answer(order: _Order, reply: Reply) -> None:
    if not order.reply.done():
        order.reply.set_result(reply)


def _cores() -> int:
    """One event loop cannot keep more workers than this busy; they would only take memory."""
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(usable, 8)


@contextmanager
def _spawn() -> Iterator[tuple[subprocess.Popen[bytes], socket.socket, mmap.mmap]]:
    ours, theirs = socket.socketpair()
    for end in (ours, theirs):
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, MEBIBYTE)
    with theirs, tempfile.TemporaryFile() as file:
        file.write(bytes(MARKER.size))
        file.flush()
        marker = mmap.mmap(file.fileno(), 0)
        descriptors = theirs.fileno(), file.fileno()
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "spamtrawl.crawler.workers.worker",
                *map(str, descriptors),
            ],
            pass_fds=descriptors,
            env={"GLIBC_TUNABLES": _HEAP, **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=2,  # what a detector prints is not the command's result
            process_group=0,  # Ctrl-C is for the parent, which ends the workers itself
        )
    try:
        yield process, ours, marker
    finally:
        process.kill()
        process.wait()
        marker.close()
