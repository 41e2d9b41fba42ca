"""Pages that a program made, often out of other sites' text and images."""

import re
from collections.abc import Iterator

from spamtrawl.crawler.scanner import find_in
from spamtrawl.crawler.urls import site_of
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.outward import is_kin
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing

# Text that compresses less than this repeats few sentences.
REPETITIVE_RATIO = 3.2
MIN_SENTENCES = 15
SENTENCE_CHARACTERS = 40
MIN_SNIPPETS = 4
MIN_IMAGE_SITES = 4
THUMBNAIL_SHARE = 0.5

_SENTENCE_END = re.compile(r"[.!?] |。|\n")
# A search result breaks off and the next goes on, or it starts with its date.
_BROKEN_OFF = re.compile(r"\.\.\.(?<=[\w ]\.\.\.) ?[A-Z]\w[^\n]{25}")
_DATED = re.compile(r"·(?<=\d\d\d\d ·) \w")
_IMAGE_CREDIT = re.compile(r"\nSource: (?:[\w-]+\.)+[a-z]{2,6}(?=\n)")
_SPINTAX = re.compile(
    r"\{[^\W\d][\w ']{1,40}(?:\|[\w ']{1,40})+\}|[{\[%]{1,2}(?:keyword|city)[}\]%]"
)
# Scrapers keep the address of their source in the text, in Base64.
_ENCODED_LINE = re.compile(
    r"\n(?=[A-Za-z0-9+/%]{60})((?=\w*[A-Z])(?=\w*[a-z])[A-Za-z0-9+/%]{60,400}+)=*(?:\n|\Z)"
)
# The host of an image, behind the proxy that scrapers load it through.
_PROXY = r"i\d\.wp\.com/|cdn\.statically\.io/img/|(?:images\.)?we?se?rv\.nl/\?url="
_IMAGE_HOST = re.compile(rf" (?:https?:)?//(?:{_PROXY})?([a-z0-9.-]{{1,100}}+)(?=/)")
_PROXIED_HOST = re.compile(rf"//(?:{_PROXY})([a-z0-9.-]{{1,100}}+)(?=/)")
_IMAGE_ENDINGS = (".jpg", ".jpeg", ".png", ".gif", ".webp")
_THUMBNAIL = re.compile(
    r"\.(?:bing\.(?:net|com)/th|gstatic\.com/images\?q=tbn|duckduckgo\.com/iu/)"
)
_IMAGES = "images"


@built_in(
    Rule(
        "repeated_sentences",
        "It is padded with the same sentences",
        above=0.2,
        full=0.6,
        weight=0.5,
        group="statistics",
        unit="share of sentences",
    ),
    Rule(
        "stitched_snippets",
        "Its text is stitched together from search results",
        above=3,
        full=12,
        weight=0.6,
        unit="snippets",
    ),
    Rule(
        "generator_leftovers",
        "It has wording that a page generator left behind",
        above=0,
        full=3,
        weight=1.2,
        unit="different phrases",
    ),
    Rule(
        "takedown_page",
        "It offers a DMCA page, as sites of taken content do, and cites no one",
        above=0,
        weight=0.3,
    ),
    Rule(
        "hotlinked_images",
        "Its images are taken from many other sites",
        above=4,
        full=12,
        weight=1,
        group=_IMAGES,
        unit="sites",
    ),
    Rule(
        "proxied_images",
        "It loads another site's images through a public proxy",
        above=0,
        weight=0.6,
        group=_IMAGES,
    ),
    Rule(
        "search_thumbnails",
        "Its images are a search engine's thumbnails",
        above=0,
        full=3,
        weight=0.9,
        group=_IMAGES,
        unit="images",
    ),
)
def generated(reading: Reading) -> Iterator[Finding]:
    yield from _seams(reading, "\n".join(reading.prose))
    yield from _images(reading)


def _seams(reading: Reading, prose: str) -> Iterator[Signal]:
    page = reading.page
    if len(page.text) >= REPETITIVE_RATIO * len(page.packed_text):
        # A block that comes twice is a slide, or a layout for another screen.
        parts = _SENTENCE_END.split("\n".join(dict.fromkeys(reading.prose)))
        sentences = [part for part in parts if len(part) > SENTENCE_CHARACTERS]
        if len(sentences) >= MIN_SENTENCES:
            share = round(1 - len(set(sentences)) / len(sentences), 2)
            if share >= 0.1:
                yield Signal("repeated_sentences", share)
    snippets = len(_BROKEN_OFF.findall(prose)) if find_in(prose, "...") >= 0 else 0
    if "·" in prose:
        snippets += len(_DATED.findall(prose))
    if find_in(reading.text, "\nSource: ") >= 0:
        snippets += len(set(_IMAGE_CREDIT.findall(reading.text)))
    if snippets >= MIN_SNIPPETS and not page.verbatim_text:
        yield Signal("stitched_snippets", snippets)
    leftovers = reading.wording.found["leftover"]
    if "{" in prose and not page.verbatim_text:
        leftovers = leftovers + _SPINTAX.findall(prose)
    if not page.verbatim_text and (encoded := _ENCODED_LINE.search(reading.text)):
        leftovers = [*leftovers, encoded[1][:30]]
    if leftovers:
        yield Signal("generator_leftovers", len(set(leftovers)), listing(leftovers, 3))
    if reading.words.count("dmca") and len({link.site for link in reading.strangers}) <= 1:
        yield Signal("takedown_page", 1)


def _images(reading: Reading) -> Iterator[Signal]:
    page = reading.page
    linked = [link.url for link in reading.strangers if link.url.endswith(_IMAGE_ENDINGS)]
    addresses = " ".join(["", *page.images, *linked])
    hosts = set(_IMAGE_HOST.findall(addresses))
    if len(hosts) >= MIN_IMAGE_SITES:
        sites = sorted(site for site in set(map(site_of, hosts)) if not is_kin(page.site, site))
        # A page of friends, sponsors or sources links to those whose pictures it shows.
        cited = {link.site for link in reading.strangers if not link.url.endswith(_IMAGE_ENDINGS)}
        if len(sites) >= max(MIN_IMAGE_SITES, len(cited)):
            yield Signal("hotlinked_images", len(sites), listing(sites, 3))
    proxied = {site_of(host) for host in _PROXIED_HOST.findall(addresses)}
    # A blog platform serves its tenants' own images in the same way.
    if proxied and not any(is_kin(page.site, x) or x.endswith("wordpress.com") for x in proxied):
        yield Signal("proxied_images", 1, listing(sorted(proxied), 3))
    # Anyone may paste a few pictures from a search.
    thumbnails = len(_THUMBNAIL.findall(addresses))
    if thumbnails and thumbnails >= THUMBNAIL_SHARE * len(page.images):
        yield Signal("search_thumbnails", thumbnails)
