"""The graph of followed links between sites. A node is a host's id in the results file."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from spamtrawl.storage.analysis import graph as stored
from spamtrawl.storage.analysis.anchors import AnchorUse, ReadAhead, has_anchors, read_anchors
from spamtrawl.storage.database import Database

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Edge = tuple[int, int]
Anchors = Callable[..., Mapping[int, Sequence[AnchorUse]]]

ENTRIES_PER_BATCH = 4_000_000


@dataclass(frozen=True, eq=False)
class HostGraph:
    names: Sequence[str]  # empty where no host has the id
    sites: Ints  # equal for the hosts of one site, -1 where no host has the id
    known: Mask  # its out-links are known, if only that it has none
    out: csr_array  # ones, a row for each source, sorted
    placed: NDArray[np.uint8]  # for each entry of `out`, the placement bits of storage.graph
    anchors: Anchors  # the anchors of a source, by target; a second argument names just one
    has_anchors: bool = True  # an imported graph has none
    anchors_in_order: Anchors | None = None  # the same, and quicker if the sources rise

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def present(self) -> Mask:
        return self.sites >= 0

    @cached_property
    def into(self) -> csr_array:
        return self.out.T.tocsr()

    @cached_property
    def mutual(self) -> csr_array:
        """The links that are returned."""
        return self.out.multiply(self.into)

    @cached_property
    def out_degree(self) -> Ints:
        return degrees(self.out)

    @cached_property
    def in_degree(self) -> Ints:
        return degrees(self.into)

    @cached_property
    def alphabetical(self) -> Ints:
        """Each host's place in order of name. Ties go by this: ids depend on a crawl's timing."""
        return np.argsort(np.array(sorted(range(len(self)), key=self.names.__getitem__)))

    @cached_property
    def linking_hosts(self) -> int:
        return int(np.count_nonzero(self.out_degree))

    def targets(self, host: int) -> list[int]:
        return row(self.out, host)

    def sources(self, host: int) -> list[int]:
        return row(self.into, host)

    def count_in(self, sources: Mask) -> Floats:
        """How many of these hosts link to each host."""
        counts: Floats = self.into @ sources.astype(np.float32)
        return counts

    def links_among(self, hosts: Iterable[int]) -> list[Edge]:
        group = set(hosts)
        return [
            (a, b) for a in self.by_name(group) for b in self.by_name(group & {*self.targets(a)})
        ]

    def subgraph(self, hosts: Iterable[int]) -> nx.DiGraph:
        """Some hosts, in order of name, and the links among them."""
        group = set(hosts)
        part = nx.DiGraph()
        part.add_nodes_from(self.by_name(group))
        part.add_edges_from((a, b) for a in group for b in group.intersection(self.targets(a)))
        return part

    def by_name(self, hosts: Iterable[int]) -> list[int]:
        return sorted(hosts, key=self.names.__getitem__)

    def has_link(self, source: int, target: int) -> bool:
        starts, targets = self._entries
        place = bisect_left(targets, target, starts[source], end := starts[source + 1])
        return place < end and targets[place] == target

    def placement(self, source: int, target: int) -> int:
        """The placement bits of a link that exists."""
        starts, targets = self._entries
        return self.placed.item(bisect_left(targets, target, starts[source], starts[source + 1]))

    @cached_property
    def _entries(self) -> tuple[Sequence[int], Sequence[int]]:
        """For single links, which numpy is slow to look up."""
        return memoryview(self.out.indptr), memoryview(self.out.indices)

    def keeping(self, kept: Mask) -> "HostGraph":
        """The same hosts with some of the links, chosen in the order of `out`."""
        if kept.all():
            return self
        sources, targets = ends(self.out)
        out = adjacency(sources[kept], targets[kept], len(self))
        return replace(self, out=out, placed=self.placed[kept])


def load_graph(db: Database, ahead: ReadAhead | None = None) -> HostGraph:
    """The file's graph. Anchors are read on demand, so `db` must stay open while it is used."""
    names: list[str] = []
    sites: list[int] = []
    site_numbers: dict[str, int] = {}
    for host, name, site in stored.read_hosts(db):
        if gap := host - len(names):
            names += [""] * gap
            sites += [-1] * gap
        names.append(name)
        sites.append(site_numbers.setdefault(site, host))
    del site_numbers
    known = mask_of(stored.read_hosts_with_known_links(db), len(names))
    site_of = np.array(sites, dtype=np.int32)

    packed = np.concatenate([np.empty(0, np.int64), *stored.read_edges(db)])
    packed.sort()
    firsts = np.flatnonzero(np.diff(packed >> stored.TARGET_SHIFT, prepend=-1))
    packed = np.bitwise_or.reduceat(packed, firsts)
    sources = (packed >> stored.SOURCE_SHIFT).astype(np.int32)
    targets = (packed % (1 << stored.SOURCE_SHIFT) >> stored.TARGET_SHIFT).astype(np.int32)
    placed = (packed % (1 << stored.TARGET_SHIFT)).astype(np.uint8)
    across = site_of[sources] != site_of[targets]
    out = adjacency(sources[across], targets[across], len(names))
    return HostGraph(
        names=names,
        sites=site_of,
        known=known,
        out=out,
        placed=placed[across],
        anchors=partial(read_anchors, db),
        has_anchors=has_anchors(db),
        anchors_in_order=ahead.read if ahead else None,
    )


def adjacency(sources: Ints, targets: Ints, size: int) -> csr_array:
    """The matrix of distinct edges that are given in order of source and then of target."""
    starts = np.zeros(size + 1, dtype=np.int32)
    np.cumsum(np.bincount(sources, minlength=size), out=starts[1:])
    ones = np.ones(len(targets), dtype=np.float32)
    return csr_array((ones, targets.astype(np.int32, copy=False), starts), shape=(size, size))


def degrees(matrix: csr_array) -> Ints:
    """The number of entries in each row."""
    counts: Ints = np.diff(matrix.indptr)
    return counts


def ends(matrix: csr_array) -> tuple[Ints, Ints]:
    """The row and the column of each entry."""
    rows = np.arange(matrix.shape[0], dtype=np.int32)
    return rows.repeat(degrees(matrix)), matrix.indices


def row(matrix: csr_array, host: int) -> list[int]:
    hosts: list[int] = matrix.indices[matrix.indptr[host] : matrix.indptr[host + 1]].tolist()
    return hosts


def mask_of(hosts: Iterable[int], size: int) -> Mask:
    mask = np.zeros(size, dtype=np.bool_)
    mask[np.fromiter(hosts, dtype=np.int64)] = True
    return mask


def common_neighbours(
    first: csr_array, firsts: Ints, second: csr_array, seconds: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (i, host) for each host in both row `firsts[i]` and row `seconds[i]`."""
    entries = np.cumsum(degrees(first)[firsts] + degrees(second)[seconds])
    starts = np.flatnonzero(np.diff(entries // ENTRIES_PER_BATCH, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(firsts)], strict=False):
        pairs, hosts = ends(first[firsts[start:end]].multiply(second[seconds[start:end]]))
        yield pairs + start, hosts
