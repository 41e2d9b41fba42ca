"""Builds graphs in memory from host names, and names what is found in them."""

from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from spamtrawl.graph.hostgraph import HostGraph, adjacency, mask_of
from spamtrawl.graph.ranks import rank_hosts
from spamtrawl.graph.schemes.find import find_schemes
from spamtrawl.graph.settings import GraphSettings
from spamtrawl.graph.traits import HostContext, ListedHosts
from spamtrawl.storage.analysis.anchors import AnchorUse
from spamtrawl.storage.analysis.graph import SHOWN


class Named(NamedTuple):
    kind: str
    target: str | None
    hosts: frozenset
    tiers: list
    score: float
    reasons: str
    details: dict
    roles: dict


def hosts(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def ring(names):
    return list(pairwise([*names, names[0]]))


def both_ways(links):
    return [*links, *((b, a) for a, b in links)]


def star(names, target):
    return [(name, target) for name in names]


def clique(names):
    return list(permutations(names, 2))


def tree(target, *fan_ins):
    links, tier = [], [target]
    for fan_in in fan_ins:
        level = [
            (f"{parent}{chr(ord('a') + n) if n > 9 else n}", parent)
            for parent in tier
            for n in range(fan_in)
        ]
        links, tier = links + level, [child for child, _ in level]
    return links


def graph_of(links, *, others=(), placed=None, anchors=None):
    """Hosts are numbered as they first appear. A name such as `blog/a` is on the site `a`."""
    names = ["", *dict.fromkeys([*(host for link in links for host in link), *others])]
    ids = {name: number for number, name in enumerate(names)}
    edges = sorted({(ids[a], ids[b]) for a, b in links if a != b})
    sources, targets = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    site_ids = {}
    sites = [site_ids.setdefault(name.split("/")[-1], ids[name]) for name in names[1:]]
    bits = [(placed or {}).get((names[a], names[b]), SHOWN) for a, b in edges]
    uses = {}
    for (a, b), use in (anchors or {}).items():
        use = use if isinstance(use, AnchorUse) else AnchorUse(use, use, to_home_page=True)
        uses.setdefault(ids[a], {})[ids[b]] = [use]
    return HostGraph(
        names,
        np.array([-1, *sites]),
        mask_of(sources, len(names)),
        adjacency(sources, targets, len(names)),
        np.array(bits, dtype=np.uint8),
        lambda source: uses.get(source, {}),
    )


def search(links, *, traits=None, lists=None, settings=None, **details):
    graph = graph_of(links, others=traits or (), **details)
    ids = {name: number for number, name in enumerate(graph.names)}
    listed = ListedHosts(**{kind: [ids[n] for n in names] for kind, names in (lists or {}).items()})
    by_id = {ids[name]: own for name, own in (traits or {}).items()}
    background = HostContext(
        traits=by_id,
        lists=listed,
        is_keyword=lambda text: "casino" in text.lower(),
        is_free_subdomain=lambda name: name.endswith(".free.test"),
    )
    settings = settings or GraphSettings()
    return graph, find_schemes(graph, rank_hosts(graph, listed, settings), background, settings)


def schemes_in(links, **details):
    graph, found = search(links, **details)
    named = []
    for scheme in found.schemes:
        tiers = {}
        for member in scheme.members:
            if member.role == "member":
                tiers.setdefault(member.tier, []).append(graph.names[member.host])
        named.append(
            Named(
                scheme.kind,
                None if scheme.target is None else graph.names[scheme.target],
                frozenset(graph.names[member.host] for member in scheme.members),
                list(tiers.values()),
                scheme.score,
                "\n".join(scheme.reasons),
                scheme.details,
                {graph.names[member.host]: member.role for member in scheme.members},
            )
        )
    return named


def suspicious_in(links, **details):
    return [scheme for scheme in schemes_in(links, **details) if scheme.score >= 0.5]
