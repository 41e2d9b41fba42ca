"""The jobs that bring pages into the results file, each ending with the analysis."""

import itertools
import logging
import math
import os
import threading
import time
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import uvloop
from msgspec import Struct, structs

from spamtrawl.analysis.redirects import links_to_try, resolve_links
from spamtrawl.config.settings import Settings
from spamtrawl.crawler.archives.importing import import_archives, require_archives
from spamtrawl.crawler.frontier.traps import without_tracking
from spamtrawl.crawler.plan import Plan, QueueName
from spamtrawl.crawler.progress import Progress, ProgressCallback
from spamtrawl.crawler.settings import DAY, CrawlSettings
from spamtrawl.crawler.shard import open_shard
from spamtrawl.crawler.workers.messages import InspectorSpec
from spamtrawl.detectors.inspection import inspector_config
from spamtrawl.detectors.rulebook import load_rulebook
from spamtrawl.errors import InputError
from spamtrawl.jobs.cluster.environment import prepare_ray
from spamtrawl.jobs.memory import release_freed_memory
from spamtrawl.jobs.stopping import stop_on_signals
from spamtrawl.storage.analysis.rules import save_rules, stored_rules
from spamtrawl.storage.broken_links import index_broken_links
from spamtrawl.storage.crawl import crawls
from spamtrawl.storage.crawl.chains import close_chains
from spamtrawl.storage.crawl.renderings import has_renderings
from spamtrawl.storage.crawl.shards import read_partitions
from spamtrawl.storage.database import Database, is_part_of, transaction, writing
from spamtrawl.storage.runs import finish_run, start_run

FilePath = str | os.PathLike[str]

CONFIRM_ROUNDS = 4

log = logging.getLogger(__name__)


class Outcome(Struct, frozen=True):
    run_id: int
    progress: Progress
    interrupted: bool  # stopped from outside, before the analysis; the same call resumes


def crawl(
    path: FilePath,
    seeds: Iterable[str],
    settings: Settings | None = None,
    *,
    analyze: bool = True,
    refetch: bool = False,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Crawls from URLs or bare domains, and goes on with whatever an earlier crawl left queued.

    With `refetch` the seeds are fetched even if the file has them, and the backlog is left alone.
    """
    job = CrawlJob(Path(path), settings or Settings(), progress, stop)
    _require_browser(job.settings)
    seeds = iter([seeds] if isinstance(seeds, str) else seeds)
    # Reading the first seed now lets a bad list fail before the file is made.
    seeds = itertools.chain(list(itertools.islice(seeds, 1)), seeds)
    queue_name = QueueName.REFETCH if refetch else QueueName.CRAWL
    with writing(job.path) as db:
        with transaction(db):
            run_id, resumed = job.begin(db, queue_name)
            if not (resumed or refetch):
                crawls.requeue_unanswered(db, queue_name, run_id)
            changed = crawls.last_limits(db) not in ({}, job.settings.crawl.limits())
        plan = job.plan(run_id, queue_name, refollow=changed and not refetch)
        return job.finish(db, job.fetch(db, plan, seeds), analyze=analyze)


def recrawl(
    path: FilePath,
    settings: Settings | None = None,
    *,
    everything: bool = False,
    fresh: bool = False,
    explicit: Collection[str] = (),
    analyze: bool = True,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Fetches the pages that are due, or `everything`, and follows new links.

    The file's own depth, scope and site budget hold, unless the settings differ from the defaults
    or are named in `explicit`. With `fresh`, unchanged pages go through the detectors again.
    """
    settings = settings or Settings()
    _require_browser(settings)
    now = int(time.time())
    with writing(Path(path), create=False) as db:
        # A file that only audits have filled was never meant to grow.
        limits = crawls.last_limits(db) or {"depth": 0}
        job = CrawlJob(Path(path), _inherit(settings, limits, explicit), progress, stop)
        if settings.render.mode == "none" and has_renderings(db):
            log.warning(
                "this file has rendered pages; without --render, those that have changed are "
                "judged by their source alone"
            )
        with transaction(db):
            run_id, _ = job.begin(db, QueueName.RECRAWL)
            if settings.recrawl.history_days:
                crawls.forget_before(db, now - settings.recrawl.history_days * DAY)
            # What a page budget left queued was not wanted; what a slow host or a stop left was.
            if not crawls.was_capped(db):
                crawls.move_queue(db, QueueName.CRAWL, QueueName.RECRAWL)
            crawls.requeue_due(db, QueueName.RECRAWL, run_id, now, everything=everything)
        changed = limits != job.settings.crawl.limits()
        plan = job.plan(run_id, QueueName.RECRAWL, fresh=fresh, refollow=changed)
        return job.finish(db, job.fetch(db, plan, ()), analyze=analyze)


def import_warc(
    path: FilePath,
    files: Sequence[FilePath],
    settings: Settings | None = None,
    *,
    analyze: bool = True,
    progress: ProgressCallback | None = None,
    salvage: bool = False,
) -> Outcome:
    """Judges the pages in WARC, WACZ and ARC files as if they had been fetched.

    A cut or damaged file is refused. With `salvage`, its whole records are taken.
    """

    job = CrawlJob(Path(path), settings or Settings(), progress, None)
    archives = [Path(file) for file in files]
    require_archives(archives)
    with writing(job.path) as db:
        run_id = start_run(db, "import warc")
        try:
            plan = job.plan(run_id, QueueName.CRAWL)
            done = uvloop.run(
                import_archives(job.path, plan, archives, job.report, salvage=salvage)
            )
        except BaseException:
            crawls.drop_run(db, run_id)
            raise
        with transaction(db):
            job.save_rules(db)
        return job.finish(db, Outcome(run_id, done, False), analyze=analyze, confirm=False)


class CrawlJob:
    """The steps that the jobs share."""

    def __init__(
        self,
        path: Path,
        settings: Settings,
        progress: ProgressCallback | None,
        stop: threading.Event | None,
    ) -> None:
        if settings.cluster.shards and not settings.cluster.address:
            raise InputError("--shards needs --cluster: local, or the address of a Ray cluster")
        if (warc := settings.crawl.warc_file) and (warc == "-" or is_part_of(Path(warc), path)):
            raise InputError(f"--warc needs a file of its own, and {warc} is not one")
        if set(settings.crawl.compare_as) - {"browser"} and not settings.crawl.compare_fetches:
            log.warning("crawl.compare_as has no effect unless crawl.compare_fetches is true")
        self.path = path
        self.settings = settings
        self.report = progress or (lambda _: None)
        self.stop = stop
        self._inspector = InspectorSpec(
            "spamtrawl.detectors.inspection:load_inspector",
            inspector_config(settings.detectors, settings.scoring),
            triage="spamtrawl.detectors.triage:load_triage",
        )

    def begin(self, db: Database, queue_name: QueueName) -> tuple[int, bool]:
        """The run's id, and whether it is one that was interrupted."""
        if (partitions := read_partitions(db)) and (
            partitions[0].queue_name != queue_name or not self.settings.cluster.address
        ):
            raise InputError(
                f"a sharded {partitions[0].queue_name} of {self.path} is unfinished: run it again "
                "with --cluster first. If its cluster is gone, --cluster local fetches its part "
                "anew"
            )
        self.save_rules(db)
        return crawls.resume_or_start(db, queue_name)

    def save_rules(self, db: Database) -> None:
        """So that `signals.fired` is right while the crawl still runs."""
        book = load_rulebook(self.settings.detectors, self.settings.scoring, stored_rules(db))
        save_rules(db, book.rows())

    def plan(
        self, run_id: int, queue_name: QueueName, *, fresh: bool = False, refollow: bool = False
    ) -> Plan:
        return Plan(
            run_id=run_id,
            queue_name=queue_name,
            crawl=self.settings.crawl,
            fetch=self.settings.fetch,
            recrawl=self.settings.recrawl,
            inspector=self._inspector,
            fresh=fresh,
            refollow=refollow,
            render=self.settings.render,
        )

    def fetch(self, db: Database, plan: Plan, seeds: Iterable[str]) -> Outcome:
        address = self.settings.cluster.address
        if address and plan.queue_name in (QueueName.CRAWL, QueueName.RECRAWL):
            prepare_ray(address)
            from spamtrawl.jobs.cluster.driver import Driver

            driver = Driver(db, self.path, plan, self.report)
            return Outcome(plan.run_id, *driver.run(self.settings.cluster, seeds, self.stop))

        async def run(stop: threading.Event) -> Progress:
            async with open_shard(self.path, plan) as shard:
                await shard.open(seeds, stop)
                return await shard.crawl(stop, self.report)

        with stop_on_signals(self.stop) as stop:
            return Outcome(plan.run_id, uvloop.run(run(stop)), stop.is_set())

    def finish(
        self, db: Database, outcome: Outcome, *, analyze: bool, confirm: bool = True
    ) -> Outcome:
        if not outcome.interrupted:
            with transaction(db):
                close_chains(db, outcome.run_id)
        if analyze and confirm and not outcome.interrupted:
            outcome = self._follow_redirectors(db, outcome)
        if analyze and not outcome.interrupted:
            self._analyze(db, outcome.run_id)
            if confirm and self.settings.crawl.confirm_pages:
                outcome = self._confirm(db, outcome)
        with transaction(db):
            index_broken_links(db, without_tracking)
        if not outcome.interrupted:
            finish_run(db, outcome.run_id)
        return outcome

    def _analyze(self, db: Database, run_id: int) -> None:
        release_freed_memory()  # or the analysis would come on top of the crawl's peak
        from spamtrawl.analysis.pipeline import analyze

        analyze(db, self.settings, run_id)

    def _confirm(self, db: Database, outcome: Outcome) -> Outcome:
        """Spends the extra budget on the home pages of unseen hosts around suspicious ones."""
        from spamtrawl.storage.analysis.schemes import hosts_to_confirm

        left = self.settings.crawl.confirm_pages
        for _ in range(CONFIRM_ROUNDS):
            if left <= 0 or not (hosts := hosts_to_confirm(db, left)):
                break
            before = outcome
            outcome = self._fetch_extra(db, outcome, crawls.ways_to(db, hosts), left)
            left -= outcome.progress.pages - before.progress.pages
            if outcome is before or outcome.interrupted:
                break
            self._analyze(db, outcome.run_id)
        return outcome

    def _follow_redirectors(self, db: Database, outcome: Outcome) -> Outcome:
        """Asks shorteners and exit pages where the links lead that depth or a budget left out."""
        limits = self.settings.crawl
        pages = limits.redirect_pages
        if limits.max_pages:
            pages = min(pages, limits.max_pages - outcome.progress.pages)
        if pages <= 0 or not limits.depth or outcome.progress.queued:
            return outcome
        resolve_links(db)
        urls = links_to_try(db, pages, within_sites=limits.scope == "seeds")
        # Each may bring a few more hops, and the page where it ends.
        most = pages if limits.max_pages else 0
        return self._fetch_extra(db, outcome, urls, most) if urls else outcome

    def _fetch_extra(self, db: Database, outcome: Outcome, urls: list[str], pages: int) -> Outcome:
        """Fetches URLs without following their links. With no time left, gives `outcome` back."""
        seconds = (self.settings.crawl.time_budget_seconds or math.inf) - outcome.progress.seconds
        if seconds <= 0:
            return outcome
        plan = self.plan(outcome.run_id, QueueName.CONFIRM)
        budgets = structs.replace(plan.crawl, max_pages=pages, time_budget_seconds=seconds)
        extra = self.fetch(db, structs.replace(plan, crawl=budgets), urls)
        # What is left counts as seen, so no link would queue it again.
        with transaction(db):
            crawls.move_queue(db, QueueName.CONFIRM, QueueName.CRAWL)
            close_chains(db, outcome.run_id)
        return Outcome(outcome.run_id, outcome.progress.then(extra.progress), extra.interrupted)


def _require_browser(settings: Settings) -> None:
    if settings.render.mode != "none":
        from spamtrawl.crawler.render.chromium import find_chromium, has_sandbox

        find_chromium(settings.render)
        if not has_sandbox():
            log.warning(
                "as root, Chromium runs pages' scripts without its sandbox; "
                "run --render as another user"
            )


def _inherit(settings: Settings, limits: dict[str, object], explicit: Collection[str]) -> Settings:
    defaults, chosen = CrawlSettings().limits(), settings.crawl.limits()
    inherited = {
        name: limits[name]
        for name in defaults.keys() & limits.keys()
        if name not in explicit and chosen[name] == defaults[name]
    }
    return structs.replace(settings, crawl=structs.replace(settings.crawl, **inherited))
