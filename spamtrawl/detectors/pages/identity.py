"""Marks of who runs a page, kept so that the analysis can tell when hosts share an owner.

The template is an exact hash, so that hosts are grouped without comparing pairs.
"""

import re
from collections.abc import Iterator

from ahocorasick_rs import BytesAhoCorasick, MatchKind
from xxhash import xxh3_64_hexdigest

from spamtrawl.crawler.page import Page
from spamtrawl.detectors.interface import Fact, Finding
from spamtrawl.detectors.pages.outward import SOCIAL_SITES
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.storage.records import Link

MAX_KEPT = 5
MAX_ID_CANDIDATES = 200
SKELETON_BYTES = 2_500
SKELETON_TAGS = 30
MIN_SKELETON_TAGS = 8

_NOT_A_PROFILE = re.compile(
    r"shar(?:e|ing)|intent|submit|/pin/|/watch|/status/|/send|^[^?]*//[^/]*/$"
)

# What an id starts with, the service, and the id from that point on.
_TRACKERS = (
    (b"UA-", "ga", rb"(?<=['\"=])(UA-\d{4,10})-\d"),
    (b"=G-", "ga", rb"=(G-[A-Z0-9]{8,12})\b"),
    (b"'G-", "ga", rb"'(G-[A-Z0-9]{8,12})'"),
    (b'"G-', "ga", rb'"(G-[A-Z0-9]{8,12})"'),
    (b"GTM-", "gtm", rb"(?<=['\"=])(GTM-[A-Z0-9]{4,9})\b"),
    (b"pub-", "adsense", rb"(?<!host-)(pub-\d{16})\b"),
    (b"yandex.ru/watch/", "metrika", rb"yandex\.ru/watch/(\d{5,10})"),
    (b"fbq(", "pixel", rb"fbq\(\s*['\"]init['\"],\s*['\"](\d{8,20})"),
)
# One pass over the markup finds these and the start of the body.
_BODY = len(_TRACKERS)
_STARTS = BytesAhoCorasick([*(row[0] for row in _TRACKERS), b"<body"], MatchKind.LeftmostFirst)
_IDS = [(service, re.compile(pattern)) for _, service, pattern in _TRACKERS]
# Unfilled templates, and the ids that WordPress.com puts on all its tenants' pages.
_PLACEHOLDER = re.compile(r"XXXX|-0+$|:UA-52447$|:pub-3443918307802676$")
# An element that lays the page out, with the first word of its first class or id.
_STRUCTURE = re.compile(
    rb"<(div|section|header|footer|nav|main|aside|article|table|form|ul|h1|center)\b"
    rb"""(?: (?:class|id)=['"]([A-Za-z_-]{1,40}))?"""
)


@built_in()
def identity(reading: Reading) -> Iterator[Finding]:
    page = reading.page
    starts = _STARTS.find_matches_as_indexes(page.html)[:MAX_ID_CANDIDATES]
    body = next((start for index, start, _ in starts if index == _BODY), 0)
    facts = {
        "tracking_ids": _tracking_ids(page.html, [row for row in starts if row[0] != _BODY]),
        "template": _template(page.html, body),
        "contacts": list(page.contact_links[:MAX_KEPT]),
        "social": list(dict.fromkeys(link.url for link in social_profiles(page)))[:MAX_KEPT],
    }
    for name, value in facts.items():
        if value:
            yield Fact(name, value)


def social_profiles(page: Page) -> Iterator[Link]:
    """Links to accounts, as opposed to share buttons and single posts."""
    return (x for x in page.links if x.site in SOCIAL_SITES and not _NOT_A_PROFILE.search(x.url))


def _tracking_ids(html: bytes, starts: list[tuple[int, int, int]]) -> list[str]:
    found = set()
    for index, start, _ in starts:
        service, pattern = _IDS[index]
        if match := pattern.match(html, start):
            found.add(f"{service}:{match[1].decode()}")
    return sorted(name for name in found if not _PLACEHOLDER.search(name))


def _template(html: bytes, start: int) -> str | None:
    """A hash of how the body opens, after Urvoy et al.: the markup without the words."""
    tags = _STRUCTURE.findall(html, start, start + SKELETON_BYTES)
    skeleton = list(dict.fromkeys(tags))[:SKELETON_TAGS]
    if len(skeleton) < MIN_SKELETON_TAGS:
        return None
    return xxh3_64_hexdigest(b" ".join(map(b".".join, skeleton)))
