"""The short cuts in reading anchors change no finding."""

import os

from spamtrawl.graph.schemes import anchors
from spamtrawl.graph.schemes.anchors import AnchorReader
from spamtrawl.storage.analysis import anchors as stored_anchors
from spamtrawl.storage.database import transaction, writing
from tests.stored_web import article

WORDINGS = {
    "tables": "oak dining tables",
    "bets": "online casino",
    "news": "Read more",
    "art": "Bo",
}
SCHEMES = "SELECT kind, target, size, score, evidence FROM schemes ORDER BY 1, 2"


def test_schemes_are_the_same_with_no_filter_and_with_no_room(stored, sql, monkeypatch):
    links = "".join(
        f'<p>We like <a href="http://{h}.test/">{t}</a>.</p>' for h, t in WORDINGS.items()
    )
    for seed, name in enumerate(("heron", "otter", "stoat", "marten", "vole", "shrew")):
        stored.add(f"http://{name}.test/", article(seed, more=links))
    stored.analyze()
    found = sql(SCHEMES)
    assert [row[0] for row in found] == ["shared_targets"]
    monkeypatch.setattr(anchors, "LINKS_KEPT", 0)
    stored.analyze()
    assert sql(SCHEMES) == found
    monkeypatch.setattr(AnchorReader, "skim", lambda own, *link, labels: own.read(*link))
    stored.analyze()
    assert sql(SCHEMES) == found


def test_reading_ahead_gives_what_reading_on_demand_does(stored, monkeypatch):
    monkeypatch.setattr(stored_anchors, "PAGES_PER_BATCH", 2)
    monkeypatch.setattr(stored_anchors, "BATCHES_AHEAD", 2)
    for host, pages in enumerate((1, 2, 3, 1, 1, 2, 1, 2, 2)):
        for page in range(pages):
            links = f'<a href="http://to.test/">é "{host}" 😀</a> <a href="//h0.test/">{page}</a>'
            stored.add(f"http://h{host}.test/{page}", article(page, more=links))
    db = stored.db
    hosts = [host for (host,) in db.execute("SELECT id FROM host ORDER BY id")]
    expected = {host: stored_anchors.read_anchors(db, host) for host in hosts}
    assert sum(map(bool, expected.values())) == 9
    for order in (hosts, hosts[::3], hosts[::-1]):
        with stored_anchors.reading_ahead(db) as ahead:
            assert [ahead.read(host) for host in order] == [expected[host] for host in order]
        assert ahead.read(hosts[-1]) == expected[hosts[-1]]
    with transaction(db), stored_anchors.reading_ahead(db) as ahead:
        assert ahead is None


def test_a_file_whose_name_is_not_utf8_is_read_ahead_too(tmp_path):
    with (
        writing(tmp_path / os.fsdecode(b"r\xe9sultats.db")) as db,
        stored_anchors.reading_ahead(db) as ahead,
    ):
        assert ahead.read(1) == {}
