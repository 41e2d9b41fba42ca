"""Workers that stall, hang, crash or are killed."""

import asyncio
import os
import signal
import time
from collections import Counter
from functools import partial

import pytest

from spamtrawl import SpamtrawlError
from spamtrawl.crawler.settings import FetchSettings
from spamtrawl.crawler.workers.messages import InspectorSpec, ParseTask, Payload
from spamtrawl.crawler.workers.pool import running_pool
from spamtrawl.storage.packing import unpack
from spamtrawl.storage.records import Inspection


class Inspector:
    def __init__(self, config):
        pass

    def inspect(self, pages, turn_to):
        for place, page in enumerate(pages):
            turn_to(place)
            if page.title == "crash at once":
                os._exit(3)
            if page.title == "block at once":
                time.sleep(60)
        return [
            Inspection(score=os.getpid()) if page.title == "quick" else partial(self.finish, page)
            for page in pages
        ]

    async def finish(self, page):
        if page.title == "crash":
            os._exit(3)
        if page.title == "block":
            time.sleep(60)
        if page.title.startswith("wait"):
            await asyncio.sleep(float(page.title[4:]))
        if page.text == "then crash":
            os._exit(3)
        return Inspection(score=os.getpid())


def pool_of_one(counters, factory="tests.crawler.workers.test_pool:Inspector", **settings):
    return running_pool(InspectorSpec(factory, b""), FetchSettings(workers=1, **settings), counters)


def job(title, body=""):
    markup = f"<title>{title}</title>{body}".encode()
    return ParseTask("http://a.test/", Payload({"content-type": "text/html"}, markup))


async def test_a_page_that_overruns_the_parser_costs_only_itself():
    counters = Counter()
    long = f"<p {' '.join(f'a{n}=1' for n in range(60_000))}>"  # quadratic, and not screened
    async with pool_of_one(counters, parse_seconds=0.2) as pool:
        stalled, after = await asyncio.gather(pool.submit(job("", long)), pool.submit(job("after")))
    assert stalled.error == "parse_timeout"
    assert after.content.title == "after"
    assert counters["workers_replaced"] >= 1


@pytest.mark.parametrize("title", ["crash", "block", "wait60", "crash at once", "block at once"])
async def test_a_detector_that_crashes_or_hangs_does_not_lose_the_page(title):
    async with pool_of_one(Counter(), detect_seconds=0.5) as pool:
        jobs = job("quick"), job(title), job("good")
        quick, bad, good = await asyncio.gather(*map(pool.submit, jobs))
    assert bad.content.title == title and bad.content.inspection.failures
    assert quick.content.inspection.score and good.content.inspection.score


async def test_a_detector_that_crashes_after_a_wait_costs_no_other_page_its_signals():
    jobs = [job("wait0.05", "then crash" * (number == 10)) for number in range(20)]
    async with pool_of_one(Counter()) as pool:
        replies = await asyncio.gather(*map(pool.submit, jobs))
    assert [at for at, reply in enumerate(replies) if reply.content.inspection.failures] == [10]


async def test_pages_of_any_size_come_back_whole_and_each_to_its_asker():
    sizes = [0, 3_000_000, 10, 700_000, 700_000, 700_000, *range(0, 200_000, 1500)]
    async with pool_of_one(Counter()) as pool:
        texts = [os.urandom(size // 2).hex() for size in sizes]
        replies = await asyncio.gather(*(pool.submit(job("quick", text)) for text in texts))
    assert [unpack(reply.content.text) for reply in replies] == texts


async def test_a_killed_worker_is_replaced_and_its_pages_are_done_again():
    async with pool_of_one(Counter()) as pool:
        first = (await pool.submit(job("first"))).content.inspection.score
        pending = asyncio.gather(*(pool.submit(job("wait0.3")) for _ in range(5)))
        await asyncio.sleep(0.05)
        os.kill(int(first), signal.SIGKILL)
        workers = {reply.content.inspection.score for reply in await pending}
    assert len(workers) == 1 and not workers & {first, None}
    with pytest.raises(ProcessLookupError):
        os.kill(int(workers.pop()), 0)


async def test_workers_that_cannot_start_are_an_error():
    with pytest.raises(SpamtrawlError, match="do not start"):
        async with pool_of_one(Counter(), factory="no_such_module:load") as pool:
            await pool.submit(job("never"))
