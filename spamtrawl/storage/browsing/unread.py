"""Reads the pages at which a crawl's limits stopped it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from msgspec import json

from spamtrawl.storage.database import Database
from spamtrawl.storage.packing import unpack


class EdgePage(NamedTuple):
    site: str
    site_is_full: bool
    at_depth: bool
    urls: list[str]  # that it links to


def read_edge_pages(
    db: Database, *, depth: int, pages_per_site: int, outward: bool
) -> Iterator[EdgePage]:
    """Pages at the greatest depth or on a site that is full, those of the seeds' sites first."""
    for seeded in (True, False):
        rows = db.execute(
            """SELECT page.id, site.name, :most AND site.pages >= :most AS is_full,
                      depth >= :depth, internal_urls
               FROM page CROSS JOIN host ON host.id = host_id
               CROSS JOIN site ON site.name = host.site
               CROSS JOIN content ON page_id = page.id
               WHERE fetched_at NOT NULL AND seeded = :seeded AND (is_full OR depth >= :depth)
                 AND NOT archived AND NOT nofollow""",
            {"depth": depth, "most": pages_per_site, "seeded": seeded},
        )
        for page_id, site, is_full, at_depth, packed in rows:
            yield EdgePage(site, bool(is_full), bool(at_depth), unpack(packed).splitlines())
            if outward and at_depth:
                links = "SELECT target_url FROM link WHERE page_id = ? AND live"
                yield EdgePage(site, False, True, [url for (url,) in db.execute(links, (page_id,))])


def known_urls(db: Database, urls: Collection[str]) -> set[str]:
    """Those that the crawl has tried or queued."""
    rows = db.execute(
        "SELECT url FROM json_each(?) CROSS JOIN page ON url = value",
        (json.encode(list(urls)).decode(),),
    )
    return {url for (url,) in rows}


def count_backlog(db: Database) -> int:
    """The pages that a crawl left queued, and that no recrawl has taken over."""
    query = "SELECT count(page_id) FROM queue WHERE lane = 'crawl'"
    return int(db.execute(query).fetchone()[0])


def read_diversions(db: Database) -> list[tuple[str, str, str]]:
    """Each page whose copy stands while it redirects for the time being: URL, site and target."""
    return db.execute(
        """SELECT url, site, redirect_to FROM page JOIN host ON host.id = host_id
           WHERE redirect_to NOT NULL AND digest NOT NULL AND status / 100 = 3
           ORDER BY length(url), url"""
    ).fetchall()
