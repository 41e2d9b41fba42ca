"""Puts URLs into the queue, and answers what deciding on them needs to know."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from msgspec import Struct
from msgspec.json import decode

from spamtrawl.storage.crawl.writer import Writer
from spamtrawl.storage.records import Link, Onward, PackedLinks, Probe

SITEMAP = "sitemap"


class Candidate(Struct, frozen=True, array_like=True, gc=False):
    """A URL that asks to be queued."""

    url: str
    host: str
    site: str
    depth: int
    seed: bool = False
    or_http: bool = False
    trail: tuple[str, ...] = ()  # the URLs that redirected here
    free: bool = False  # stands in for a page that its site's budget has paid for
    or_www: bool = False
    cookies: str = ""
    insists: bool = False
    frame_level: int = 0
    spare_pages: int = 0  # by which it may overdraw its site's budget
    moved: bool = False  # a seed redirects here


class SiteUse(Struct, gc=False):
    pages: int = 0
    hosts: int = 0
    deepest: int = 0
    seeded: bool = False


class TriedPage(Struct, frozen=True, gc=False):
    """A page that has been tried, and where it leads."""

    url: str
    host: str
    site: str
    depth: int
    redirect_to: str | None
    trail: tuple[str, ...] = ()
    canonical: str | None = None
    internal_urls: bytes | None = None  # packed; None if the page has no content
    links: PackedLinks = PackedLinks()
    nofollow: bool = False
    was_no_page: bool = False  # an earlier visit found a redirect here, or nothing
    onward: Onward = Onward()
    is_failing: bool = False
    frames: Sequence[str] = ()
    frames_only: bool = False
    frame_level: int = 0


async def read_sites(writer: Writer, names: Collection[str]) -> dict[str, SiteUse]:
    [[found]] = await writer.run(
        "SELECT json_group_object(name, json_array(pages, hosts, deepest, seeded))"
        " FROM json_each(?) JOIN site ON name = value",
        list(names),
    )
    uses = decode(found)
    return {name: SiteUse(*uses.get(name, ())) for name in names}


async def save_sites(writer: Writer, sites: Mapping[str, SiteUse]) -> None:
    await writer.run_values(
        "INSERT OR REPLACE INTO site (name, pages, hosts, deepest, seeded) {values}",
        [(name, use.pages, use.hosts, use.deepest, use.seeded) for name, use in sites.items()],
    )


async def read_depths(writer: Writer, urls: Iterable[str]) -> dict[str, int]:
    """The depth of each URL that the crawl has admitted before."""
    [[found]] = await writer.run(
        "SELECT json_group_object(url, depth) FROM json_each(?) JOIN page ON url = value"
        " WHERE NOT archived",
        list(urls),
    )
    return decode(found, type=dict[str, int])


async def read_redirects(writer: Writer, urls: Iterable[str]) -> dict[str, tuple[int, str | None]]:
    """The status and target of those URLs that last answered with a redirect."""
    rows = await writer.run(
        "SELECT url, status, redirect_to FROM json_each(?) JOIN page ON url = value"
        " WHERE status BETWEEN 300 AND 399 AND NOT archived",
        list(urls),
    )
    return {url: (status, target) for url, status, target in rows}


async def read_queued_hosts(writer: Writer, hosts: Iterable[str]) -> set[str]:
    """Those of the hosts that have had a URL queued."""
    [[found]] = await writer.run(
        "SELECT json_group_array(name) FROM json_each(?) JOIN host ON name = value"
        " JOIN turn ON host_id = host.id",
        list(hosts),
    )
    return decode(found, type=set[str])


async def count_variants(writer: Writer, paths: Iterable[str], most: int) -> dict[str, int]:
    """How many query strings each URL has been admitted with, counting no further than `most`."""
    [[found]] = await writer.run(
        "SELECT json_group_object(value, (SELECT count(*) FROM (SELECT 1 FROM page"
        " WHERE url >= value || '?' AND url < value || '@' LIMIT ?))) FROM json_each(?)",
        most,
        list(paths),
    )
    return decode(found, type=dict[str, int])


async def enqueue(
    writer: Writer, queue_name: str, candidates: Sequence[Candidate], now: float
) -> None:
    ids = await writer.host_ids((c.host, c.site) for c in candidates)
    await writer.run_values(
        "INSERT INTO page (url, host_id, depth, frame_level) {values}"
        " ON CONFLICT (url) DO UPDATE SET depth = excluded.depth, archived = 0 WHERE archived",
        [(c.url, ids[c.host], c.depth, c.frame_level) for c in candidates],
    )
    await writer.run_values(
        "WITH new (lane, url, trail, or_http, or_www, cookies) AS ({values}) INSERT OR IGNORE"
        " INTO queue (lane, host_id, depth, page_id, trail, or_http, or_www, cookies)"
        " SELECT lane, host_id, depth, id, trail, or_http, or_www, cookies"
        " FROM new CROSS JOIN page USING (url)",
        [
            (queue_name, c.url, "\n".join(c.trail), +c.or_http, +c.or_www, c.cookies)
            for c in candidates
        ],
    )
    await _wake(writer, (ids[c.host] for c in candidates), now)


async def enqueue_probes(
    writer: Writer, queue_name: str, probes: Iterable[tuple[int, Probe]], most: int, now: float
) -> None:
    """Queues the (host id, probe) pairs that are new, up to `most` a host; sitemaps count apart."""
    wanted = {(host_id, probe.url): probe.kind for host_id, probe in probes}
    if not wanted:
        return
    used: dict[tuple[int, bool], int] = {}
    for host_id, url, kind in await writer.run(
        "SELECT host_id, url, kind FROM probe WHERE host_id IN (SELECT value FROM json_each(?))",
        list({host_id for host_id, _ in wanted}),
    ):
        used[host_id, kind == SITEMAP] = used.get((host_id, kind == SITEMAP), 0) + 1
        wanted.pop((host_id, url), None)
    if not wanted:
        return
    pages = await read_depths(writer, (url for (_, url), kind in wanted.items() if kind != SITEMAP))
    rows = []
    for (host_id, url), kind in wanted.items():
        budget = host_id, kind == SITEMAP
        if url not in pages and used.get(budget, 0) < most:
            used[budget] = used.get(budget, 0) + 1
            rows.append((host_id, kind, url))
    [[last_id]] = await writer.run("SELECT coalesce(max(id), 0) FROM probe")
    await writer.run_values("INSERT INTO probe (host_id, kind, url) {values}", rows)
    await writer.run(
        "INSERT INTO queue (lane, host_id, depth, probe_id)"
        " SELECT ?, host_id, 1, id FROM probe WHERE id > ?",
        queue_name,
        last_id,
    )
    await _wake(writer, (row[0] for row in rows), now)


async def lower_depths(writer: Writer, depths: Mapping[str, int]) -> list[int]:
    """Records shorter ways to pages, and returns the pages' ids."""
    await writer.run_values(
        "WITH way (url, depth) AS ({values})"
        " UPDATE page SET depth = way.depth FROM way WHERE page.url = way.url",
        list(depths.items()),
    )
    rows = await writer.run(
        "SELECT page.id FROM json_each(?) JOIN page ON url = value", list(depths)
    )
    ids = [page_id for (page_id,) in rows]
    await writer.run(
        "UPDATE queue SET depth = (SELECT depth FROM page WHERE id = page_id)"
        " WHERE page_id IN (SELECT value FROM json_each(?))",
        ids,
    )
    return ids


async def read_places(writer: Writer, page_ids: Iterable[int]) -> dict[int, tuple[str, str, int]]:
    """Each page's host, site and depth as they are now: a depth may fall during a fetch."""
    [[found]] = await writer.run(
        "SELECT json_group_object(CAST(page.id AS TEXT), json_array(name, site, depth))"
        " FROM json_each(?) JOIN page ON page.id = value JOIN host ON host.id = host_id",
        list(page_ids),
    )
    return decode(found, type=dict[int, tuple[str, str, int]])


async def read_sources(writer: Writer, page_ids: Iterable[int]) -> list[TriedPage]:
    """Where these pages led when they were last fetched."""
    rows = await writer.run(
        """
        SELECT url, name, site, depth, redirect_to, canonical, internal_urls, nofollow,
               frames, frames_only, frame_level, failing_since NOT NULL, (
            SELECT json_group_array(json_array(target_url, name, site))
            FROM link JOIN host ON host.id = coalesce(named_host_id, target_host_id)
            WHERE link.page_id = page.id AND live
        )
        FROM json_each(?) JOIN page ON page.id = value JOIN host ON host.id = host_id
        LEFT JOIN content ON content.page_id = page.id
        WHERE fetched_at IS NOT NULL AND NOT archived
        """,
        list(page_ids),
    )
    return [_tried_page(row) for row in rows]


def _tried_page(row: Sequence[Any]) -> TriedPage:
    url, host, site, depth, to, canonical, internal, nofollow, *framing, failing, links = row
    frames, frames_only, frame_level = framing
    # Following a link takes only its target.
    targets = [Link(u, name, its, "", "", "", False, True, "") for u, name, its in decode(links)]
    return TriedPage(
        url=url,
        host=host,
        site=site,
        depth=depth,
        redirect_to=to,
        canonical=canonical,
        internal_urls=internal,
        links=PackedLinks.of(targets),
        nofollow=bool(nofollow),
        is_failing=bool(failing),
        frames=decode(frames or "[]"),
        frames_only=bool(frames_only),
        frame_level=frame_level,
    )


async def last_page_id(writer: Writer) -> int:
    [[page_id]] = await writer.run("SELECT coalesce(max(id), 0) FROM page")
    return int(page_id)


async def _wake(writer: Writer, host_ids: Iterable[int], now: float) -> None:
    await writer.run_values(
        "INSERT INTO turn (host_id, state, due_at) {values} ON CONFLICT (host_id)"
        " DO UPDATE SET state = 'waiting', due_at = max(due_at, excluded.due_at)"
        " WHERE state = 'idle'",
        [(host_id, "waiting", now) for host_id in dict.fromkeys(host_ids)],
    )
