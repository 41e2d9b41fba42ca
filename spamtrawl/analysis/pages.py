"""Reads every stored page, scores it afresh, and sums up what it says of its host."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from msgspec import json

from spamtrawl.analysis.findings import ListedPage, describe_pages
from spamtrawl.analysis.lists import ListMatches
from spamtrawl.detectors.hosts import upkeep
from spamtrawl.detectors.hosts.copies import Authority, Copies, find_copies
from spamtrawl.detectors.hosts.corpus import gather_corpus
from spamtrawl.detectors.hosts.doorways import PageLookup, find_doorways
from spamtrawl.detectors.hosts.evidence import HostEvidence
from spamtrawl.detectors.hosts.foreign_posts import find_foreign_posts
from spamtrawl.detectors.hosts.intrusions import find_intrusion
from spamtrawl.detectors.hosts.profiles import ScoredPage, profile_host, score_page
from spamtrawl.detectors.hosts.reasons import MAX_EXAMPLES
from spamtrawl.detectors.hosts.templates import find_template_sites
from spamtrawl.detectors.interface import Signal
from spamtrawl.detectors.scoring import Rulebook, score_of
from spamtrawl.graph.hostgraph import HostGraph
from spamtrawl.graph.traits import Traits
from spamtrawl.storage.analysis import contents
from spamtrawl.storage.analysis.contents import ContentSignal, PageScore, PageTally, ProbeAnswer
from spamtrawl.storage.analysis.findings import FindingRow
from spamtrawl.storage.analysis.verdicts import read_measurements
from spamtrawl.storage.database import Database

_by_host = attrgetter("host_id")


class Rescored(NamedTuple):
    host_id: int
    stored: tuple[float | None, str | None]
    fresh: PageScore
    listed: bool


class PageFindings(NamedTuple):
    evidence_by_host: dict[int, HostEvidence]
    traits: dict[int, Traits]
    scores: list[Rescored]  # those that changed; under the cascade all, since links may convict
    signals: list[ContentSignal]
    recounted: list[tuple[str, int]]  # measurements as JSON, and the id of their content
    described: list[tuple[int, FindingRow]]  # each with its host


def measure_pages(
    db: Database, graph: HostGraph, listed: ListMatches, book: Rulebook
) -> PageFindings:
    copies, doorways, templates = _compare_pages(db, graph, listed.hosts.trusted, book)
    found = PageFindings({}, {}, [], [*copies.signals, *doorways], [], [])
    is_cascade = book.settings.policy == "cascade"
    compared = defaultdict(list)
    for signal in found.signals:
        compared[signal.content_id].append(signal)
    tallies = {tally.host_id: tally for tally in contents.read_page_tallies(db)}
    probes = {host: list(own) for host, own in groupby(contents.read_probe_answers(db), _by_host)}
    for host, stored in groupby(contents.read_measured_pages(db), _by_host):
        pages = [score_page(page, compared.get(page.id, ()), book) for page in stored]
        if posts := {post.content_id: post for post in find_foreign_posts(pages, book)}:
            found.signals.extend(posts.values())
            pages = [
                score_page(page.stored, [*page.compared, posts[page.stored.id]], book)
                if page.stored.id in posts
                else page
                for page in pages
            ]
        settled = {
            page.stored.page_id: entry
            for page in pages
            if (entry := _keep_page(page, graph.names[host], listed, found, is_cascade=is_cascade))
        }
        vouched_for = {page for page, by in settled.items() if by.by_url and by.kind == "trusted"}
        profile = profile_host(pages, book, find_intrusion(pages, book, vouched_for))
        found.described.extend(
            (host, row) for row in describe_pages(db, pages, profile, settled, book)
        )
        host_evidence = found.evidence_by_host[host] = HostEvidence(
            profile, examples=dict(profile.examples)
        )
        host_evidence.extend(profile.signals)
        host_evidence.extend(upkeep.probed(probes.get(host, ()), tallies[host], profile.has_icon))
        if host in templates:
            host_evidence.extend([templates[host]])
        if sources := copies.sources.get(host):
            host_evidence.add("scraped_sites", len(sources), ", ".join(sources[:MAX_EXAMPLES]))
        found.traits[host] = Traits(
            title=profile.title,
            thin=profile.thin,
            copied=profile.copied,
            spam=score_of(profile.points),
            is_convicted=book.verdict(score_of(profile.points)) == "spam",
            language=profile.language,
            victim=profile.hacked,
            planted={planting.target for planting in profile.plantings},
            ids=sorted(profile.tracking_ids),
            template=profile.template,
            texts=copies.texts.get(host, ()),
            address=tallies[host].address,
        )
    _bridge_outages(db, found.evidence_by_host, probes, tallies)
    return found


def _compare_pages(
    db: Database, graph: HostGraph, trusted: Collection[int], book: Rulebook
) -> tuple[Copies, list[ContentSignal], dict[int, Signal]]:
    corpus = gather_corpus(contents.read_sketched_pages(db))
    copies, doorways = Copies([], {}, {}), []
    if (at_least := book.rules["copied_content"].above) is not None:
        links_between = partial(contents.read_links_between, db)
        standing = Authority(trusted, lambda host: int(graph.in_degree[host]), links_between)
        copies = find_copies(corpus, at_least, standing)
    if book.rules["doorway"].above is not None:
        reader = PageLookup(
            partial(contents.read_text, db), partial(contents.read_linked_sites, db)
        )
        doorways = list(find_doorways(corpus, reader))
    return copies, doorways, dict(find_template_sites(corpus, partial(contents.read_text, db)))


def _keep_page(
    page: ScoredPage, host: str, listed: ListMatches, found: PageFindings, *, is_cascade: bool
) -> ListedPage | None:
    stored = page.stored
    score, verdict = page.judgement.score, page.judgement.verdict
    entry = listed.lists.deciding(stored.url, host)
    if entry:
        score, verdict = (0.0, "clean") if entry.kind == "trusted" else (1.0, "spam")
        if entry.entry != entry.host:
            found.signals.append(ContentSignal(stored.id, f"{entry.kind}_list", 1, entry.entry))
    fresh = PageScore(score, verdict, stored.page_id)
    if is_cascade or (score, verdict) != (stored.score, stored.verdict):
        found.scores.append(
            Rescored(stored.host_id, (stored.score, stored.verdict), fresh, bool(entry))
        )
    if page.recounted:
        found.recounted.append((page.recounted, stored.id))
    if entry is None:
        return None
    evidence = f"{entry.entry} from {entry.source}"
    return ListedPage(kind=entry.kind, evidence=evidence, by_url=entry.entry != entry.host)


def _bridge_outages(
    db: Database,
    evidence_by_host: Mapping[int, HostEvidence],
    probes: Mapping[int, list[ProbeAnswer]],
    tallies: Mapping[int, PageTally],
) -> None:
    """Where a passing fault hides what a host answered before, what was measured then stands."""
    failing = [
        host for host in evidence_by_host if upkeep.is_failing(probes.get(host, ()), tallies[host])
    ]
    for host, *stored in read_measurements(db, failing):
        measurements, evidence = map(json.decode, stored)
        host_evidence = evidence_by_host[host]
        for name in upkeep.hidden_by_outage(measurements, host_evidence.measurements):
            host_evidence.evidence.pop(name, None)
            host_evidence.add(name, measurements[name], evidence.get(name, ""))
