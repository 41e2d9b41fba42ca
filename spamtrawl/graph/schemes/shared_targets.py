"""Shared targets: many sources that promote the same obscure hosts (a dense bipartite core).

Targets that have the same sources are tied together, and the 2-core of each group is taken. Each
target is compared with only a few of like support, so that the cost is linear. A family's sites
share dozens of links, and one or two will be oddly worded or folded away, so on ordinary pages the
promoted targets must be a fair share of all that the sources have in common.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from math import inf, log2
from statistics import median

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from spamtrawl.graph.hostgraph import Edge, Ints, adjacency, degrees, mask_of, row
from spamtrawl.graph.ownership import Owner
from spamtrawl.graph.schemes.conduct import MIN_PROMOTED_SHARE, are_ordinary, is_diluted
from spamtrawl.graph.schemes.promotions import (
    MIN_SOURCES,
    MIN_SURE_SOURCES,
    SURE,
    Motive,
    Promotions,
    find_promotions,
)
from spamtrawl.graph.schemes.search import Search
from spamtrawl.graph.schemes.shapes import Indicator, Shape

# Each of a source's targets is compared with this many that have about as much support.
WINDOW = 4
MIN_OVERLAP = 0.15  # of the better supported target's sources, for two targets to be tied
MIN_UNREAD_SOURCES = 5
MIN_DENSITY = 0.15
MIN_CROWD_DENSITY = 0.3
# Where nothing is hidden and no keyword used, or where there is only one target.
MIN_DISCREET_SOURCES = 5
MIN_BLATANT_SOURCES = 4
MIN_TARGETS_OF_TWO = 4  # sites, where there are only two sources


def find_shared_targets(search: Search, owners: Iterable[Owner]) -> Iterator[Shape]:
    size = len(search.whole)
    owned = mask_of((host for owner in owners for host in owner.hosts), size)
    found = find_promotions(search, owned)
    out = adjacency(found.sources, found.targets, size)
    into = out.T.tocsr()
    support = degrees(into)
    groups = list(nx.connected_components(nx.from_edgelist(_ties(search, found, support))))
    firsts = np.array([search.whole.by_name(group)[0] for group in groups], dtype=np.int64)
    taken: set[int] = set()
    for index in search.most_isolated("shared_targets", firsts).tolist():
        tied = groups[index] - taken
        for sources, targets in _readings(search, found, out, into, tied, taken) if tied else ():
            # A host on both sides is a member: it answers for the links that it gives.
            promoted = targets - sources
            links = [(a, b) for a in sources for b in row(out, a) if b in promoted]
            if shape := _describe(search, _core(links, found), found.motives):
                taken.update(shape.targets)
                yield shape
                break
    alone = defaultdict(list)
    for link in found.motives:
        if link[1] not in taken and support[link[1]]:
            alone[link[1]].append(link)
    for links in alone.values():
        if shape := _describe(search, links, found.motives):
            yield shape


def _readings(
    search: Search,
    found: Promotions,
    out: csr_array,
    into: csr_array,
    tied: set[int],
    taken: set[int],
) -> Iterator[tuple[set[int], set[int]]]:
    """Sources and targets, the widest reading first.

    Where each source links to only a few of the targets, ties alone leave some out.
    """

    def support(host: int) -> int:
        return int(into.indptr[host + 1] - into.indptr[host])

    def grow(targets: set[int], least: int, most: float) -> tuple[set[int], set[int]]:
        votes = Counter(chain.from_iterable(row(into, target) for target in targets))
        sources = {host for host, count in votes.items() if count >= least or host in search.traits}
        votes = Counter(chain.from_iterable(row(out, source) for source in sources))
        return sources, targets | {
            host
            for host, count in votes.items()
            if count >= max(found.needed[host], support(host) / 2)
            and support(host) <= most
            and host not in taken
        }

    _, alike = grow(tied, least=1, most=2 * median(map(support, tied)))
    yield grow(alike, least=2, most=inf)
    if alike != tied:
        yield grow(tied, least=2, most=inf)


def _ties(search: Search, found: Promotions, support: Ints) -> list[Edge]:
    """The pairs of targets that the same sources link to."""
    size = len(support)
    places = np.empty(size, dtype=np.int64)
    places[order := np.lexsort((search.whole.alphabetical, support))] = np.arange(size)
    sources, ranks = np.divmod(
        np.sort(found.sources.astype(np.int64) * size + places[found.targets]), size
    )
    keys = [
        (ranks[:-gap] * size + ranks[gap:])[sources[:-gap] == sources[gap:]]
        for gap in range(1, WINDOW + 1)
    ]
    pairs, counts = np.unique(np.concatenate(keys), return_counts=True)
    pairs, counts = pairs[counts >= MIN_SURE_SOURCES], counts[counts >= MIN_SURE_SOURCES]
    weaker, stronger = order[pairs // size], order[pairs % size]
    close = counts >= np.maximum(found.needed[weaker], found.needed[stronger])
    close &= counts >= MIN_OVERLAP * support[stronger]
    # Whoever links to a small host will also link to the host that everyone links to.
    by_chance = support[stronger] / max(search.whole.linking_hosts, 1) * support[weaker]
    close &= (2 * support[weaker] >= support[stronger]) | (counts >= 3 * by_chance)
    return list(zip(weaker[close].tolist(), stronger[close].tolist(), strict=True))


def _core(links: list[Edge], found: Promotions) -> list[Edge]:
    """Peels off the hosts that hang by one link, but for those whose link speaks for itself."""
    core = nx.k_core(nx.from_edgelist(links), 2)
    sure = {link for link in links if found.motives.get(link) in SURE}
    kept = [(a, b) for a, b in links if b in core and (a in core or (a, b) in sure)]
    support = Counter(target for _, target in kept)
    return [link for link in kept if support[link[1]] >= found.needed[link[1]]]


def _describe(search: Search, links: list[Edge], motives: Mapping[Edge, Motive]) -> Shape | None:
    graph = search.whole
    support = Counter(target for _, target in links)
    sources = {source for source, _ in links}
    kinds = Counter(motives.get(link) for link in links)
    if not links or not _is_enough(search, links, sources, support, kinds):
        return None
    planted_in = {link[0] for link in links if motives.get(link) is Motive.PLANTED}
    members, victims = graph.by_name(sources - planted_in), graph.by_name(planted_in)
    targets = sorted(support, key=lambda host: (-support[host], graph.names[host]))
    places = {host: place for place, host in enumerate([*targets, *members, *victims])}
    links = sorted(links, key=lambda link: (places[link[0]], places[link[1]]))

    indicators = []
    if is_unread := 2 * kinds[None] > len(links):
        points = 2.4 + 0.7 * min(log2(len(links) / 12), 2.5)
    else:
        points = 0.5 if len(targets) > 1 else -0.3
    if victims:
        text = f"Sites on which visitors or intruders planted the links: {len(victims)}"
        indicators.append(Indicator(2.5 * len(victims) / len(sources), text, is_conduct=True))
    if 2 * kinds[Motive.THROWAWAY] > len(links):
        text = "The links are in the content of thin, flagged or freely hosted sites"
        indicators.append(Indicator(1.0, text, is_conduct=True))
    if others := int(graph.in_degree[targets].sum()) - len(links):
        text = f"The targets have {others} other links, so this may be their popularity"
        cost = (6.0 if is_unread else 1.5) * others / (others + len(links))
        indicators.append(Indicator(-cost, text))
    first = graph.names[targets[0]]
    promoted = first if len(targets) == 1 else f"the same {len(targets)} hosts, such as {first}"
    return Shape(
        kind="shared_targets",
        target=targets[0],
        tiers=[members],
        links=links,
        summary=f"{len(sources)} hosts that link to {promoted}",
        points=points,
        indicators=indicators,
        details={
            "targets": len(targets),
            "victims": len(victims),
            "density": round(len(links) / len(sources) / len(targets), 3),
        },
        other_targets=targets[1:],
        victims=victims,
    )


def _is_enough(
    search: Search,
    links: list[Edge],
    sources: Collection[int],
    targets: Collection[int],
    kinds: Counter[Motive | None],
) -> bool:
    """The less the links give away, the more of them it takes."""
    graph = search.whole
    sites = len({graph.sites.item(host) for host in sources})
    target_sites = len({graph.sites.item(host) for host in targets})
    is_single = target_sites == 1
    if 2 * kinds[None] > len(links):
        # Where a good part of the graph is among the sources, a loose core is only the web.
        is_crowd = 10 * len(sources) > graph.linking_hosts
        least = (MIN_CROWD_DENSITY if is_crowd else MIN_DENSITY) * len(sources) * len(targets)
        return sites >= MIN_UNREAD_SOURCES and not is_single and len(links) >= least
    if is_single and 2 * len(links) < graph.in_degree[list(targets)].sum():
        return False
    diluted = partial(is_diluted, search, sources, targets)
    least_share = 0.1 if target_sites > 3 else MIN_PROMOTED_SHARE
    if 2 * sum(kinds[motive] for motive in SURE) >= len(links):
        if not kinds[Motive.PLANTED] and are_ordinary(search, sources) and diluted(least_share):
            return False
        if target_sites >= MIN_TARGETS_OF_TWO:
            return sites >= MIN_SURE_SOURCES
        return sites >= (MIN_BLATANT_SOURCES if is_single else MIN_SOURCES)
    if 2 * (kinds[Motive.PHRASE] + kinds[Motive.BLATANT]) < len(links):
        is_labels = kinds[Motive.LABEL] > kinds[Motive.THROWAWAY]
        is_wide = sites >= MIN_DISCREET_SOURCES and not is_single
        return is_wide and not diluted(0.5 + 0.3 * is_labels)
    if sites < (MIN_DISCREET_SOURCES if is_single else MIN_SOURCES) or diluted(least_share):
        return False
    if not is_single:
        return True
    anchors = (search.anchors.read(*link) for link in links)
    return 2 * sum(bool(a and (a.use.in_prose or a.use.is_sitewide)) for a in anchors) > len(links)
