"""The short cuts in reading anchors change no finding."""

from spamtrawl.graph.schemes import anchors
from spamtrawl.graph.schemes.anchors import AnchorReader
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
