"""Reads the wordings of a host's links, on demand or ahead of their reader."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import islice

from msgspec import Raw, Struct, json

from spamtrawl.storage.database import Database, second_reader

PAGES_PER_BATCH = 1_500  # their anchors take about 4 MB
BATCHES_AHEAD = 8

PROSE_WORDS = 3  # around an anchor
SITEWIDE_PAGES = 3  # and more than half of the pages that were read

# The words on a link to an image are a caption, and say nothing of the host that serves it.
_IMAGE_ENDINGS = " OR ".join(
    f"target_url LIKE '%://%/%.{ending}%'" for ending in ("jpg", "jpeg", "png", "gif", "webp")
)
# One quick pattern spares most URLs the five.
_TO_IMAGE = f"target_url GLOB '*.[gjpwGJPW][einpEINP][befgBEFG]*' AND ({_IMAGE_ENDINGS})"

_TO_HOME_PAGE = """max(coalesce((SELECT final_url FROM redirect WHERE url = target_url), target_url)
                       NOT LIKE '%://%/_%')"""
# One string for many rows, since a thread has to win back the GIL for each row that it reads.
_CRAWLED = f"""
SELECT CAST('{{{{' || group_concat('"' || source.value || '":' || (
    SELECT json_group_array(json_array(target, anchor, context, is_home, pages, url)) FROM (
        SELECT target_host_id AS target, anchor, max(context) AS context,
               {_TO_HOME_PAGE} AS is_home, count(DISTINCT page_id) AS pages, max(target_url) AS url
        FROM page CROSS JOIN link ON page_id = page.id
        WHERE host_id = source.value AND live AND followed AND anchor != '' AND NOT ({_TO_IMAGE})
        {{only}} GROUP BY 1, 2 ORDER BY 5 DESC, 2)
)) || '}}}}' AS BLOB) FROM json_each(?) AS source"""
_decode_batch = json.Decoder(dict[int, Raw]).decode
_decode_rows = json.Decoder(list[tuple[int, str, str, int, int, str]]).decode


class AnchorUse(Struct, frozen=True, gc=False):
    """One wording of a host's links to another."""

    text: str
    context: str  # with the words around it, on one of the pages
    to_home_page: bool = False
    is_sitewide: bool = False
    url: str = ""  # one that it leads to

    @property
    def in_prose(self) -> bool:
        context, text = self.context, self.text
        return context != text and len(context.split()) >= len(text.split()) + PROSE_WORDS


def has_anchors(db: Database) -> bool:
    query = "SELECT EXISTS (SELECT 1 FROM link) OR EXISTS (SELECT 1 FROM backlink)"
    return bool(db.execute(query).fetchone()[0])


def read_anchors(db: Database, source: int, only: int | None = None) -> dict[int, list[AnchorUse]]:
    """The anchors of a host's live, followed links, by target and the commonest first.

    They are those that were crawled, or else those that were reported. `only` names one target.
    """
    crawled = _uses(db, source, _read_crawled(db, [source], only)[source])
    return _read_reported(db, source, only) | crawled


class ReadAhead:
    """Has SQLite group the crawled hosts' anchors on another core, in order of their ids."""

    def __init__(self, db: Database, other: Database, thread: ThreadPoolExecutor) -> None:
        self._db = db
        self._batches = (
            (sources[-1], thread.submit(_read_crawled, other, sources)) for sources in _batches(db)
        )
        self._ahead: deque[tuple[int, Future[dict[int, Raw]]]]  # each with its last source
        self._ahead = deque(islice(self._batches, BATCHES_AHEAD))

    def read(self, source: int) -> dict[int, list[AnchorUse]]:
        """What `read_anchors` gives. It is quicker if the sources come in rising order."""
        while self._ahead and self._ahead[0][0] < source:
            self._ahead.popleft()[1].cancel()
            self._ahead += islice(self._batches, 1)
        if not self._ahead or source not in (batch := self._ahead[0][1].result()):
            return read_anchors(self._db, source)
        return _read_reported(self._db, source, None) | _uses(self._db, source, batch[source])

    def stop(self) -> None:
        """From then on it reads on demand."""
        while self._ahead:
            self._ahead.pop()[1].cancel()


@contextmanager
def reading_ahead(db: Database) -> Iterator[ReadAhead | None]:
    """For the job that holds the file. None where a second connection would see other links."""
    if (other := second_reader(db)) is None:
        yield None
        return
    with closing(other), ThreadPoolExecutor(1) as thread:
        ahead = ReadAhead(db, other, thread)
        try:
            yield ahead
        finally:
            ahead.stop()
            other.interrupt()


def _batches(db: Database) -> Iterator[list[int]]:
    """A host that would fill one alone is left to be read when it is needed."""
    batch: list[int] = []
    size = 0
    for host, pages in db.execute(
        "SELECT host_id, count(*) FROM page WHERE id IN (SELECT page_id FROM content)"
        " GROUP BY 1 HAVING count(*) <= ? ORDER BY 1",
        (PAGES_PER_BATCH,),
    ).fetchall():
        batch.append(host)
        if (size := size + pages) >= PAGES_PER_BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _read_crawled(db: Database, sources: Sequence[int], only: int | None = None) -> dict[int, Raw]:
    query = _CRAWLED.format(only="AND target_host_id = ?" if only else "")
    listed = json.encode(sources).decode()
    [found] = db.execute(query, (only, listed) if only else (listed,)).fetchall()
    return _decode_batch(found[0])


def _uses(db: Database, source: int, rows: Raw) -> dict[int, list[AnchorUse]]:
    (pages,) = db.execute(
        "SELECT count(*) FROM page JOIN content ON page_id = page.id WHERE host_id = ?", (source,)
    ).fetchone()
    sitewide_from = max(SITEWIDE_PAGES, pages // 2 + 1)
    uses: dict[int, list[AnchorUse]] = {}
    for target, text, context, is_home, count, url in _decode_rows(rows):
        use = AnchorUse(text, context or text, is_home == 1, count >= sitewide_from, url)
        uses.setdefault(target, []).append(use)
    return uses


def _read_reported(db: Database, source: int, only: int | None) -> dict[int, list[AnchorUse]]:
    uses: dict[int, list[AnchorUse]] = {}
    for target, text, is_home, url in db.execute(
        f"""SELECT target_id, anchor, {_TO_HOME_PAGE}, max(target_url) FROM any_link
            WHERE source_id = ? AND live AND followed AND placement IS NULL AND anchor != ''
            {"AND +target_id = ?" if only else ""}
            GROUP BY 1, 2 ORDER BY count(*) DESC, 2""",
        (source, only) if only else (source,),
    ):
        uses.setdefault(target, []).append(AnchorUse(text, text, bool(is_home), False, url or ""))
    return uses
