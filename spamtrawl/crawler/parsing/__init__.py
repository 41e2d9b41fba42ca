"""Turns a fetched body into a Page.

The scanner passes over the nodes and characters, and the modules here decide what they mean.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from html import escape

from spamtrawl.crawler.deferred import defer, defer_both
from spamtrawl.crawler.http.decoding import Markup, decode
from spamtrawl.crawler.page import Page
from spamtrawl.crawler.parsing.elements import Elements, build_tree, copy_tree, sort_elements
from spamtrawl.crawler.parsing.head import Head, read_head
from spamtrawl.crawler.parsing.hidden import HiddenFinder, describe_hidden, find_hidden, reveal_page
from spamtrawl.crawler.parsing.language import detect_language
from spamtrawl.crawler.parsing.links import describe_links, describe_sample, find_links
from spamtrawl.crawler.parsing.placement import find_placements
from spamtrawl.crawler.parsing.screen import TooComplexError
from spamtrawl.crawler.parsing.text import flatten, read_verbatim
from spamtrawl.crawler.parsing.words import count_words
from spamtrawl.crawler.scanner import Tree
from spamtrawl.crawler.urls import host_of, site_of
from spamtrawl.storage.packing import pack

_NOFRAMES = re.compile("<noframes", re.IGNORECASE)


def parse_page(
    url: str, headers: Mapping[str, str], body: bytes, *, find_hidden: HiddenFinder = find_hidden
) -> Page:
    """Takes a normalised URL, headers with names in lower case, and a decompressed body."""
    return read_page(url, headers, *scan_body(headers, body), find_hidden=find_hidden)


def scan_body(headers: Mapping[str, str], body: bytes) -> tuple[Markup, Tree]:
    """The first half of parsing, which is the libraries' and the scanner's work."""
    markup = decode(body, headers.get("content-type", ""))
    return markup, copy_tree(build_tree(markup.html))


def read_page(
    url: str,
    headers: Mapping[str, str],
    markup: Markup,
    tree: Tree,
    *,
    find_hidden: HiddenFinder = find_hidden,
) -> Page:
    """The second half."""
    host = host_of(url)
    site = site_of(host)
    elements = sort_elements(tree)
    head = read_head(elements, url, headers, markup.encoding)
    found = find_links(elements, url, head.base, markup.encoding)
    placements, comments = find_placements(elements, url, list(found.leaving))
    hidden = find_hidden(elements, head, markup.html)
    verbatim = read_verbatim(elements)
    worded, hidden_nodes = [*found.leaving, *found.sample], [each.node for each in hidden]
    visible, passages = flatten(elements, found.anchors, worded, comments, hidden_nodes)
    visible = reveal_page(visible, hidden, passages)
    blocks, concealed = describe_hidden(hidden, passages, found.leaving, site)
    wording = dict(visible.anchors)
    for passage in passages:
        wording |= passage.anchors
    links = describe_links(elements, found, placements, wording, concealed, head.nofollow)
    words, word_counts = defer_both(count_words, visible.text)
    noframes = _read_noframes(elements, url, head)
    return Page(
        url=url,
        host=host,
        site=site,
        headers=headers,
        html=markup.html,
        title=head.title,
        description=head.description,
        keywords=head.keywords,
        language=defer(detect_language, visible.raw, head.language),
        text=visible.text,
        packed_text=defer(pack, visible.text),
        comment_text=visible.comment_text,
        words=words,
        word_counts=word_counts,
        links=[link for link in links if link.host != host],
        exits=[link for link in links if link.host == host],
        internal_urls=found.internal_urls,
        internal_links=found.internal_links,
        internal_sample=describe_sample(found, wording, concealed),
        rejected_links=found.rejected,
        anchor_characters=visible.anchor_characters,
        contact_links=found.contacts,
        hidden_blocks=blocks,
        scripts=head.scripts,
        embeds=head.embeds,
        canonical=head.canonical,
        icon=head.icon,
        refresh=head.refresh,
        noindex=head.noindex,
        nofollow=head.nofollow,
        base=head.base,
        declared_language=head.language.strip().lower(),
        amp=head.amp,
        images=head.images,
        verbatim_text=verbatim,
        noframes_links=noframes.links if noframes else (),
        noframes_urls=noframes.internal_urls if noframes else (),
    )


def _read_noframes(elements: Elements, url: str, head: Head) -> Page | None:
    """The parser keeps what is in <noframes> as text, though search engines follow its links."""
    if not (markup := "".join(map(elements.text, elements.kinds["noframes"]))):
        return None
    markup = f'<base href="{escape(head.base)}"><body>{_NOFRAMES.sub("<div", markup)}'
    headers = {"content-type": "text/html; charset=utf-8"}
    if head.nofollow:
        headers["x-robots-tag"] = "nofollow"
    with suppress(TooComplexError):
        return parse_page(url, headers, markup.encode())
    return None
