"""Seeds that are saved in bulk leave the file as seeds that are admitted like links do."""

import re
import sqlite3
from collections import Counter
from contextlib import closing
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spamtrawl.crawler.frontier import admission, frontier
from spamtrawl.crawler.frontier.admission import Admission, candidate
from spamtrawl.crawler.plan import QueueName
from spamtrawl.formats.addresses import read_address
from spamtrawl.formats.importers.seeds import _plain_seed
from spamtrawl.jobs.crawl import CrawlJob
from spamtrawl.storage.crawl import seeds as stored
from spamtrawl.storage.crawl.captures import add_archived
from spamtrawl.storage.crawl.writer import open_writer
from spamtrawl.storage.database import writing
from tests.crawling import settings_for

SEEDS = [
    *(f"http://{host}.test/{n}" for n in (3, 1, 2) for host in ("z", "www.a", "b.z", "m")),
    *("bare.test", "https://bare.test/", "www.other.test", 'http://z.test/?q="\\', "10.0.0.1"),
    *("http://linked.test/", "http://linked.test/new", "http://archived.test/", "http://z.test/1"),
]
STATE = (
    "SELECT url, name, depth, archived FROM page JOIN host ON host.id = host_id ORDER BY url",
    "SELECT * FROM site",
    "SELECT name, state FROM turn JOIN host ON id = host_id ORDER BY host_id",
    """SELECT url, lane, queue.depth, or_http, or_www FROM queue JOIN page ON page.id = page_id
       WHERE url != 'http://linked.test/' ORDER BY queue.host_id, queue.id""",
)


async def load(path):
    job = CrawlJob(path, settings_for(), None, None)
    with writing(path) as db:
        plan = job.plan(job.begin(db, QueueName.CRAWL)[0], QueueName.CRAWL)
        async with open_writer(path) as writer:
            await add_archived(writer, [("http://archived.test/", *["archived.test"] * 2)])
            await Admission(writer, plan, Counter()).admit([candidate("http://linked.test/", 2)])
            opened = frontier.Frontier(writer, plan, Counter())
            await opened.open(SEEDS)
    with closing(sqlite3.connect(path)) as db:
        return opened.queued, [db.execute(query).fetchall() for query in STATE]


@pytest.mark.parametrize("at_once", [5, 100])
async def test_the_file_is_the_same_either_way(tmp_path, monkeypatch, at_once):
    monkeypatch.setattr(frontier, "SEEDS_AT_ONCE", at_once)
    monkeypatch.setattr(frontier, "SEEDS_BETWEEN_PAUSES", 1)
    monkeypatch.setattr(stored, "MAX_UNSORTED", 2)
    in_bulk = await load(tmp_path / "bulk.db")
    monkeypatch.setattr(Admission, "admit_seeds", Admission.admit)
    assert in_bulk == await load(tmp_path / "singly.db")
    assert in_bulk[0] == len(SEEDS) - 2


@given(
    st.sampled_from(["http://", "https://", "HTTP://", ""]),
    st.sampled_from(
        ["a.test", "www.a-b.test", "xn--a.test", "A.test", "1.2.3.4", "a.0x1", "a.txt"]
    ),
    st.lists(st.sampled_from([*"/.a?=&#%~ _-é'", "..", "%2e", ":80"]), max_size=6).map("".join),
)
def test_the_quick_reading_of_a_seed_agrees_with_the_url_parser(scheme, name, rest):
    for cell in (scheme + name + rest, f"{scheme}{name}/{rest}"):
        assert _plain_seed(cell) in (None, read_address(cell))
        if read_address(cell):
            quick = admission.seed_candidate(cell)
            with patch.object(admission, "_PLAIN_SEED", re.compile("(?!)")):
                assert quick == admission.seed_candidate(cell)
