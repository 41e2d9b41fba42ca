"""Finds the links whose very words several sources use for the same target.

A wire story or a family's legal notice cites one page in one sentence on every site. Those are
reprints, and do not count.
"""

from array import array
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from spamtrawl.graph.hostgraph import Edge, Mask
from spamtrawl.graph.schemes.anchors import Anchor, AnchorKind

SAME_ANCHOR_SITES = 3

_NO_CITATION = 0


def repeated_anchors(anchors: Mapping[Edge, Anchor]) -> set[Edge]:
    """Among the links of one scheme."""
    alike = defaultdict(list)
    for link, anchor in anchors.items():
        alike[_wording(link[1], anchor)].append(link)
    repeated: set[Edge] = set()
    for links in alike.values():
        if len(links) >= SAME_ANCHOR_SITES:
            citations = {_citation(anchors[link]) for link in links}
            if len(citations) > 1 or _NO_CITATION in citations:
                repeated.update(links)
    return repeated


class WordingTally:
    """The same among all the links of a graph, of which it keeps only two hashes each."""

    def __init__(self) -> None:
        self._wordings, self._citations = array("q"), array("q")

    def add(self, target: int, anchor: Anchor) -> int:
        """Gives its place."""
        self._wordings.append(_wording(target, anchor))
        self._citations.append(_citation(anchor))
        return len(self._wordings) - 1

    def repeated(self) -> Mask:
        """For each place."""
        wordings, citations = np.asarray(self._wordings), np.asarray(self._citations)
        order = np.argsort(wordings)
        is_first = np.ones(len(order), np.bool_)
        is_first[1:] = np.diff(wordings[order]) != 0
        citations = citations[order]
        is_original = citations == _NO_CITATION
        is_original[1:] |= (citations[1:] != citations[:-1]) & ~is_first[1:]
        del citations
        starts = np.flatnonzero(is_first)
        sizes = np.diff(starts, append=len(order))
        is_repeated = np.logical_or.reduceat(is_original, starts) & (sizes >= SAME_ANCHOR_SITES)
        repeated = np.empty(len(order), np.bool_)
        repeated[order] = is_repeated.repeat(sizes)
        return repeated


def _wording(target: int, anchor: Anchor) -> int:
    return hash((target, anchor.use.text.lower()))


def _citation(anchor: Anchor) -> int:
    kind, use = anchor
    if kind is AnchorKind.KEYWORD or use.to_home_page or use.context == use.text:
        return _NO_CITATION
    return hash((use.context, use.url))
