"""A page as detectors see it: parsed once, and never changed."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Protocol

from msgspec import Struct

from spamtrawl.crawler.deferred import allow_deferring
from spamtrawl.storage.records import Inspection, Link


class HiddenBlock(Struct, frozen=True):
    """Text that a visitor does not see."""

    text: str
    technique: str  # such as "display:none", "off-screen", "tiny" or "same colour"
    links: int  # to other sites
    interface: bool  # marked up as a menu, tab, dialog, slide or screen-reader text
    hosts: tuple[str, ...] = ()  # that those links lead to, without repeats


class Refresh(Struct, frozen=True):
    """A redirect by `<meta http-equiv=refresh>` or the Refresh header."""

    url: str
    delay_seconds: float


class Rendering(Struct, frozen=True):
    """What is known of a rendered page beside its document."""

    source: "Page"  # as it was served
    cover_url: str | None  # of a frame that fills the window
    cover_text: str
    linked_scripts: Sequence[str]  # the source of the short ones


class Page(Struct, frozen=True, kw_only=True):
    url: str
    host: str
    site: str
    headers: Mapping[str, str]  # names in lower case
    html: bytes  # the markup as UTF-8
    title: str
    description: str
    keywords: str
    language: str | None  # ISO 639-1, None if it cannot be told
    text: str  # the body's visible text, a block a line
    packed_text: bytes  # the same compressed, as it is stored
    comment_text: str = ""  # the part of it in comments, forum posts and guest books
    words: Sequence[str]  # of the text, in lower case and in order
    word_counts: Mapping[str, int]
    links: Sequence[Link]  # to other hosts, without repeats
    internal_urls: Sequence[str]  # on this host, without repeats
    internal_links: int  # counting repeats
    internal_sample: Sequence[tuple[str, str, str]]  # a few, as (url, anchor, context)
    rejected_links: int  # whose URL is not valid
    anchor_characters: int  # how much of the text lies in links
    contact_links: Sequence[str]  # mailto: and tel:
    hidden_blocks: Sequence[HiddenBlock]
    scripts: Sequence[str]  # the source of inline scripts
    embeds: Sequence[tuple[str, str]]  # (tag, src as written) of scripts, frames and iframes
    canonical: str | None
    icon: str | None
    refresh: Refresh | None
    noindex: bool
    nofollow: bool
    base: str = ""  # what its relative addresses are resolved against
    declared_language: str = ""  # as the markup or a header gives it, in lower case
    amp: str | None = None  # the address of its AMP version
    images: Sequence[str] = ()  # of its first images, the addresses that name a host, as written
    verbatim_text: str = ""  # of its code listings and marquees, which are not prose
    exits: Sequence[Link] = ()  # on this host, with URLs such as /out?url= that may lead off it
    noframes_links: Sequence[Link] = ()  # to other hosts, for browsers that have no frames
    noframes_urls: Sequence[str] = ()  # the same on this host
    twin: "Page | None" = None  # the same URL fetched as a browser, with crawl.compare_fetches
    twins: "Mapping[str, Page]" = {}  # that copy and the others, by their names in crawl.compare_as
    rendering: Rendering | None = None  # set if this is the document that a browser made


allow_deferring(Page, "language", "packed_text", "words", "word_counts")

PendingInspection = Callable[[], Awaitable[Inspection]]


class Inspector(Protocol):
    """What the crawler is handed to run on its pages."""

    def inspect(
        self, pages: Sequence[Page], turn_to: Callable[[int], None]
    ) -> Sequence[Inspection | PendingInspection]:
        """Does what needs no waiting, and leaves the rest of a page to a coroutine.

        It gives `turn_to` the place of each page that it turns to, so that a crash has a culprit.
        """
