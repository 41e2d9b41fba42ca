"""Link spam that a page suffers from. It counts against the links' targets, not the page."""

from collections.abc import Iterator

from spamtrawl.detectors.interface import Fact, Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing


@built_in(
    Rule(
        "injected_links",
        "Victim: it holds spam links that are foreign to its text",
        above=0,
        unit="links",
    ),
    Rule("comment_spam", "Victim: visitors left spam links on it", above=0, unit="links"),
    Rule(
        "planted_posts",
        "Victim: it lists spam posts among the site's own",
        above=0,
        unit="posts",
    ),
)
def planted_links(reading: Reading) -> Iterator[Finding]:
    planted, rendering = reading.planted, reading.page.rendering
    if rendering and not (planted.injected or planted.comment_spam or planted.posts):
        # An intruder's script may remove the links, which search engines have read all the same.
        planted = Reading(rendering.source, reading.vocabulary).planted
    if planted.posts:
        yield Signal("planted_posts", len(planted.posts), planted.posts[0])
    for name, links in (
        ("injected_links", planted.injected),
        ("comment_spam", planted.comment_spam),
    ):
        if not links:
            yield Signal(name, 0)
            continue
        yield Signal(name, len(links), listing((f"{x.anchor[:50]} → {x.host}" for x in links), 3))
        yield Fact(name, list(dict.fromkeys(link.host for link in links)))
