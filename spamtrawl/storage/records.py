"""The compact records that travel between the workers, the event loop and the writer."""

from collections.abc import Sequence

from msgspec import Struct, msgpack
from xxhash import xxh3_64_intdigest


class Link(Struct, frozen=True, array_like=True, gc=False):
    """A link to another host."""

    url: str
    host: str
    site: str
    anchor: str
    rel: str
    placement: str  # content, navigation, footer, sidebar or comment
    hidden: bool
    followed: bool  # not nofollow, ugc or sponsored, by rel or by meta robots
    context: str  # the anchor with up to seven words on each side, within its block


class Target(Struct, frozen=True, array_like=True, gc=False):
    """The start of a link's row."""

    url: str
    host: str


# URL, host, key, anchor, rel, placement, hidden, followed, and the context if it is not the anchor
LinkRow = tuple[str, str, int, str, str, str, int, int, str]
_decode_targets = msgpack.Decoder(list[Target]).decode
_decode_rows = msgpack.Decoder(list[LinkRow]).decode


class PackedLinks(Struct, frozen=True, array_like=True, gc=False):
    """A page's links. As objects they would be most of what waits in memory for a commit."""

    count: int = 0
    sites: dict[str, str] = {}  # of their hosts
    data: bytes = b"\x90"  # MessagePack: their rows, in the page's order

    @classmethod
    def of(cls, links: Sequence[Link]) -> "PackedLinks":
        rows = []
        for x in links:
            # SQLite stores 47 bits in six bytes, and binds an int faster than a bool.
            name = f"{x.url} {x.anchor}\n{x.rel}\n{x.placement}{'01'[x.hidden]}"
            key = xxh3_64_intdigest(name.encode()) >> 17
            context = "" if x.context == x.anchor else x.context
            rows.append(
                (x.url, x.host, key, x.anchor, x.rel, x.placement, +x.hidden, +x.followed, context)
            )
        return cls(len(rows), {link.host: link.site for link in links}, msgpack.encode(rows))

    def targets(self) -> list[Target]:
        return _decode_targets(self.data)

    def rows(self) -> list[LinkRow]:
        return _decode_rows(self.data)


class Probe(Struct, frozen=True, array_like=True):
    """Asks for one more request to the page's host; the analysis reads the answer."""

    kind: str
    url: str


class Inspection(Struct, frozen=True, array_like=True):
    """What the function that the crawler is handed makes of one page."""

    score: float | None = None
    verdict: str = "unknown"
    measurements: str = "{}"  # JSON: signal name to number
    evidence: str = "{}"  # JSON: signal name to text
    facts: bytes = b"\x80"  # MessagePack: fact name to value
    probes: tuple[Probe, ...] = ()
    failures: tuple[tuple[str, str], ...] = ()  # a detector that raised, and its message


class Content(Struct, frozen=True, array_like=True, gc=False):
    """All that is kept of a parsed page."""

    title: str
    language: str | None
    description: str
    keywords: str
    canonical: str | None
    refresh_to: str | None
    noindex: bool
    nofollow: bool
    links: PackedLinks
    rejected_links: int
    internal_links: int
    internal_sample: str  # JSON
    internal_urls: bytes  # packed
    text: bytes  # packed
    inspection: Inspection
    frames: tuple[str, ...] = ()  # on its own site
    frames_only: bool = False  # it shows nothing of its own


class PageState(Struct, frozen=True, gc=False):
    """What one visit to a page leaves for the next."""

    etag: str | None = None
    last_modified: str | None = None
    digest: int | None = None  # set while a copy of the page is kept
    failing_since: int | None = None
    interval_seconds: int | None = None
    due_at: int | None = None
    visited_at: int | None = None


class Entry(Struct, frozen=True, gc=False):
    """A URL in the queue: a page, or else a probe."""

    id: int
    url: str
    page_id: int | None
    probe_id: int | None = None
    probe_kind: str | None = None
    trail: tuple[str, ...] = ()
    or_http: bool = False
    state: PageState = PageState()
    cookies: str = ""  # of the redirects that led here
    or_www: bool = False
    frame_level: int = 0  # how many frames deep it was found
    yields_to_frames: bool = False  # its copy may give way to a page of frames alone
    redirected: bool = False  # its last answer was a redirect


class Onward(Struct, frozen=True, array_like=True, gc=False):
    """What a visit hands to the next URL of its chain."""

    cookies: str = ""
    or_http: bool = False  # if https fails, try http
    or_www: bool = False  # if the name fails, try it with www.
    insists: bool = False  # the way to a page may lead through a redirect that is known already


class RenderResult(Struct, frozen=True, gc=False):
    """What came of a page in a crawl that renders."""

    reason: str | None = None  # why it was picked; None if it was passed over
    is_rendered: bool = False
    error: str | None = None
    missing: int = 0  # resources that were not read
    gravity: int = 0
    screenshot: bytes | None = None
    keeps_earlier: bool = False  # it failed, so an earlier rendering and its links stand


class Visit(Struct, frozen=True, gc=False):
    """The result of trying a page. The kept copy stays for as long as its digest does."""

    entry: Entry
    host_id: int
    fetched_at: int
    state: PageState
    status: int | None = None
    error: str | None = None
    redirect_to: str | None = None
    content: Content | None = None
    unchanged: bool = False
    sitemaps: tuple[str, ...] = ()  # of the page's origin
    onward: Onward = Onward()
    frames: tuple[str, ...] = ()
    tls_error: str | None = None
    rendering: RenderResult | None = None

    def size_estimate_bytes(self) -> int:
        if not (content := self.content):
            return 500
        return len(content.text) + len(content.internal_urls) + 2 * len(content.links.data) + 5000


class ProbeResult(Struct, frozen=True, gc=False):
    entry: Entry
    host_id: int
    fetched_at: int
    status: int | None = None
    error: str | None = None
    redirected: bool = False
    content_type: str | None = None
    size_bytes: int | None = None
    pages: tuple[str, ...] = ()  # that a sitemap lists
    sitemaps: tuple[str, ...] = ()

    def size_estimate_bytes(self) -> int:
        return 500 + 150 * len(self.pages)


class RobotsFile(Struct, frozen=True, gc=False):
    origin: str
    fetched_at: float
    error: str | None
    body: bytes


class Ruling(Struct, frozen=True, gc=False):
    """What a robots.txt means for one URL."""

    allowed: bool
    delay_seconds: float
    sitemaps: tuple[str, ...]


class HostLease(Struct, gc=False):
    """A host's next few URLs and its politeness state, leased from the file and handed back."""

    host_id: int
    host: str
    due_at: float
    delay_seconds: float
    failures: int
    entries: list[Entry] = []
    robots: dict[str, RobotsFile] = {}
    new_robots: list[RobotsFile] = []
    address: str | None = None
    rulings: dict[str, Ruling] = {}  # by URL, from files too large to keep parsed
