"""Finds the links whose very words several sources use for the same target.

A wire story or a family's legal notice cites one page in one sentence on every site. Those are
reprints, and do not count.
"""

from array import array
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from spamtrawl.graph.hostgraph import Edge
from spamtrawl.graph.schemes.anchors import Anchor, AnchorKind

SAME_ANCHOR_SITES = 3

_NO_CITATION = 0


def repeated_anchors(anchors: Mapping[Edge, Anchor]) -> set[Edge]:
    """Among the links of one scheme."""
    alike = defaultdict(list)
    for link, anchor in anchors.items():
        alike[wording_of(link[1], anchor)].append(link)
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

    def add(self, target: int, anchor: Anchor) -> None:
        self._wordings.append(wording_of(target, anchor))
        self._citations.append(_citation(anchor))

    def repeated(self) -> set[int]:
        """As `wording_of` gives them."""
        if not self._wordings:
            return set()
        order = np.argsort(self._wordings)
        wordings, citations = np.asarray(self._wordings)[order], np.asarray(self._citations)[order]
        starts = np.flatnonzero(np.concatenate(([True], wordings[1:] != wordings[:-1])))
        is_original = np.minimum.reduceat(citations, starts) != np.maximum.reduceat(
            citations, starts
        )
        is_original |= citations[starts] == _NO_CITATION
        is_common = np.diff(starts, append=len(wordings)) >= SAME_ANCHOR_SITES
        return set(wordings[starts[is_original & is_common]].tolist())


def wording_of(target: int, anchor: Anchor) -> int:
    return hash((target, anchor.use.text.lower()))


def _citation(anchor: Anchor) -> int:
    kind, use = anchor
    if kind is AnchorKind.KEYWORD or use.to_home_page or use.context == use.text:
        return _NO_CITATION
    return hash((use.context, use.url))
