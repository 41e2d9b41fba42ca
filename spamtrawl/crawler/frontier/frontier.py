"""The frontier: takes seeds and results into the file, and leases out the hosts that are due."""

import asyncio
import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from spamtrawl.crawler.faults import PROXY_OUTAGES
from spamtrawl.crawler.frontier.admission import Admission, candidate, seed_candidate
from spamtrawl.crawler.frontier.traps import without_tracking
from spamtrawl.crawler.plan import Plan, QueueName
from spamtrawl.crawler.urls import host_of, site_of
from spamtrawl.storage.crawl import chains, crawls, leases, queue, visits
from spamtrawl.storage.crawl.queue import SITEMAP, Candidate, TriedPage
from spamtrawl.storage.crawl.writer import Writer
from spamtrawl.storage.records import HostLease, PackedLinks, Probe, ProbeResult, Visit

SEEDS_AT_ONCE = 32_768
SEEDS_BETWEEN_PAUSES = 256
PAGES_AT_ONCE = 512
URLS_PER_LEASE = 32  # for each connection
SITEMAPS_PER_HOST = 50
# Hosts are leased this long before they are due, so none waits for the next commit.
LEAD_SECONDS = 1.0

log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Rolls back an opening that was asked to stop."""


class Frontier:
    """Every method but `open` expects to be inside the writer's transaction."""

    def __init__(self, writer: Writer, plan: Plan, counters: Counter[str]) -> None:
        self.pages = 0
        self.failed = 0
        self.admission = Admission(writer, plan, counters)
        self._writer = writer
        self._plan = plan
        self._counters = counters
        self._queued_before = 0

    @property
    def queued(self) -> int:
        return self._queued_before + self.admission.admitted - self.pages

    async def open(self, seeds: Iterable[str], stop: threading.Event | None = None) -> None:
        """Lines up what an earlier run left, and adds the seeds: all, or on a stop none."""
        try:
            async with self._writer.transaction():
                await self._open(seeds, stop or threading.Event())
        except _StoppedError:
            self.admission.admitted = 0

    async def save(self, results: Sequence[Visit | ProbeResult]) -> None:
        """Stores the results, queues what they lead to, and marks them done."""
        if not results:
            return
        plan, writer = self._plan, self._writer
        pages = [result for result in results if isinstance(result, Visit)]
        probes = [result for result in results if isinstance(result, ProbeResult)]
        await visits.save_visits(
            writer, plan.run_id, pages, new_links_are_news=plan.queue_name is QueueName.RECRAWL
        )
        await visits.save_probes(writer, probes)
        await visits.mark_done(writer, [result.entry.id for result in results])
        await self.admission.follow(await self._sources(pages))
        await self._queue_probes(pages)
        if plan.crawl.sitemaps and plan.crawl.depth:
            await self._follow_sitemaps(pages, probes)
        self.pages += len(pages)
        self.failed += sum(count_visit(visit, self._counters) for visit in pages)
        if probes:
            self._counters["probes"] += len(probes)
        # Or a wrong password would spend the budget of the crawl that is run to make up for it.
        unsent = sum(visit.error.startswith(PROXY_OUTAGES) for visit in pages if visit.error)
        await crawls.save_progress(writer, plan.run_id, len(pages) - unsent, self._counters)

    async def save_counters(self) -> None:
        await crawls.save_progress(self._writer, self._plan.run_id, 0, self._counters)

    def carry_on(self, pages: int) -> None:
        """Counts on from the pages that were saved before a restart."""
        self.pages += pages
        self._queued_before += pages

    async def exchange(
        self, finished: Sequence[HostLease], room: int
    ) -> tuple[list[HostLease], float | None]:
        """Takes leases back and gives up to `room` more. Also tells when the next will be due."""
        writer, queue_name = self._writer, self._plan.queue_name
        await leases.release_hosts(writer, queue_name, finished)
        leased = await leases.lease_hosts(
            writer,
            queue_name,
            due_by=time.time() + LEAD_SECONDS,
            hosts=room,
            urls_per_host=URLS_PER_LEASE * self._plan.crawl.connections_per_host,
        )
        return leased, await leases.next_due(writer)

    async def _open(self, seeds: Iterable[str], stop: threading.Event) -> None:
        plan, writer = self._plan, self._writer
        depth = plan.crawl.depth if plan.queue_name is QueueName.CONFIRM else 0
        candidates = (seed_candidate(seed, depth) for seed in seeds)
        self._counters.update(await crawls.read_counters(writer, plan.run_id))
        self._queued_before = await leases.reset_leases(
            writer, plan.queue_name, time.time(), plan.crawl.delay_seconds
        )
        batch = await _next_seeds(candidates, stop)
        while batch:
            # SQLite saves one batch in its thread while the next is read.
            saving = asyncio.create_task(self.admission.admit_seeds(batch))
            try:
                batch = await _next_seeds(candidates, stop)
            finally:
                await saving
        if plan.queue_name is QueueName.REFETCH:
            ends = await chains.unanswered_ends(writer, plan.queue_name)
            await self.admission.admit([seed_candidate(url) for url in ends])
        if plan.queue_name is not QueueName.CONFIRM:
            await crawls.count_seeds(writer, plan.run_id, self.admission.admitted)
        # New seeds with other limits are another crawl, which leaves the old pages as they are.
        if plan.refollow and not self.admission.admitted:
            for first in range(1, await queue.last_page_id(writer) + 1, PAGES_AT_ONCE):
                page_ids = range(first, first + PAGES_AT_ONCE)
                await self.admission.follow(await queue.read_sources(writer, page_ids))
                if stop.is_set():
                    raise _StoppedError
        if plan.queue_name in (QueueName.CRAWL, QueueName.RECRAWL):
            await crawls.save_limits(writer, plan.run_id, plan.crawl.limits(), plan.crawl.max_pages)

    async def _sources(self, pages: Sequence[Visit]) -> list[TriedPage]:
        leading = {v.entry.page_id or 0: v for v in pages if v.content or v.redirect_to or v.frames}
        places = await queue.read_places(self._writer, leading) if leading else {}
        return [_as_source(visit, *places[page_id]) for page_id, visit in leading.items()]

    async def _queue_probes(self, pages: Sequence[Visit]) -> None:
        if most := self._plan.crawl.probes_per_host:
            wanted = [
                (visit.host_id, probe)
                for visit in pages
                if visit.content
                for probe in visit.content.inspection.probes
            ]
            await queue.enqueue_probes(
                self._writer, self._plan.queue_name, wanted, most, time.time()
            )

    async def _follow_sitemaps(self, pages: Sequence[Visit], probes: Sequence[ProbeResult]) -> None:
        """A sitemap speaks for its own site only. Its pages are one link from the seed."""
        sitemaps = {}
        results: list[Visit | ProbeResult] = [*pages, *probes]
        for result in results:
            site = site_of(host_of(result.entry.url))
            found = (candidate(url, 1) for url in result.sitemaps)
            sitemaps.update({c.url: c for c in found if c.site == site})
            if isinstance(result, ProbeResult):
                found = (candidate(without_tracking(url), 1) for url in result.pages)
                await self.admission.admit([c for c in found if c.site == site])
        ids = await self._writer.host_ids((c.host, c.site) for c in sitemaps.values())
        wanted = [(ids[c.host], Probe(SITEMAP, c.url)) for c in sitemaps.values()]
        await queue.enqueue_probes(
            self._writer, self._plan.queue_name, wanted, SITEMAPS_PER_HOST, time.time()
        )


async def _next_seeds(seeds: Iterator[Candidate], stop: threading.Event) -> list[Candidate]:
    batch: list[Candidate] = []
    while len(batch) < SEEDS_AT_ONCE and (
        some := list(itertools.islice(seeds, SEEDS_BETWEEN_PAUSES))
    ):
        batch += some
        await asyncio.sleep(0)
        time.sleep(1e-5)  # or the GIL is taken back before SQLite's thread has woken for it
        if stop.is_set():
            raise _StoppedError
    return batch


def _as_source(visit: Visit, host: str, site: str, depth: int) -> TriedPage:
    entry, content = visit.entry, visit.content
    was_no_page = entry.state.interval_seconds is not None and entry.state.digest is None
    return TriedPage(
        url=entry.url,
        host=host,
        site=site,
        depth=depth,
        redirect_to=visit.redirect_to,
        trail=entry.trail,
        canonical=content.canonical if content else None,
        internal_urls=content.internal_urls if content else None,
        links=content.links if content else PackedLinks(),
        nofollow=content.nofollow if content else False,
        was_no_page=was_no_page,
        onward=visit.onward,
        is_failing=visit.state.failing_since is not None,
        frames=visit.frames,
        frames_only=content.frames_only if content else True,
        frame_level=entry.frame_level,
    )


def count_visit(visit: Visit, counters: Counter[str]) -> bool:
    """Adds a visit to the counters, and tells whether it failed."""
    if visit.unchanged:
        counters["unchanged"] += 1
    if visit.tls_error:
        counters["invalid_certificates"] += 1
    if content := visit.content:
        if content.rejected_links:
            counters["dropped_invalid_url"] += content.rejected_links
        for name, message in content.inspection.failures:
            counters[f"detector_failed_{name}"] += 1
            if counters[f"detector_failed_{name}"] == 1:
                log.warning("detector %s failed on %s: %s", name, visit.entry.url, message)
    if failed := bool(visit.error and not visit.redirect_to):
        counters[f"failed_{str(visit.error).partition(':')[0]}"] += 1
    return failed
