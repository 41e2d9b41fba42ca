"""Saves what a batch of fetches found: pages, their content and links, and probes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from urllib.parse import urlsplit

from msgspec import json

from spamtrawl.statuses import GONE, REDIRECTS
from spamtrawl.storage.crawl.renderings import drop_renderings, save_renderings
from spamtrawl.storage.crawl.writer import MAX_ROWS, Writer
from spamtrawl.storage.records import PackedLinks, ProbeResult, Visit

# That a page has moved or gone is all we keep of it, and a passing fault must not erase that.
_ANSWER_STANDS = f"""new.failing_since NOT NULL AND page.digest IS NULL
    AND page.status IN {tuple(REDIRECTS | GONE)}"""
# Only its error tells such a redirect from the end of a chain.
_LEADS_NOWHERE = "(page.error LIKE 'redirect_loop%' OR page.error LIKE 'too_many_redirects%')"
_INTO_LINK = """INTO link (page_id, key, target_url, target_host_id, anchor, rel, placement, hidden,
    followed, context, first_seen, last_seen) {values}"""
_UPSERT_LINK = f"""INSERT {_INTO_LINK} ON CONFLICT (page_id, key) DO UPDATE
    SET (live, last_seen, followed, context) =
        (1, excluded.last_seen, excluded.followed, excluded.context)"""
_LINK_WIDTH = 12


async def save_visits(
    writer: Writer, run_id: int, visits: Sequence[Visit], *, new_links_are_news: bool
) -> None:
    """A first crawl finds nothing but new links, so only a recrawl lists those of new pages."""
    await _save_new_redirects(writer, run_id, visits)
    await _save_attempts(writer, run_id, visits)
    # The kept copy goes when a new one comes, or when the page is gone.
    outdated = [
        v for v in visits if v.entry.state.digest not in (None, v.state.digest) or v.content
    ]
    # What an earlier rendering found is not taken back by one that failed.
    retiring = [v for v in outdated if not (v.rendering and v.rendering.keeps_earlier)]
    old_links = await _retire(writer, [v for v in retiring if v.entry.state.digest is not None])
    await save_renderings(writer, visits)
    await _save_judgements(writer, outdated)
    await _save_contents(writer, outdated)
    await _save_link_changes(
        writer,
        run_id,
        [v for v in retiring if new_links_are_news or v.entry.state.digest is not None],
        old_links,
    )
    await writer.run_values(
        "WITH seen (id, at) AS ({values})"
        " UPDATE link SET last_seen = at FROM seen WHERE page_id = seen.id AND live",
        [(v.entry.page_id, v.fetched_at) for v in visits if v.unchanged],
    )


async def save_probes(writer: Writer, results: Sequence[ProbeResult]) -> None:
    """A probe that was refused, or met a passing fault, does not erase an earlier answer."""
    await writer.run_values(
        f"""
        WITH new (id, at, status, error, redirected, content_type, size_bytes) AS ({{values}})
        UPDATE probe SET (fetched_at, status, error, redirected, content_type, size_bytes) =
            (new.at, new.status, new.error, new.redirected, new.content_type, new.size_bytes)
        FROM new WHERE probe.id = new.id
        AND (probe.status IS NULL OR new.status < 400 OR new.status IN {tuple(GONE)})
        """,
        [
            (
                r.entry.probe_id,
                r.fetched_at,
                r.status,
                r.error,
                r.redirected,
                r.content_type,
                r.size_bytes,
            )
            for r in results
        ],
    )


async def mark_done(writer: Writer, entry_ids: list[int]) -> None:
    await writer.run("DELETE FROM queue WHERE id IN (SELECT value FROM json_each(?))", entry_ids)


async def _save_new_redirects(writer: Writer, run_id: int, visits: Sequence[Visit]) -> None:
    """Notes each page that we hold and that has begun to send its visitors to another site."""
    await writer.run_values(
        """WITH new (run_id, page_id, target, name, origin) AS ({values})
           INSERT INTO change (run_id, kind, host, subject, detail)
           SELECT new.run_id, 'page_redirected', host.name, url,
                  'It redirects elsewhere (' || target || ')'
           FROM new CROSS JOIN page ON page.id = page_id JOIN host ON host.id = host_id
           WHERE substr(redirect_to, 1, length(origin)) IS NOT origin
             AND substr('.' || new.name, -length(site) - 1) != '.' || site""",
        [
            (run_id, v.entry.page_id, v.redirect_to, to.hostname, f"{to.scheme}://{to.netloc}/")
            for v in visits
            if v.redirect_to and v.entry.state.digest is not None
            # A temporary redirect leaves the copy standing: it may be an outage, or a login.
            # A linked script can begin to redirect while its page stays the same.
            if v.content or v.entry.state.digest != v.state.digest
            for to in [urlsplit(v.redirect_to)]
        ],
    )


async def _save_attempts(writer: Writer, run_id: int, visits: Sequence[Visit]) -> None:
    await writer.run_values(
        f"""
        WITH new (id, run_id, fetched_at, status, error, redirect_to, same_copy, etag,
                  last_modified, digest, failing_since, interval_seconds, due_at, tls_error,
                  frames, frames_only) AS ({{values}})
        UPDATE OR FAIL page
        SET (run_id, fetched_at, etag, last_modified, digest, failing_since,
             interval_seconds, due_at) =
            (new.run_id, new.fetched_at, new.etag, new.last_modified,
             new.digest, new.failing_since, new.interval_seconds, new.due_at),
            error = iif({_ANSWER_STANDS} AND {_LEADS_NOWHERE}, page.error, new.error),
            tls_error = iif(same_copy AND new.failing_since, page.tls_error, new.tls_error),
            frames = coalesce(new.frames, iif(same_copy, page.frames, NULL)),
            frames_only = iif(same_copy, page.frames_only, new.frames_only),
            status = iif({_ANSWER_STANDS}, page.status, new.status),
            redirect_to = coalesce(  -- a meta refresh is part of the copy
                new.redirect_to,
                iif(same_copy AND coalesce(page.status, 0) / 100 != 3
                    OR {_ANSWER_STANDS}, page.redirect_to, NULL))
        FROM new WHERE page.id = new.id
        """,
        [
            (
                v.entry.page_id,
                run_id,
                v.fetched_at,
                v.status,
                v.error,
                v.redirect_to,
                v.state.digest is not None and v.content is None,
                v.state.etag,
                v.state.last_modified,
                v.state.digest,
                v.state.failing_since,
                v.state.interval_seconds,
                v.state.due_at,
                v.tls_error,
                json.encode(v.frames).decode() if v.frames else None,
                int(v.content is not None and v.content.frames_only),
            )
            for v in visits
        ],
    )


async def _retire(writer: Writer, visits: Sequence[Visit]) -> Mapping[int | None, set[str]]:
    """Drops the pages' copies, takes their links out of the graph, and returns the targets."""
    targets: dict[int | None, set[str]] = defaultdict(set)
    if ids := [v.entry.page_id for v in visits]:
        among = "page_id IN (SELECT value FROM json_each(?))"
        await writer.run(f"DELETE FROM content WHERE {among}", ids)
        await drop_renderings(writer, ids)
        for page_id, url in await writer.run(
            f"SELECT page_id, target_url FROM link WHERE live AND {among}", ids
        ):
            targets[page_id].add(url)
        if targets:
            await writer.run(f"UPDATE link SET live = 0 WHERE live AND {among}", ids)
    return targets


async def _save_judgements(writer: Writer, visits: Sequence[Visit]) -> None:
    await writer.run_values(
        "WITH new (id, title, language, score, verdict) AS ({values}) UPDATE OR FAIL page"
        " SET (title, language, score, verdict) = (new.title, new.language, new.score, new.verdict)"
        " FROM new WHERE page.id = new.id",
        [
            (v.entry.page_id, c.title, c.language, c.inspection.score, c.inspection.verdict)
            if (c := v.content)
            else (v.entry.page_id, None, None, None, None)
            for v in visits
        ],
    )


async def _save_contents(writer: Writer, visits: Sequence[Visit]) -> None:
    pages = [(v.entry.page_id, v.fetched_at, v.content) for v in visits if v.content]
    await writer.run_values(
        "INSERT OR REPLACE INTO content (page_id, measurements, evidence, facts, description,"
        " keywords, canonical, noindex, nofollow, internal_links, internal_sample, internal_urls,"
        " text) {values}",
        [
            (
                page_id,
                c.inspection.measurements,
                c.inspection.evidence,
                c.inspection.facts,
                c.description,
                c.keywords,
                c.canonical,
                c.noindex,
                c.nofollow,
                c.internal_links,
                c.internal_sample,
                c.internal_urls,
                c.text,
            )
            for page_id, _, c in pages
        ],
    )
    await _save_links(writer, [(page, at, c.links) for page, at, c in pages if c.links.count])


async def _save_links(writer: Writer, pages: list[tuple[int | None, int, PackedLinks]]) -> None:
    if not pages:
        return
    hosts: dict[str, str] = {}
    for _, _, links in pages:
        hosts |= links.sites
    host_ids = await writer.host_ids(hosts.items())
    [[found]] = await writer.run(
        "SELECT json_group_array(value) FROM json_each(?)"
        " WHERE EXISTS (SELECT 1 FROM link WHERE page_id = value)",
        [page_id for page_id, _, _ in pages],
    )
    had_links = set(json.decode(found))
    # In key order the table's pages fill up, instead of splitting in half.
    pages.sort(key=itemgetter(0))
    # An upsert may fail half-way, so SQLite copies each page that it touches to a journal.
    for sql, is_again in ((f"INSERT OR IGNORE {_INTO_LINK}", False), (_UPSERT_LINK, True)):
        cells: list[object] = []
        for page_id, at, links in (each for each in pages if (each[0] in had_links) == is_again):
            rows = sorted({row[2]: row for row in links.rows()}.values(), key=itemgetter(2))
            for url, host, key, anchor, rel, placement, hidden, followed, context in rows:
                cells += page_id, key, url, host_ids[host], anchor, rel, placement
                cells += hidden, followed, context, at, at
            if whole := len(cells) - len(cells) % (MAX_ROWS * _LINK_WIDTH):
                await writer.run_cells(sql, cells[:whole], width=_LINK_WIDTH)
                del cells[:whole]
        await writer.run_cells(sql, cells, width=_LINK_WIDTH)


async def _save_link_changes(
    writer: Writer, run_id: int, visits: Sequence[Visit], old_links: Mapping[int | None, set[str]]
) -> None:
    rows = []
    for visit in visits:
        old = old_links.get(visit.entry.page_id, set())
        new = {link.url for link in visit.content.links.targets()} if visit.content else set()
        for kind, urls in (("link_added", new - old), ("link_gone", old - new)):
            rows += [(run_id, kind, visit.host_id, visit.entry.url, url) for url in sorted(urls)]
    await writer.run_values(
        "WITH new (run_id, kind, host_id, source, target) AS ({values})"
        " INSERT INTO change (run_id, kind, host, subject, detail)"
        " SELECT run_id, kind, name, source, target FROM new CROSS JOIN host ON id = host_id",
        rows,
    )
