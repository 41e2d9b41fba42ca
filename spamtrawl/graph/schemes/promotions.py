"""Picks out the links that may exist only to promote an obscure host, and says what marks each."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from spamtrawl.graph.hostgraph import Edge, Floats, Ints, Mask, ends, mask_of
from spamtrawl.graph.schemes.anchors import Anchor, AnchorKind
from spamtrawl.graph.schemes.conduct import is_aimed, is_hidden_wilfully
from spamtrawl.graph.schemes.repeats import WordingTally
from spamtrawl.graph.schemes.search import Search
from spamtrawl.storage.analysis.graph import COMMENT, HIDDEN, MARGINAL, SHOWN

MIN_SOURCES = 3
MIN_SURE_SOURCES = 2
MAX_THROWAWAY_IN_DEGREE = 3

_UNTELLING = frozenset(
    (AnchorKind.RING, AnchorKind.LANGUAGE, AnchorKind.BLOGROLL, AnchorKind.CREDIT, AnchorKind.STOCK)
)


class Motive(Enum):
    """Why a link on a page that was read looks like promotion."""

    PLANTED = auto()  # by a visitor or an intruder
    BLATANT = auto()  # hidden, or with a keyword anchor
    PHRASE = auto()
    LABEL = auto()
    THROWAWAY = auto()  # in the content of a flagged or thin site, or one on a free subdomain


SURE = (Motive.PLANTED, Motive.BLATANT)


class Promotions(NamedTuple):
    sources: Ints
    targets: Ints
    needed: Ints  # by target, the sources that it must share with another
    motives: dict[Edge, Motive]  # none for the links of hosts that were not read


def find_promotions(search: Search, owned: Mask) -> Promotions:
    """Of a host that was not read, every link to an obscure host counts if few link to it.

    `owned` are the hosts that share an owner's marks with others.
    """
    graph = search.whole
    sources, targets = ends(graph.out)
    read = mask_of(search.traits, len(graph))
    throwaway = ~read & graph.known & (graph.in_degree <= MAX_THROWAWAY_IN_DEGREE)
    # A link from a big site counts against the target's obscurity, unless it proves a promotion.
    support = graph.count_in(throwaway | read)
    needed = np.where(graph.count_in(read) >= MIN_SURE_SOURCES, MIN_SURE_SOURCES, MIN_SOURCES)
    possible = _obscure(search, support, needed)[targets] & (throwaway | read)[sources]
    examined = np.flatnonzero(possible & read[sources])
    possible &= ~read[sources]
    motives = {}
    for index, motive in sorted(_find_motives(search, examined, owned).items()):
        motives[sources.item(index), targets.item(index)] = motive
        possible[index] = True
    promotions = np.bincount(targets[possible], minlength=len(graph))
    surely = Counter(target for (_, target), motive in motives.items() if motive in SURE)
    needed[:] = MIN_SOURCES
    needed[[host for host in surely if surely[host] >= MIN_SURE_SOURCES]] = MIN_SURE_SOURCES
    kept = possible & _obscure(search, promotions, needed)[targets]
    return Promotions(sources[kept], targets[kept], needed, motives)


def _find_motives(search: Search, indexes: Ints, owned: Mask) -> dict[int, Motive]:
    """By the links' indexes. No anchor is kept, as there may be millions."""
    motives = {}
    tally = WordingTally()
    # For each motive that a link has if its words are repeated: its index, and its place.
    if_repeated: dict[Motive, array[int]] = defaultdict(lambda: array("q"))
    for index, link, anchor in _read_anchors(search, indexes):
        place = tally.add(link[1], anchor) if anchor else -1
        placed, is_owned = search.whole.placed.item(index), owned.item(link[0])
        aimed = bool(anchor and is_aimed(anchor, is_repeated=False))
        if motive := _motive(search, link, placed, anchor, aimed=aimed, owned=is_owned):
            motives[index] = motive
        if anchor and not aimed and is_aimed(anchor, is_repeated=True):
            other = _motive(search, link, placed, anchor, aimed=True, owned=is_owned)
            if other and other is not motive:
                if_repeated[other].extend((index, place))
    repeated = tally.repeated()
    for other, pairs in if_repeated.items():
        own, places = np.reshape(pairs, (-1, 2)).T
        motives |= dict.fromkeys(own[repeated[places]].tolist(), other)
    return motives


def _read_anchors(search: Search, indexes: Ints) -> Iterator[tuple[int, Edge, Anchor | None]]:
    """Those of the links that may have a motive or repeat another's words, with their indexes.

    Nearly all are shown by ordinary sites, where only the wording can give a link away.
    """
    graph, reader = search.whole, search.anchors
    is_ordinary = mask_of(
        (host for host in search.traits if _is_ordinary(search, host)), len(graph)
    )
    bounds = indexes.searchsorted(graph.out.indptr)
    for source in np.flatnonzero(np.diff(bounds)).tolist():
        own = indexes[bounds[source] : bounds[source + 1]]
        reader.load(source, in_order=True)
        is_quiet = graph.in_degree.item(source) <= MAX_THROWAWAY_IN_DEGREE
        by_wording = is_ordinary[source] & (graph.placed[own] != HIDDEN)
        columns = own.tolist(), graph.out.indices[own].tolist(), by_wording.tolist()
        for index, target, needs_wording in zip(*columns, strict=True):
            if not needs_wording:
                yield index, (source, target), reader.read(source, target)
            elif anchor := reader.skim(source, target, labels=is_quiet):
                yield index, (source, target), anchor


def _is_ordinary(search: Search, host: int) -> bool:
    """Whether nothing about the host itself can give its links a motive."""
    own, graph = search.traits[host], search.whole
    is_doubtful = (
        own.is_spam or (own.thin or 0) > 0.5 or search.is_free_subdomain(graph.names[host])
    )
    is_quiet = graph.in_degree[host] <= MAX_THROWAWAY_IN_DEGREE
    return not (own.is_convicted or own.planted or (is_quiet and is_doubtful))


def _obscure(search: Search, support: Floats | Ints, needed: Ints) -> Mask:
    """The hosts with some support that would not be popular without it."""
    others = search.whole.in_degree - support
    obscure: Mask = (support >= needed) & ((others < search.popular_from) | (4 * others <= support))
    names = search.whole.names
    obscure[[h for h in np.flatnonzero(obscure).tolist() if search.is_landmark(names[h])]] = False
    return obscure


def _motive(
    search: Search, link: Edge, placed: int, anchor: Anchor | None, *, aimed: bool, owned: bool
) -> Motive | None:
    source, target = link
    own = search.traits[source]
    kind = anchor.kind if anchor else None
    is_free = search.is_free_subdomain(search.whole.names[source])
    if not own.is_convicted and search.whole.names[target] in own.planted:
        return Motive.PLANTED
    if not placed & (SHOWN | MARGINAL):
        if placed & COMMENT:
            is_spam = kind is AnchorKind.KEYWORD or (aimed and kind is AnchorKind.PHRASE)
            return Motive.PLANTED if is_spam else None
        if (kind in _UNTELLING and not own.is_spam) or not is_hidden_wilfully(search, link):
            return None
        # A sound site that hides links, and shows no other tie to them, has been broken into.
        is_hacked = own.victim or (own.is_sound and not is_free and not owned)
        return Motive.PLANTED if is_hacked else Motive.BLATANT
    if kind is AnchorKind.KEYWORD:
        return Motive.BLATANT
    if search.whole.has_link(target, source) and not own.is_spam and not owned:
        return None
    if aimed and kind is AnchorKind.PHRASE:
        return Motive.PHRASE
    is_thin = (own.thin or 0) > 0.5 and not owned
    is_quiet = search.whole.in_degree[source] <= MAX_THROWAWAY_IN_DEGREE
    if (
        placed & (SHOWN | HIDDEN)
        and kind in (AnchorKind.PLAIN, AnchorKind.PHRASE, AnchorKind.LABEL)
        and (own.is_convicted or (is_quiet and (is_free or is_thin or (own.is_spam and not owned))))
    ):
        return Motive.THROWAWAY
    return Motive.LABEL if aimed and is_quiet else None
