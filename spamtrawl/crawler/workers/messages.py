"""What the event loop and a worker process say to each other."""

import struct
from enum import IntEnum

from msgspec import Struct

from spamtrawl.crawler.settings import FetchSettings
from spamtrawl.storage.records import Content


class Stage(IntEnum):
    IDLE = 0
    PARSING = 1
    DETECTING = 2


# A worker keeps its job id and stage in shared memory, so that its death can be explained.
MARKER = struct.Struct("qq")


class InspectorSpec(Struct, frozen=True):
    """Names the function to run on each page: `factory(config)` returns an `Inspector`."""

    factory: str  # module:function
    config: bytes
    triage: str = ""  # likewise, for what makes a `Triage` of a page and its inspection


class Greeting(Struct, frozen=True):
    inspector: InspectorSpec
    settings: FetchSettings


class Payload(Struct, frozen=True, array_like=True, gc=False):
    headers: dict[str, str]
    body: bytes


class Snapshot(Struct, frozen=True):
    """What a browser made of a page."""

    html: bytes  # UTF-8
    mark: str  # the attribute that names how an element is hidden
    navigation: str | None  # where it sent the visitor
    navigation_seconds: float
    cover_url: str | None
    cover_text: str
    short_scripts: list[str]
    lacks_resources: bool = False  # that might have changed it


class Triage(Struct, frozen=True):
    """What rendering needs to know of a page's inspection."""

    doubt: str | None  # why a browser should see the page, if it should
    gravity: int  # higher for a worse verdict
    keeps_screenshot: bool


class ParseTask(Struct, frozen=True, array_like=True, gc=False):
    url: str
    document: Payload
    known_digest: int | None = None
    twins: dict[str, Payload] = {}  # by their names in crawl.compare_as
    is_sitemap: bool = False
    detect: bool = True
    status: int = 200
    is_frame: bool = False
    is_probe: bool = False  # asks only whether it is a challenge
    wants_triage: bool = False
    snapshot: Snapshot | None = None  # of the document, to be judged in its place

    def size_bytes(self) -> int:
        size = len(self.document.body) + (len(self.snapshot.html) if self.snapshot else 0)
        return size + sum([len(twin.body) for twin in self.twins.values()])


class Reply(Struct, frozen=True, array_like=True, gc=False):
    """An error; or a sitemap's URLs; or a digest, with content unless it is the known one."""

    error: str | None = None
    digest: int | None = None
    content: Content | None = None
    pages: tuple[str, ...] = ()
    sitemaps: tuple[str, ...] = ()
    triage: Triage | None = None  # a page that looks like a challenge gets none
