"""Runs the stages of `analyze` in order, and saves what they found."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import NamedTuple

from spamtrawl.analysis.changes import VerdictChanges, scheme_changes
from spamtrawl.analysis.coherence import coherence_signals
from spamtrawl.analysis.findings import convicted_by_links
from spamtrawl.analysis.links import enter_links, measure_nearness
from spamtrawl.analysis.lists import ListMatches
from spamtrawl.analysis.model import enter_model
from spamtrawl.analysis.overruling import keeping_later_rulings, read_rulings
from spamtrawl.analysis.page_changes import PageChanges
from spamtrawl.analysis.pages import PageFindings, measure_pages
from spamtrawl.analysis.plantings import follow_plantings
from spamtrawl.analysis.redirects import resolve_links
from spamtrawl.config.settings import Settings
from spamtrawl.detectors.hosts import opinions
from spamtrawl.detectors.hosts.danger import count_signals
from spamtrawl.detectors.hosts.evidence import HostEvidence
from spamtrawl.detectors.hosts.hosting import is_free_subdomain
from spamtrawl.detectors.hosts.landmarks import is_landmark, spare_landmarks
from spamtrawl.detectors.hosts.plantings import enter_plantings
from spamtrawl.detectors.hosts.reasons import HostVerdict
from spamtrawl.detectors.hosts.schemes import enter_schemes
from spamtrawl.detectors.hosts.verdicts import HostJudge
from spamtrawl.detectors.lists import load_lists
from spamtrawl.detectors.pages.anchors import keyword_test
from spamtrawl.detectors.rulebook import load_rulebook
from spamtrawl.detectors.scoring import Rulebook
from spamtrawl.graph.hostgraph import HostGraph, load_graph
from spamtrawl.graph.ranks import Ranks, rank_hosts, save_ranks
from spamtrawl.graph.schemes.find import FoundSchemes, find_schemes
from spamtrawl.graph.schemes.openness import heads_a_blogroll
from spamtrawl.graph.traits import HostContext
from spamtrawl.storage.analysis import contents
from spamtrawl.storage.analysis.anchors import reading_ahead
from spamtrawl.storage.analysis.contents import PageScore, read_front_text
from spamtrawl.storage.analysis.findings import FindingRow, save_findings
from spamtrawl.storage.analysis.rules import save_rules, stored_rules
from spamtrawl.storage.analysis.schemes import save_schemes
from spamtrawl.storage.analysis.verdicts import (
    read_verdicts,
    save_convictions,
    save_verdicts,
)
from spamtrawl.storage.browsing.feedback import host_ratings
from spamtrawl.storage.database import Database, transaction
from spamtrawl.storage.runs import atomic_run, record_changes

OBJECTS_PER_COLLECTION = 1_000_000


class Findings(NamedTuple):
    book: Rulebook
    judge: HostJudge
    graph: HostGraph
    ranks: Ranks
    schemes: FoundSchemes
    pages: PageFindings
    evidence_by_host: Mapping[int, HostEvidence]

    def verdicts(self) -> Iterator[tuple[int, HostVerdict]]:
        return (
            (host, self.judge(self.evidence_by_host[host]))
            for host in sorted(self.evidence_by_host)
        )

    def failed_link_tests(self) -> dict[int, str]:
        """The cascade puts its link tests to every page, and a host's pages share its links."""
        tests = {
            h: self.judge.failed_link_test(self.evidence_by_host[h]) for h in self.pages.traits
        }
        return {host: name for host, name in tests.items() if name}

    def page_findings(self) -> Iterator[tuple[int, FindingRow]]:
        failed = self.failed_link_tests()
        rows = {row.page_id: (host, row) for host, row in self.pages.described}
        for host, _, fresh, listed in self.pages.scores if failed else ():
            if host in failed and not listed and fresh.verdict != "spam":
                reason = self.evidence_by_host[host].reason(self.book.rules[failed[host]], 0.0)
                rows[fresh.page_id] = host, convicted_by_links(fresh.page_id, reason)
        return iter(rows.values())

    def changed_page_scores(self) -> Iterator[PageScore]:
        failed = self.failed_link_tests()
        for host, stored, fresh, listed in self.pages.scores:
            if host in failed and not listed:
                fresh = PageScore(1.0, "spam", fresh.page_id)
            if fresh[:2] != stored:
                yield fresh


def analyze(db: Database, settings: Settings, run_id: int | None = None) -> int:
    """Works everything out, and only then writes, in one transaction.

    Where links lead is a fact of the crawl and no finding, so that is brought up to date first.
    Returns the run that holds its changes: the one given, or else one of its own.
    """
    rulings = read_rulings(db)
    resolve_links(db)
    found = run_stages(db, settings)
    changed = VerdictChanges(found.graph.names, read_verdicts(db), found.verdicts())
    page_scores = list(found.changed_page_scores())
    paged = PageChanges(db, found.graph.names, found.page_findings(), changed)
    within = atomic_run(db, "analyze") if run_id is None else nullcontext(run_id)
    with transaction(db), within as run, keeping_later_rulings(db, rulings) as overruled:
        save_rules(db, found.book.rows())
        contents.save_measurements(db, found.pages.recounted)
        contents.save_content_signals(db, found.pages.signals)
        contents.save_page_scores(db, page_scores)
        save_ranks(db, found.graph, found.ranks)
        saved = save_schemes(db, found.schemes.schemes, found.schemes.bounds)
        save_verdicts(db, changed.rows, changed.gone)
        save_convictions(db, changed.convicted)
        save_findings(db, run, paged.rows, paged.gone)
        news = [each for each in (*changed.changes, *paged.changes) if each.host not in overruled]
        record_changes(db, run, [*news, *scheme_changes(saved)])
    return run


def judge_unaided(db: Database, settings: Settings) -> dict[int, HostVerdict]:
    """The verdicts by host id as they would be with no model. Nothing is saved."""
    return dict(run_stages(db, settings, use_model=False).verdicts())


def run_stages(db: Database, settings: Settings, *, use_model: bool = True) -> Findings:
    """Gathers the evidence on every host. It only reads."""
    with _rarely_collecting(), reading_ahead(db) as ahead:
        return _gather(db, load_graph(db, ahead), settings, use_model=use_model)


@contextmanager
def _rarely_collecting() -> Iterator[None]:
    """What the stages make is kept to the end, so searching it for cycles is a tenth wasted."""
    young, *older = gc.get_threshold()
    if not 0 < young < OBJECTS_PER_COLLECTION:  # as while another thread is analyzing
        yield
        return
    gc.set_threshold(OBJECTS_PER_COLLECTION, *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


def _gather(db: Database, graph: HostGraph, settings: Settings, *, use_model: bool) -> Findings:
    book = load_rulebook(settings.detectors, settings.scoring, stored_rules(db))
    judge = HostJudge(book)
    listed = ListMatches(load_lists(db), graph.names)
    pages = measure_pages(db, graph, listed, book)
    is_keyword = keyword_test(settings.detectors)
    follow_plantings(db, pages, is_keyword)
    ranks = rank_hosts(graph, listed.hosts, settings.graph)
    hosts = defaultdict(HostEvidence, pages.evidence_by_host)
    context = HostContext(
        traits=pages.traits,
        lists=listed.hosts,
        is_keyword=is_keyword,
        has_blogroll=cache(lambda host: heads_a_blogroll(read_front_text(db, host))),
        is_landmark=is_landmark,
        is_free_subdomain=is_free_subdomain,
        near_spam=measure_nearness(graph, listed, hosts, judge, settings.graph),
    )
    schemes = find_schemes(graph, ranks, context, settings.graph)

    for host, entries in listed.by_host.items():
        hosts[host].extend(opinions.listed(entries))
    for host, rating in host_ratings(db).items():
        if host in pages.evidence_by_host:
            hosts[host].extend(opinions.rated(rating))
    enter_plantings(graph, hosts, judge)
    enter_schemes(schemes.schemes, graph.names, hosts, book)
    enter_links(db, graph, ranks, listed, hosts, book)
    spare_landmarks(hosts, graph.names)
    for crawled in pages.evidence_by_host.values():
        crawled.extend(count_signals(crawled.measurements, book))
    if use_model:
        for host, signals in coherence_signals(db, settings, graph):
            hosts[host].extend(signals)
        enter_model(db, settings, graph, hosts)
    return Findings(book, judge, graph, ranks, schemes, pages, hosts)
