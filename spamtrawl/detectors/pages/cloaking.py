"""Compares what the crawler was served with what other kinds of visitor were.

Teasers, consent walls, challenges and another language are honest differences.
"""

from collections.abc import Iterator, Sequence

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.urls import normalize
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.anchors import is_commercial
from spamtrawl.detectors.pages.injections import has_spam_name, is_spam_anchor
from spamtrawl.detectors.pages.reading import Reading, built_in, is_keyword
from spamtrawl.detectors.pages.redirects import is_outward
from spamtrawl.detectors.pages.scripts import find_jumps
from spamtrawl.detectors.pages.vocabulary import Wording, listing
from spamtrawl.storage.records import Link

MIN_KEYWORDS = 5
SURPLUS_OF_TERMS = 10
MAX_WALL_WORDS = 300
# No site has a cause to show a search engine links to this many sites that it keeps from others.
SITES_FOR_SEARCH_ENGINES = 2
# The copy without the spam links has this share of its keywords in the other, if it is one page.
SAME_PAGE = 0.5

_CRAWLER = "this crawler"
_VISITORS = {
    "browser": "a browser",
    "search_engine": "a search engine",
    "search_visitor": "a phone arriving from a search",
}


@built_in(
    Rule(
        "cloaking",
        "It serves crawlers and browsers different text",
        above=0.75,
        weight=1.2,
        unit="share of keywords not shared",
    ),
    Rule(
        "cloaked_keywords",
        "It serves spam keywords to one kind of visitor only",
        above=2,
        weight=1.2,
        unit="different terms",
    ),
    Rule("cloaked_links", "It shows links to crawlers only", above=4, weight=1, unit="sites"),
    Rule(
        "cloaked_redirect",
        "It sends some visitors to another site, and shows others a page",
        above=0,
        weight=1.3,
    ),
    Rule(
        "cloaked_injection",
        "Victim: it holds spam links that only some visitors are served",
        above=0,
        unit="links",
    ),
)
def cloaking(reading: Reading) -> Iterator[Finding]:
    """Each signal takes its worst value among the visitors."""
    if reading.page.rendering and reading.page.twins:  # which are sources, and compared with one
        reading = Reading(reading.page.rendering.source, reading.vocabulary)
    page = reading.page
    twins = dict(page.twins) or ({"browser": page.twin} if page.twin else {})
    worst: dict[str, Signal] = {}
    for name, twin in twins.items():
        for signal in _compare(reading, twin, name):
            if signal.name not in worst or signal.value > worst[signal.name].value:
                worst[signal.name] = signal
    yield from worst.values()


def _compare(reading: Reading, twin: Page, name: str) -> Iterator[Signal]:
    page, visitor = reading.page, _VISITORS.get(name, name)
    ours = reading.vocabulary.in_words(reading.all_words)
    theirs = reading.vocabulary.in_text(twin.text)
    if _is_wall(ours) or _is_wall(theirs):
        return
    crawler, other = (
        {word for word in each.word_counts if is_keyword(word)} - reading.function_words
        for each in (page, twin)
    )
    # Against the smaller, so that a teaser or an added advertisement is no difference.
    shared = len(crawler & other) / max(min(len(crawler), len(other)), 1)
    if away := _sent_away(page, twin):
        evidence = f"{visitor} is sent to {away}"
        # A browser may be sent to a login or a consent form, whatever it came from.
        browser = page.twins.get("browser") if name != "browser" else twin
        is_singled_out = browser is not None and not _sent_away(page, browser)
        if is_singled_out or has_spam_name(away) or (browser is None and name != "browser"):
            yield Signal("cloaked_redirect", 1, evidence)
        if is_singled_out or len(crawler & other) < len(crawler) / 2:
            yield Signal("cloaking", 1, evidence)
        return
    if min(len(crawler), len(other)) >= MIN_KEYWORDS and (
        page.language == twin.language or bool(ours.pitches) != bool(theirs.pitches)
    ):
        only = listing(word for word in twin.word_counts if word in other and word not in crawler)
        yield Signal("cloaking", round(1 - shared, 3), only and f"only for {visitor}: {only}")

    for_us, for_them = _extra_links(page, twin), _extra_links(twin, page)
    if shared >= SAME_PAGE:
        for_search = name == "search_engine" and not for_us
        ourselves = _planted(reading, for_us, unprompted=False)
        themselves = _planted(reading, for_them, unprompted=for_search)
        # Where both copies have some, they are advertisements that rotate.
        if bool(ourselves) != bool(themselves):
            links, who = (ourselves, _CRAWLER) if ourselves else (themselves, visitor)
            named = listing((f"{link.anchor[:50]} → {link.host}" for link in links), 3)
            yield Signal("cloaked_injection", len(links), f"for {who}: {named}")
            return

    yield _keywords(ours, theirs, visitor)
    if other:
        # Rotating links differ in both directions.
        more, fewer = (for_them, for_us) if name == "search_engine" else (for_us, for_them)
        sites = sorted({link.site for link in more})
        surplus = max(len(sites) - len({link.site for link in fewer}), 0)
        yield Signal("cloaked_links", surplus, listing(sites) if surplus else "")


def _sent_away(page: Page, twin: Page) -> str | None:
    """Where the twin is sent on another site, by a header, a meta tag or a script of its own."""
    targets = [twin.refresh.url] if twin.refresh and not page.refresh else [twin.url]
    scripts = [script for script in twin.scripts if script not in page.scripts]
    usual = {jump.href for jump in find_jumps(page.scripts)} if scripts else set()
    targets += (
        jump.href
        for jump in find_jumps(scripts)
        if (jump.automatic or jump.disguise) and jump.href not in usual
    )
    absolute = filter(None, (normalize(target, page.url) for target in targets))
    return next((url for url in absolute if is_outward(page, url)), None)


def _extra_links(page: Page, other: Page) -> list[Link]:
    """The followed links to sites that the other copy does not link to."""
    sites = {page.site, *(link.site for link in other.links if link.followed)}
    return [link for link in page.links if link.followed and link.site not in sites]


def _planted(reading: Reading, links: Sequence[Link], *, unprompted: bool) -> list[Link]:
    """`unprompted` links were added for a search engine alone, so any subject may condemn them."""
    if unprompted and (
        len({link.site for link in links}) >= SITES_FOR_SEARCH_ENGINES
        or any(link.hidden for link in links)
    ):
        return list(links)
    return [
        link
        for link in links
        if has_spam_name(link.host)
        or is_spam_anchor(reading.vocabulary.in_text(link.anchor))
        or (unprompted and is_commercial(link.anchor))
    ]


def _keywords(ours: Wording, theirs: Wording, visitor: str) -> Signal:
    wording, rest, who = max(
        (ours, theirs, _CRAWLER), (theirs, ours, visitor), key=lambda each: len(each[0].spam)
    )
    terms = [term for term in wording.spam if term not in rest.spam]
    # Both copies hold some on a page about such things, where the selection may rotate.
    if wording.discusses(terms) or len(rest.spam) * SURPLUS_OF_TERMS > len(terms):
        terms = []
    return Signal("cloaked_keywords", len(set(terms)), f"for {who}: {listing(terms)}" * bool(terms))


def _is_wall(wording: Wording) -> bool:
    """A challenge, a consent form or a paywall: served unevenly, but no deception."""
    return bool(wording.found["wall"]) and wording.words <= MAX_WALL_WORDS and not wording.pitches
