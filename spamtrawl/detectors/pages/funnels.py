"""Pages that exist to pass visitors on: to one offer, through affiliate hops, or to pop-ups."""

import re
from collections import Counter
from collections.abc import Iterator

from ahocorasick_rs import BytesAhoCorasick, MatchKind

from spamtrawl.crawler.page import Page
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.outward import OFFER_SITES, find_hops, is_call
from spamtrawl.detectors.pages.reading import Reading, built_in, is_keyword
from spamtrawl.detectors.pages.vocabulary import listing
from spamtrawl.storage.records import Link

MAX_LINKS = 500
# The share of the links to strangers that one site must get.
FUNNEL_SHARE = 0.6
# A site's second domain gets links to many different pages, and an offer to a few.
MAX_OFFER_URLS = 5
# A page with this many of its own pages for each affiliate link has more to it than those.
OWN_PAGES_PER_HOP = 12
MAX_CLIENT_SITES = 3
MAX_ANCHOR_WORDS = 7
TITLE_SHARE = 0.6  # of an anchor's words
ARTICLE_WORDS = 250
WORDS_PER_VARIANT = 25

# Networks that pay for pop-unders, forced redirects and "verification" surveys. They change domains
# all the time, so the shape of their addresses counts as well as their names.
_NETWORKS = """/tag.min.js?z= /apu.php?zone /pfe/current/ popads. popcash. exoclick. exosrv. magsrv.
    juicyads. hilltopads. clickadu. adsterra. cpagrip. cpabuild. //ogads. script_include.php?id=
    /contentlocker atOptions CPABUILDSETTINGS og_load("""
_NETWORK_NAMES = _NETWORKS.split()
_NETWORK = BytesAhoCorasick([name.encode() for name in _NETWORK_NAMES])
# This kind of search is several times quicker, but may choose otherwise among names that overlap.
_ANY_NETWORK = BytesAhoCorasick([name.encode() for name in _NETWORK_NAMES], MatchKind.LeftmostFirst)
_SHAPE = re.compile(
    r"//(?:[^/ ]++/(?:[0-9a-f]{32}/invoke\.js|(?:[0-9a-f]{2}/){3}[0-9a-f]{32}\.js"
    r"|(?=[a-z]*\d)\w{8,10}\?key=[0-9a-f]{32} )"
    r"|[a-z]++\.\w++/(?:4/\d{7,8}|c[lp]/(?:js|i|v)/\w{5,8}) )"
)
_MAX_AD_LINKS = 30
# The words that lead up to an address. They are known in English only.
_POINTING_WORDS = """address and as at check from homepage in is like link of on open or out page
    see site to under url use using via visit website"""
_POINTING = frozenset(_POINTING_WORDS.split())
_SETTINGS_CHARACTERS = 400
_GROUP = "funnel"


@built_in(
    Rule(
        "one_destination",
        "Its different buttons all lead to one address on another site",
        above=1,
        full=4,
        weight=0.8,
        group=_GROUP,
        unit="calls to action",
    ),
    Rule(
        "offer_funnel",
        "Most of its links lead to an offer on one other site",
        above=1,
        full=5,
        weight=0.5,
        group=_GROUP,
        unit="links",
    ),
    Rule(
        "anchor_variants",
        "It is little but links to one address under different keywords",
        above=4,
        full=10,
        weight=1,
        group=_GROUP,
        unit="different anchors",
    ),
    Rule(
        "affiliate_hops",
        "It sends visitors on through affiliate or shortened links",
        above=0,
        full=4,
        weight=0.6,
        group="hops",
        unit="links",
    ),
    Rule(
        "offer_network",
        "It links to offers on a pay-per-sale network",
        above=0,
        full=3,
        weight=0.9,
        group="hops",
        unit="links",
    ),
    Rule(
        "title_anchor",
        "It links to another site under the keywords of its own title",
        above=0,
        weight=0.5,
        group="satellite",
        unit="links",
    ),
    Rule(
        "satellite_article",
        "It is an article that leads nowhere but to the site that its sentences link to",
        above=0,
        full=5,
        weight=0.7,
        group="satellite",
        unit="links",
    ),
    Rule(
        "spliced_link",
        "A site that it cites has its bare address dropped into the middle of a sentence",
        above=0,
        weight=1,
        group="satellite",
    ),
    Rule("popunder_ads", "It loads a pop-under network or a content locker", above=0, weight=1),
)
def funnels(reading: Reading) -> Iterator[Finding]:
    page = reading.page
    # Anyone can mark a link `ugc`, so it takes comments to make it a visitor's.
    has_comments = bool(page.comment_text or reading.planted.comment_spam)
    links = [
        x for x in reading.strangers[:MAX_LINKS] if x.placement != "comment" or not has_comments
    ]
    if len(links) == 1 and not page.internal_urls and is_call(links[0].anchor):
        links *= min(page.text.count(links[0].anchor), MAX_LINKS) or 1  # a page keeps no repeats
    sites = {link.site for link in links}
    if len(links) > len(sites):
        yield from _to_one_site(reading, links)
    if links and len(sites) <= MAX_CLIENT_SITES:
        yield from _to_a_client(reading, links)
    if page.language in ("en", None, "") and (spliced := _spliced(links)):
        yield Signal("spliced_link", 1, spliced.context)
    hops = find_hops(links)
    if hops and len(page.internal_urls) <= OWN_PAGES_PER_HOP * len(hops):
        yield Signal("affiliate_hops", len(hops), listing((link.host for link in hops), 3))
    if offers := [link.site for link in hops if link.site in OFFER_SITES]:
        yield Signal("offer_network", len(offers), offers[0])
    if network := _pop_under(page, links):
        yield Signal("popunder_ads", 1, network[:100])


def _to_one_site(reading: Reading, links: list[Link]) -> Iterator[Signal]:
    page = reading.page
    by_site: dict[str, list[Link]] = {}
    for link in links:
        by_site.setdefault(link.site, []).append(link)
    toward = max(by_site.values(), key=len)
    site, count = toward[0].site, len(toward)
    urls = Counter([link.url for link in toward])
    url = max(urls, key=urls.__getitem__)
    anchors = dict.fromkeys(x.anchor.lower() for x in toward if x.url == url and x.anchor)
    is_main = count >= FUNNEL_SHARE * len(links) and 2 * count >= len(page.internal_urls)
    calls = list(filter(is_call, anchors)) if len(anchors) > 1 else []
    if len(calls) > 1 and len(page.internal_urls) <= OWN_PAGES_PER_HOP * len(calls):
        yield Signal("one_destination", len(calls), f"{listing(calls, 3)} → {site}")
    if is_main and len(urls) <= MAX_OFFER_URLS and any(is_call(x.anchor) for x in toward):
        yield Signal("offer_funnel", count, site)
    is_bare = len(anchors) > 2 and len(reading.all_words) <= WORDS_PER_VARIANT * len(anchors)
    if is_bare and 2 * len(anchors) >= len(page.links) + len(page.internal_urls):
        yield Signal("anchor_variants", len(anchors), f"{listing(anchors, 3)} → {site}")


def _to_a_client(reading: Reading, links: list[Link]) -> Iterator[Signal]:
    """A paid post or a satellite page is written around a keyword link."""
    keywords = set(filter(is_keyword, reading.title_words)) - reading.function_words
    cited = []
    for link in links[:_MAX_AD_LINKS]:
        if not (link.followed and link.placement == "content"):
            continue
        words = link.anchor.lower().split()
        shared = len(keywords.intersection(words))
        is_title = shared >= max(2, TITLE_SHARE * len(words)) and len(words) <= MAX_ANCHOR_WORDS
        if is_title and "".join(words) not in link.host:
            yield Signal("title_anchor", 1, f"{link.anchor} → {link.host}")
        if shared and link.context != link.anchor:
            cited.append(link)
    if cited and len(reading.page.internal_urls) <= 1 and len(reading.words) >= ARTICLE_WORDS:
        yield Signal("satellite_article", len(links), f"{cited[0].anchor[:50]} → {cited[0].host}")


def _spliced(links: list[Link]) -> Link | None:
    """Tools that plant posts add one link under a keyword, and one to the home page anywhere."""
    for link in links[:_MAX_AD_LINKS]:
        if link.anchor == link.url and link.url.count("/") == 3:
            before, _, after = link.context.partition(link.anchor)
            last = before.strip().rpartition(" ")[2]
            is_within = last.rstrip(",").isalpha() and after[:2].strip().isalpha()
            cited = (x for x in links if x.site == link.site and x.context != x.anchor)
            is_sold = any(" " in x.anchor and not _is_name(x) for x in cited)
            if is_within and is_sold and last.lower() not in _POINTING:
                return link
    return None


def _is_name(link: Link) -> bool:
    return link.anchor.istitle() and link.anchor.lower().partition(" ")[0] in link.host


def _pop_under(page: Page, links: list[Link]) -> str:
    addresses = " ".join([src for _, src in page.embeds])
    starts = " ".join([script[:_SETTINGS_CHARACTERS] for script in page.scripts])
    code = f" {addresses} {starts}".encode()
    has_any = _ANY_NETWORK.find_matches_as_indexes(code)
    for index, start, _ in _NETWORK.find_matches_as_indexes(code) if has_any else ():
        if not (code[start - 1 : start + 1].isalpha()):  # or it only ends some other word
            return _NETWORK_NAMES[index]
    # A link may name a network to tell of it, but has the shape only to send visitors there.
    shape = _SHAPE.search(" ".join([addresses, *[link.url for link in links[:_MAX_AD_LINKS]], ""]))
    return shape[0].strip() if shape else ""
