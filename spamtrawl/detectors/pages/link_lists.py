"""Pages that are there for their links' sake.

Directories that describe their entries are left alone, as are a brand's own domains and lists of
governments, universities or mirrors.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from spamtrawl.crawler.urls import has_listed_suffix
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.anchors import is_commercial
from spamtrawl.detectors.pages.injections import has_spam_name
from spamtrawl.detectors.pages.outward import is_call
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing
from spamtrawl.storage.records import Link

MIN_LINKS = 5
# A directory says more than this of each entry, besides its name.
BARE_CHARACTERS_PER_LINK = 40
# Links to the same few hosts count too, this many as one host.
LINKS_PER_HOST = 4
# A portal lists many hosts too, beside many pages of its own.
LINKS_PER_OWN_PAGE = 6
NETWORK_WORD_CHARACTERS = 5
MIN_COMMON_NOUNS = 3  # mentions in lower case, which show that a word is no brand
MIN_CITED_SITES = 2
DOMAIN_LINES_SHARE = 0.4
MAX_HOME_LINKS = 100
MAX_ANCHOR_WORDS = 6
PUBLIC_SHARE = 1 / 3

_DOMAIN_LINE = re.compile(r"\n(?:https?://)?((?:[a-z0-9-]{1,63}+\.)++[a-z]{2,6})/?(?=\n)")
# An address under these keys says where a visitor comes from, and not where to go.
_ORIGIN_KEYS = "utm_|ref|source|from|entityid|providerid|idp"
_REDIRECTOR = re.compile(rf"[?&](?!{_ORIGIN_KEYS})\w{{1,12}}=https?(?::|%3A)", re.IGNORECASE)
# Governments, universities and download mirrors, which gain nothing by being listed.
_PUBLIC_HOST = re.compile(
    r"^(?:ftp|mirror)|\.(?:edu|gov|int|mil|(?:ac|edu|gc|go|gob|gouv|govt?|gv|lg|sch)\.[a-z]{2})$"
)
# A wildcard domain answers to any label, and its generator makes them up.
_MADE_UP_LABEL = re.compile(r"(?!www?\d)(?:[a-z\d]|(?=[a-z]*\d)[a-z\d]{2,9}|[^aeiou.-]{3,8})\.")
_GROUP = "link list"


@built_in(
    Rule(
        "link_list",
        "It is a bare list of links to a great many hosts",
        above=150,
        full=280,
        weight=1.2,
        group=_GROUP,
        unit="hosts",
    ),
    Rule(
        "bare_addresses",
        "It is a list of other sites' addresses with nothing said of them",
        above=20,
        full=80,
        weight=1.2,
        group=_GROUP,
        unit="hosts",
    ),
    Rule(
        "listed_domains",
        "Its text is little but domain names",
        above=9,
        full=25,
        weight=0.9,
        group=_GROUP,
        unit="names",
    ),
    Rule(
        "keyword_links",
        "Its home page links to several sites under keywords, and not their names",
        above=1,
        full=6,
        weight=0.8,
        unit="sites",
    ),
    Rule(
        "outward_page",
        "It is little but links to other sites",
        above=9,
        full=60,
        weight=0.35,
        unit="sites",
    ),
    Rule(
        "anchor_pattern",
        "Its links to many different sites have one keyword in common",
        above=7,
        full=30,
        weight=0.35,
        unit="sites",
    ),
    Rule(
        "redirector_links",
        "It links through many other sites' open redirects",
        above=20,
        full=50,
        weight=1.5,
        unit="hosts",
    ),
    Rule(
        "throwaway_links",
        "It links to made-up subdomains of many sites",
        above=4,
        full=12,
        weight=1.2,
        unit="sites",
    ),
    Rule(
        "repeated_anchor",
        "It links to many sites under one keyword",
        above=4,
        full=15,
        weight=0.9,
        unit="sites",
    ),
    Rule(
        "keyword_domains",
        "It links to many sites that are named after its own keyword",
        above=4,
        full=14,
        weight=0.9,
        unit="sites",
    ),
)
def link_lists(reading: Reading) -> Iterator[Finding]:
    if len(reading.prose) <= 1 and reading.text.count(".") >= 2 * MIN_LINKS:
        names = _DOMAIN_LINE.findall(f"\n{reading.text}\n")
        names = [name for name in names if has_listed_suffix(name)]  # or it names a file
        least = max(MIN_LINKS, DOMAIN_LINES_SHARE * reading.text.count("\n"))
        if len(set(names)) >= least and not _are_public(names):
            yield Signal("listed_domains", len(set(names)), listing(names, 3))
    if len(reading.page.links) < MIN_LINKS:
        return
    planted = {link.site for link in reading.planted.injected}
    links = [
        link
        for link in reading.page.links
        if link.placement != "comment" and link.site not in planted
    ]
    sites = {link.site for link in reading.strangers} - planted
    if len(links) >= len(reading.page.internal_urls):
        yield from _lists(reading, links, sites)
    if reading.page.url.split("/", 3)[3] in ("", "index.html"):
        own = [x for x in links[:MAX_HOME_LINKS] if x.followed and x.site in sites]
        if len(sold := {x.site: x.anchor for x in own if _is_sold(x, reading)}) > 1:
            yield Signal("keyword_links", len(sold), listing(sold.values(), 3))
    if len(sites) >= MIN_LINKS:
        yield from _networks(reading, [x for x in links if x.followed and x.site in sites])


def _lists(reading: Reading, links: list[Link], sites: set[str]) -> Iterator[Signal]:
    page = reading.page
    if len(through := {x.host for x in links if _REDIRECTOR.search(x.url)}) >= 2 * MIN_LINKS:
        yield Signal("redirector_links", len(through), listing(sorted(through), 3))
    links = [link for link in links if link.site in sites]
    if len(page.text) - page.anchor_characters > BARE_CHARACTERS_PER_LINK * len(links):
        return
    hosts = {link.host for link in links}
    if len(sites) >= 2 * MIN_LINKS and len(links) >= 3 * len(page.internal_urls):
        yield Signal("outward_page", len(sites))
    if len(hosts) > 4 * MIN_LINKS and _are_public(hosts):
        return
    size = max(len(hosts), len(links) // LINKS_PER_HOST)
    if size >= 10 * MIN_LINKS and len(links) >= LINKS_PER_OWN_PAGE * len(page.internal_urls):
        yield Signal("link_list", size, f"{len(links)} links to {len(hosts)} hosts")
    bare = [link.host for link in links if link.host in link.anchor.lower()]
    if len(set(bare)) >= max(MIN_LINKS, len(hosts) / 2):
        yield Signal("bare_addresses", len(set(bare)), listing(bare, 3))


def _are_public(hosts: Collection[str]) -> bool:
    return sum(1 for host in hosts if _PUBLIC_HOST.search(host)) >= PUBLIC_SHARE * len(hosts)


def _networks(reading: Reading, links: list[Link]) -> Iterator[Signal]:
    sites = {link.site for link in links}
    made_up = {
        link.site: link.host
        for link in links
        if link.host != link.site and link.url.count("/") == 3 and _MADE_UP_LABEL.match(link.host)
    }
    if len(made_up) >= max(MIN_LINKS, len(sites) / 2):
        # A label that many sites have, such as m or ftp, is a convention.
        labels = {host.partition(".")[0] for host in made_up.values()}
        if 2 * len(labels) > len(made_up):
            yield Signal("throwaway_links", len(made_up), listing(made_up.values(), 3))

    anchors = [anchor for anchor, _ in {(x.anchor.lower(), x.site): 0 for x in links}]
    for anchor, count in _commonest(anchors, 2):
        if count >= MIN_LINKS and _is_keyword_anchor(anchor, reading):
            yield Signal("repeated_anchor", count, anchor[:80])
            break
    words = " ".join({x.site: x.anchor for x in links}.values()).lower().split()
    for word, count in _commonest(words, 1):
        is_topical = word in reading.title_words and word not in reading.function_words
        if is_topical and count >= max(MIN_LINKS, len(sites) / 2):
            yield Signal("anchor_pattern", min(count, len(sites)), word)

    names = " ".join(sites)
    for word in dict.fromkeys(reading.title_words):
        if len(word) >= NETWORK_WORD_CHARACTERS and names.count(word) >= MIN_LINKS:
            named = [link for link in links if word in link.site.partition(".")[0]]
            # A chain lists its branches, and a network works its sites into sentences.
            cited = {x.site for x in named if x.placement == "content" and x.context != x.anchor}
            is_common = reading.text.count(f" {word} ") >= MIN_COMMON_NOUNS
            if is_common and len(cited) >= MIN_CITED_SITES:
                own = sorted({link.site for link in named})
                yield Signal("keyword_domains", len(own), f'"{word}" in {listing(own, 3)}')
                break


def _commonest(texts: list[str], most: int) -> list[tuple[str, int]]:
    """Empty where none can come often enough, which spares most pages the counting."""
    if len(texts) - len(set(texts)) < MIN_LINKS - 1:
        return []
    return Counter(texts).most_common(most)


def _is_sold(link: Link, reading: Reading) -> bool:
    """Whether its anchor says what the target is about, and not what it is called."""
    words = link.anchor.lower().split()
    if not 2 <= len(words) <= MAX_ANCHOR_WORDS or "." in link.anchor:
        return False
    if "".join(words) in link.host.replace("-", ""):
        return False
    if has_spam_name(link.url[:80]) and not link.anchor.istitle():
        return True
    is_phrase = link.anchor[0].islower() and reading.function_words.isdisjoint(words)
    is_phrase = is_phrase and link.placement != "navigation" and not is_call(link.anchor)
    return is_phrase and any(word in link.url for word in words if len(word) > 3)


def _is_keyword_anchor(anchor: str, reading: Reading) -> bool:
    """Unlike "website" or "read more", which a directory puts on every entry."""
    words = anchor.split()
    is_from_title = len(words) > 1 and set(words) <= set(reading.title_words)
    return is_from_title or is_commercial(anchor) or bool(reading.vocabulary.in_text(anchor).spam)
