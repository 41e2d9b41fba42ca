"""Properties of the frontier, on real SQLite, whatever order the results come in."""

import asyncio
import tempfile
from collections import Counter
from pathlib import Path

import networkx
from hypothesis import given, settings
from hypothesis import strategies as st

from spamtrawl.crawler.frontier.frontier import Frontier
from spamtrawl.crawler.plan import Plan, QueueName
from spamtrawl.crawler.settings import CrawlSettings, FetchSettings, RecrawlSettings
from spamtrawl.crawler.urls import host_of
from spamtrawl.crawler.workers.messages import InspectorSpec
from spamtrawl.storage.crawl.writer import open_writer
from spamtrawl.storage.database import writing
from spamtrawl.storage.packing import pack
from spamtrawl.storage.records import Content, Inspection, Link, PackedLinks, PageState, Visit
from spamtrawl.storage.runs import start_run

URLS = st.sampled_from([f"http://h{host}.test/{page}" for host in range(5) for page in range(4)])
WEBS = st.dictionaries(URLS, st.lists(URLS, max_size=4, unique=True), min_size=12)
SEEDS = st.lists(URLS, min_size=1, max_size=3)


def visit(web, lease, entry):
    targets = web.get(entry.url, [])
    internal = pack("\n".join(url for url in targets if host_of(url) == lease.host))
    links = [
        Link(url, host, host, "", "", "content", False, True, "")
        for url in targets
        if (host := host_of(url)) != lease.host
    ]
    head = "", None, "", "", None, None, False, False
    content = Content(*head, PackedLinks.of(links), 0, 0, "[]", internal, pack(""), Inspection())
    return Visit(entry, lease.host_id, 1, PageState(digest=1), 200, content=content)


async def run(path, plan, web, seeds, random):
    """Finishes leased hosts in a random order, and now and then forgets all that is unsaved."""
    saved = []
    while True:
        async with open_writer(path) as writer:
            frontier = Frontier(writer, plan, Counter())
            await frontier.open(seeds)
            leased, finished, results = [], [], []
            while random.random() > 0.1:
                async with writer.transaction():
                    await frontier.save(results)
                    more, next_due = await frontier.exchange(finished, random.randint(1, 4))
                saved += [result.entry.url for result in results]
                leased += more
                assert len({lease.host for lease in leased}) == len(leased)
                if not leased:
                    assert next_due is None and frontier.queued == 0
                    return saved
                finished = [leased.pop(random.randrange(len(leased)))]
                entries = finished[0].entries[: random.randint(1, 3)]
                results = [visit(web, finished[0], entry) for entry in entries]


def explore(web, seeds, random, **limits):
    crawl = CrawlSettings(delay_seconds=0, **limits)
    with tempfile.TemporaryDirectory() as folder, writing(path := Path(folder, "f.db")) as db:
        rest = FetchSettings(), RecrawlSettings(), InspectorSpec("", b"")
        plan = Plan(start_run(db, "crawl"), QueueName.CRAWL, crawl, *rest)
        saved = asyncio.run(run(path, plan, web, seeds, random))
        depths = dict(db.execute("SELECT url, depth FROM pages"))
    assert sorted(saved) == sorted(depths), "each URL is done exactly once"
    return depths


def within(web, seeds, depth):
    graph = networkx.DiGraph(web)
    graph.add_nodes_from(seeds)
    return networkx.multi_source_dijkstra_path_length(graph, set(seeds), cutoff=depth)


@settings(max_examples=40)
@given(WEBS, SEEDS, st.integers(0, 4), st.randoms(use_true_random=True))
def test_the_pages_are_those_of_a_breadth_first_search(web, seeds, depth, random):
    assert explore(web, seeds, random, depth=depth) == within(web, seeds, depth)


@settings(max_examples=25)
@given(WEBS, SEEDS, st.integers(1, 3), st.randoms(use_true_random=True))
def test_site_budgets_hold(web, seeds, budget, random):
    depths = explore(web, seeds, random, depth=3, pages_per_site=budget)
    assert set(seeds) <= depths.keys() <= within(web, seeds, 3).keys()
    seeded = Counter(map(host_of, set(seeds)))
    for host, pages in Counter(map(host_of, depths)).items():
        assert pages <= max(budget, seeded[host])
