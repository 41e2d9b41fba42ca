"""A page's links: where they lead, and for those that are kept, what they say."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import lru_cache
from itertools import compress, islice, repeat
from operator import is_not
from typing import NamedTuple, cast

from spamtrawl.crawler.frontier.traps import is_binary
from spamtrawl.crawler.parsing.elements import TEXT, Elements, tag_id
from spamtrawl.crawler.parsing.hrefs import resolve
from spamtrawl.crawler.parsing.text import MAX_ANCHOR_CHARACTERS, tidy
from spamtrawl.crawler.redirectors import MAX_EXITS, find_exits
from spamtrawl.crawler.scanner import sort_links
from spamtrawl.crawler.urls import SAFE, host_of, origin_of, site_of
from spamtrawl.storage.records import Link

MAX_ANCHORS = 20_000
MAX_EXTERNAL_LINKS = 5_000
MAX_HREF_CHARACTERS = 8_192
MAX_CONTACTS = 100
MAX_REL_CHARACTERS = 200
SAMPLE_LINKS = 4

_OTHER_SCHEME = re.compile(r"[\0- ]*+(?!https?:)([a-z][a-z0-9+.-]*+):", re.IGNORECASE)
_REL_WORD = re.compile(r"[\w:.-]+")
_UNFOLLOWED = re.compile(r"\b(?:nofollow|ugc|sponsored)\b")
_PARAGRAPH, _IMAGE = tag_id("p"), tag_id("img")
_IMAGE_SEARCH_ELEMENTS = 12
_DRAWN_NODES = 50  # of a link in a drawing, that are read for its words
_NO_WORDS = ("", "")


class FoundLinks(NamedTuple):
    anchors: list[int]  # all that have an href
    leaving: dict[int, tuple[str, str]]  # the URL and host of each to another host or an exit page
    sample: dict[int, str]  # the URLs of a few of the others
    internal_urls: list[str]
    internal_links: int
    rejected: int
    contacts: list[str]


def find_links(elements: Elements, url: str, base: str, encoding: str) -> FoundLinks:
    host = host_of(url)
    anchors, hrefs = _read_hrefs(elements)
    contacts: dict[str, None] = {}
    rejected = 0

    def read_odd(href: str) -> str | None:
        nonlocal rejected
        is_short = len(href) <= MAX_HREF_CHARACTERS
        if scheme := _OTHER_SCHEME.match(href):
            name = scheme[1].lower()
            if is_short and name in ("mailto", "tel") and len(contacts) < MAX_CONTACTS:
                contacts[f"{name}:{tidy(href[scheme.end() :], MAX_ANCHOR_CHARACTERS)}"] = None
            return None
        target = resolve(href, base, encoding) if is_short else None
        rejected += not target
        return target

    urls, internal, lasts, external = sort_links(
        hrefs, origin_of(base), host, SAFE, MAX_HREF_CHARACTERS, read_odd
    )
    leaving = {anchors[at]: (target, to) for at, target, to in external[:MAX_EXTERNAL_LINKS]}
    if exits := find_exits(internal, host):
        to_exits = compress(zip(anchors, urls, strict=True), map(exits.__contains__, urls))
        leaving |= {node: (target, host) for node, target in islice(to_exits, MAX_EXITS)}
    sample = _sample(elements, internal, [anchors[at] for at in lasts], {url, *exits})
    links = len(urls) - urls.count("")
    return FoundLinks(anchors, leaving, sample, internal, links, rejected, list(contacts))


def describe_links(
    elements: Elements,
    found: FoundLinks,
    placements: Sequence[str],
    wording: Mapping[int, tuple[str, str]],
    concealed: Set[int],
    nofollow: bool,
) -> list[Link]:
    """Those to other hosts and to exit pages. Takes the text and context of each anchor."""
    links: dict[tuple[str, str, str, str, bool], Link] = {}
    rels = map(_read_rel, elements.tree.values(found.leaving, "rel"))
    for (node, (url, host)), placement, (rel, is_followed) in zip(
        found.leaving.items(), placements, rels, strict=True
    ):
        anchor, context = wording.get(node, _NO_WORDS)
        hidden = node in concealed
        if not anchor:
            anchor, is_pixel = _label(elements, node)
            hidden |= is_pixel
        if "ugc" in rel:
            placement = "comment"
        if (key := (url, anchor, rel, placement, hidden)) not in links:
            site, followed = site_of(host), is_followed and not nofollow
            links[key] = Link(
                url, host, site, anchor, rel, placement, hidden, followed, context or anchor
            )
    return list(links.values())


def describe_sample(
    found: FoundLinks, wording: Mapping[int, tuple[str, str]], concealed: Set[int]
) -> list[tuple[str, str, str]]:
    sample = []
    for node, url in found.sample.items():
        anchor, context = wording.get(node, _NO_WORDS)
        if anchor and node not in concealed:
            sample.append((url, anchor, context or anchor))
    return sample


@lru_cache(maxsize=64)
def _read_rel(written: str | None) -> tuple[str, bool]:
    """Its words, and whether they let the link be followed."""
    rel = " ".join(_REL_WORD.findall((written or "")[:MAX_REL_CHARACTERS].lower()))
    return rel, not _UNFOLLOWED.search(rel)


def _read_hrefs(elements: Elements) -> tuple[list[int], list[str]]:
    """The anchors that have an href, and their hrefs. The others are plain text."""
    tree, anchors = elements.tree, elements.kinds["anchor"][:MAX_ANCHORS]
    hrefs = tree.values(anchors, "href")
    if not all(hrefs):
        if tree.having("xlink:href", among=anchors):  # as SVG 1.1 has it
            others = tree.values(anchors, "xlink:href")
            hrefs = [
                one if one is not None else two for one, two in zip(hrefs, others, strict=True)
            ]
        is_present = list(map(is_not, hrefs, repeat(None)))
        anchors, hrefs = list(compress(anchors, is_present)), list(compress(hrefs, is_present))
    return anchors, cast("list[str]", hrefs)


def _sample(
    elements: Elements, urls: list[str], nodes: list[int], unwanted: set[str]
) -> dict[int, str]:
    """Links in paragraphs, then long URLs: articles have them, and menus do not."""
    sample: dict[int, str] = {}
    for url, node in _ranked(elements, urls, nodes):
        # A long query is more often a log-in or share button than an article.
        if url in unwanted or len(url.partition("?")[2]) >= 40:
            continue
        if _starts_with_text(elements, node) and not is_binary(url):
            sample[node] = url
            if len(sample) == SAMPLE_LINKS:
                break
    return sample


def _ranked(elements: Elements, urls: list[str], nodes: list[int]) -> Iterator[tuple[str, int]]:
    tags, parents = elements.tree.tags, elements.tree.parents
    for at, node in enumerate(nodes):
        if tags[parents[node]] == _PARAGRAPH:
            yield urls[at], node
    lengths = list(map(len, urls))
    for at in sorted(range(len(urls)), key=lengths.__getitem__, reverse=True):
        yield urls[at], nodes[at]


def _starts_with_text(elements: Elements, node: int) -> bool:
    tree = elements.tree
    if tree.ends[node] > node + 1 and tree.tags[node + 1] == TEXT:
        return not elements.drawn[node]
    first = next(elements.children(node), None)
    return first is not None and tree.tags[first] != _IMAGE and not elements.drawn[node]


def _label(elements: Elements, node: int) -> tuple[str, bool]:
    """What stands in for the text of an anchor that has none, and whether it is only a pixel."""
    tree = elements.tree
    attributes = tree.attributes(node)
    label = attributes.get("alt") or attributes.get("aria-label") or attributes.get("title")
    is_pixel = False
    end = tree.ends[node]
    if elements.drawn[node]:  # its words are no part of the page's text
        words = (tree.text(part, part + 1) for part in range(node, end)[:_DRAWN_NODES])
        label = " ".join(words).strip() or label
    elif tree.tags.find(_IMAGE, node, end) >= 0:
        for child in islice(elements.within(node), _IMAGE_SEARCH_ELEMENTS):
            if tree.tags[child] == _IMAGE:
                image = tree.attributes(child)
                label = image.get("alt") or label
                is_pixel = _is_pixel(image) and "class" not in attributes
                if not is_pixel:
                    break
    return tidy(label, MAX_ANCHOR_CHARACTERS) if label else "", is_pixel


def _is_pixel(image: dict[str, str]) -> bool:
    # With a class, a style or a data- attribute it may be a placeholder that grows.
    return (
        image.get("width") in ("0", "1")
        and image.get("height") in ("0", "1")
        and not any(name.startswith(("class", "style", "data-")) for name in image)
    )
