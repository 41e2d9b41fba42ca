"""Decides which URLs join the queue: depth, scope, budgets and traps. Each refusal is counted."""

import logging
import re
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from spamtrawl.crawler.frames import MAX_FRAMES
from spamtrawl.crawler.frontier.outbox import keep_own
from spamtrawl.crawler.frontier.traps import copies_last, find_trap, is_binary, without_tracking
from spamtrawl.crawler.http.addresses import is_literal
from spamtrawl.crawler.plan import Plan, QueueName
from spamtrawl.crawler.urls import PLAIN_NAME, host_of, normalize, plain_path, site_of
from spamtrawl.errors import InputError
from spamtrawl.statuses import PERMANENT
from spamtrawl.storage.crawl import queue
from spamtrawl.storage.crawl.queue import Candidate, SiteUse, TriedPage
from spamtrawl.storage.crawl.seeds import add_seeds
from spamtrawl.storage.crawl.writer import Writer
from spamtrawl.storage.packing import unpack

MAX_FRAME_LEVELS = 3

_PLAIN_SEED = re.compile(rf"https?://(?!www\.)({PLAIN_NAME}){plain_path()}")

log = logging.getLogger(__name__)


def candidate(url: str, depth: int, **marks: object) -> Candidate:
    host = host_of(url)
    return Candidate(url, host, site_of(host), depth, **marks)  # type: ignore[arg-type]


def seed_candidate(seed: str, depth: int = 0) -> Candidate:
    """A seed with no scheme is tried over https first, and with www. last."""
    bare = "://" not in seed.partition("?")[0]
    whole = f"https://{seed}" if bare else seed
    if plain := _PLAIN_SEED.fullmatch(whole):  # as nearly all in a long list are
        host = plain[1]
        return Candidate(whole, host, site_of(host), depth, seed=True, or_http=bare, or_www=bare)
    if (url := normalize(whole)) is None:
        raise InputError(f"the seed {seed!r} is not an http or https URL, nor a domain")
    host = host_of(url)
    or_www = bare and not (
        url.startswith(("https://www.", "https://[")) or is_literal(host.partition(":")[0])
    )
    return Candidate(url, host, site_of(host), depth, seed=True, or_http=bare, or_www=or_www)


class Admission:
    """Works inside the writer's transaction, so a page's links are queued as it is marked done."""

    def __init__(self, writer: Writer, plan: Plan, counters: Counter[str]) -> None:
        self.admitted = 0
        self._writer = writer
        self._plan = plan
        self._queue_name = plan.queue_name
        self._settings = plan.crawl
        self._pages_per_site = plan.crawl.pages_per_site or sys.maxsize
        self._counters = counters

    async def follow(self, sources: Sequence[TriedPage]) -> None:
        """Queues what the pages lead to."""
        await self.admit(await self._candidates(sources))

    async def admit_seeds(self, seeds: Sequence[Candidate]) -> None:
        """No budget or trap stops a crawl's seed, so those that are new need no weighing."""
        if self._queue_name is QueueName.CRAWL:
            own = await keep_own(self._writer, self._plan, seeds)
            added, seeds = await add_seeds(self._writer, self._queue_name, own, time.time())
            self.admitted += added
        await self.admit(seeds)

    async def admit(self, candidates: Sequence[Candidate]) -> None:
        # A page that is reached by a shorter way may now lead further than it did.
        while candidates and (nearer := await self._admit(candidates)):
            page_ids = await queue.lower_depths(self._writer, nearer)
            candidates = await self._candidates(await queue.read_sources(self._writer, page_ids))

    async def _candidates(self, sources: Sequence[TriedPage]) -> list[Candidate]:
        if not sources:
            return []
        names = {source.site for source in sources}
        for source in sources:
            if source.depth < self._settings.depth:
                names.update(source.links.sites.values())
        sites = await queue.read_sites(self._writer, names)
        # Most links lead to sites that are full, and go no further than this.
        full = {
            name: use.deepest for name, use in sites.items() if self._is_closed(use, use.deepest)
        }
        await self._adopt_moves(sources, sites)
        return [found for s in sources for found in self._leads(s, sites[s.site], full)]

    async def _adopt_moves(
        self, sources: Sequence[TriedPage], sites: Mapping[str, SiteUse]
    ) -> None:
        """Takes into the scope the sites where seeds' redirects end, and none on the way."""
        if self._queue_name not in (QueueName.CRAWL, QueueName.RECRAWL):
            return
        for source in sources:
            is_end = source.trail and source.internal_urls is not None and not source.redirect_to
            if is_end and _stands_for_seed(source) and not (site := sites[source.site]).seeded:
                site.seeded = True
                await queue.save_sites(self._writer, {source.site: site})
                self._counters["seeds_moved"] += 1
                if self._settings.scope == "seeds":
                    message = "the seed %s has moved to %s, so that site is crawled"
                    log.warning(message, source.trail[0], source.url)

    def _leads(
        self, source: TriedPage, site: SiteUse, full: Mapping[str, int]
    ) -> Iterator[Candidate]:
        if source.redirect_to:
            yield _next_hop(source, source.redirect_to, site)
        if source.frame_level < MAX_FRAME_LEVELS:
            # Without its frames a page of frames is nothing, even in a budget of one page.
            spare = MAX_FRAMES if source.frames_only else 0
            level = source.frame_level + 1
            for url in source.frames:
                yield candidate(url, source.depth, frame_level=level, spare_pages=spare)
        if source.internal_urls is None:
            return
        depth = source.depth + 1
        if source.nofollow or depth > self._settings.depth:
            self._counters["pages_nofollow" if source.nofollow else "pages_at_max_depth"] += 1
            return
        if source.canonical:
            yield candidate(without_tracking(source.canonical), depth)
        if full.get(source.site, sys.maxsize) <= depth:
            self._counters["pages_of_full_sites"] += 1
        else:
            urls = list(map(without_tracking, unpack(source.internal_urls).splitlines()))
            for url in copies_last(urls, source.url):
                yield Candidate(url, source.host, source.site, depth)
        sites = source.links.sites
        hosts = {host for host in sites if full.get(sites[host], sys.maxsize) > depth}
        links = [link for link in source.links.targets() if link.host in hosts] if hosts else []
        if dropped := source.links.count - len(links):
            self._counters["dropped_site_budget"] += dropped
        for link in links:
            yield Candidate(without_tracking(link.url), link.host, sites[link.host], depth)

    def _is_closed(self, site: SiteUse, depth: int) -> bool:
        """Whether a link of this depth can neither add a page to the site nor bring one nearer."""
        return site.pages >= self._pages_per_site and depth >= site.deepest

    async def _admit(self, candidates: Sequence[Candidate]) -> dict[str, int]:
        """Queues the new URLs, and returns the known ones that are nearer than was thought."""
        candidates = await keep_own(self._writer, self._plan, candidates)
        await self._revisit([c for c in candidates if c.trail])
        sites = await queue.read_sites(self._writer, {c.site for c in candidates})
        wanted = self._shortlist(candidates, sites)
        if not wanted:
            return {}
        depths = await queue.read_depths(self._writer, wanted)
        accepted = await self._select([c for c in wanted.values() if c.url not in depths], sites)
        changed = {c.site for c in accepted}
        nearer = {}
        if self._queue_name in (
            QueueName.REFETCH,
            QueueName.CONFIRM,
        ):  # their seeds may wait in another queue
            accepted += [c for c in wanted.values() if c.seed and c.url in depths]
        else:
            nearer = {
                url: wanted[url].depth for url, old in depths.items() if wanted[url].depth < old
            }
        if self._queue_name is QueueName.CRAWL:
            for site in {c.site for c in wanted.values() if c.seed and not sites[c.site].seeded}:
                sites[site].seeded = True
                changed.add(site)
        await queue.save_sites(self._writer, {site: sites[site] for site in changed})
        await queue.enqueue(self._writer, self._queue_name, accepted, time.time())
        self.admitted += len(accepted)
        return nearer

    async def _revisit(self, hops: Sequence[Candidate]) -> None:
        """Queues a known redirect again for a chain that may fare better, as with a cookie."""
        if not hops:
            return
        known = await queue.read_redirects(self._writer, {c.url for c in hops})
        again = {}
        for hop in (c for c in hops if c.url in known):
            status, target = known[hop.url]
            comes_back = hop.url in hop.trail or target in hop.trail
            if comes_back or (hop.insists and status not in PERMANENT):
                again[hop.url] = hop
        await queue.enqueue(self._writer, self._queue_name, list(again.values()), time.time())
        self.admitted += len(again)

    def _shortlist(
        self, candidates: Iterable[Candidate], sites: Mapping[str, SiteUse]
    ) -> dict[str, Candidate]:
        """Drops repeats, and what can be refused without looking the URL up."""
        seeds_only = self._settings.scope == "seeds"
        wanted: dict[str, Candidate] = {}
        for found in candidates:
            if not (found.seed or found.free):
                site = sites[found.site]
                if seeds_only and not (site.seeded or found.moved):
                    self._counters["dropped_scope"] += 1
                    continue
                if self._is_closed(site, found.depth) and not found.spare_pages:
                    self._counters["dropped_site_budget"] += 1
                    continue
            if found.depth < wanted.setdefault(found.url, found).depth:
                wanted[found.url] = found
        return wanted

    async def _select(
        self, new: Sequence[Candidate], sites: Mapping[str, SiteUse]
    ) -> list[Candidate]:
        """Charges new URLs to their sites, in order, for as long as the budgets last."""
        if not new:
            return []
        settings = self._settings
        hosts = await queue.read_queued_hosts(self._writer, {c.host for c in new})
        variants: Counter[str] = Counter()
        if self._pages_per_site > settings.query_variants:
            paths = {c.url.partition("?")[0] for c in new if "?" in c.url and not c.seed}
            variants.update(
                await queue.count_variants(self._writer, paths, settings.query_variants)
            )
        accepted = []
        for found in new:
            site = sites[found.site]
            path, has_query, _ = found.url.partition("?")
            if not found.seed:
                if site.pages >= self._pages_per_site + found.spare_pages and not found.free:
                    reason: str | None = "site_budget"
                elif site.hosts >= settings.hosts_per_site and found.host not in hosts:
                    reason = "too_many_subdomains"
                elif has_query and variants[path] >= settings.query_variants:
                    reason = "query_variants"
                else:
                    reason = "not_a_page" if is_binary(found.url) else find_trap(found.url)
                if reason:
                    self._counters[f"dropped_{reason}"] += 1
                    continue
            site.pages += not found.free
            site.hosts += found.host not in hosts
            site.deepest = max(site.deepest, found.depth)
            hosts.add(found.host)
            if has_query:
                variants[path] += 1
            accepted.append(found)
        return accepted


def _stands_for_seed(page: TriedPage) -> bool:
    return page.depth == 0 and not page.frame_level


def _next_hop(source: TriedPage, url: str, site: SiteUse) -> Candidate:
    # Free only once, or redirects to ever new URLs would multiply from night to night.
    stands_in = source.internal_urls is None and not source.was_no_page
    start = source.trail[0] if source.trail else source.url
    is_seed = _stands_for_seed(source) and (site.seeded or bool(source.trail))
    return candidate(
        url,
        source.depth,
        trail=(*source.trail, source.url),
        free=stands_in and site_of(host_of(url)) in (source.site, site_of(host_of(start))),
        or_http=source.onward.or_http,
        or_www=source.onward.or_www,
        cookies=source.onward.cookies,
        insists=source.onward.insists,
        frame_level=source.frame_level,
        moved=is_seed and not source.is_failing,
    )
