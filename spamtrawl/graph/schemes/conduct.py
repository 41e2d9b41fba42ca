"""What the members of a scheme do: their pages, their hidden links and their anchors.

Suspect pages alone do not convict one owner's sites, since a rule that errs on one site of a chain
errs on all of them.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from spamtrawl.graph.hostgraph import Edge
from spamtrawl.graph.schemes.anchors import Anchor, AnchorKind
from spamtrawl.graph.schemes.openness import names_its_target
from spamtrawl.graph.schemes.repeats import SAME_ANCHOR_SITES, repeated_anchors
from spamtrawl.graph.schemes.search import Search
from spamtrawl.graph.schemes.shapes import Indicator, Shape
from spamtrawl.storage.analysis.graph import HIDDEN, SHOWN

KEYWORD_POINTS = 2.5
PHRASE_POINTS = 2.0
SITEWIDE_POINTS = 1.0
SAME_ANCHOR_POINTS = 0.5
MAX_ANCHOR_POINTS = KEYWORD_POINTS + SITEWIDE_POINTS + SAME_ANCHOR_POINTS
EXCHANGE_MEMBERS = 3
MAX_LINKS_READ = 400
VARIED_ANCHORS = 5
# What a few members or links do is no mark of the scheme.
TYPICAL_SHARE = 1 / 3
MIN_PROMOTED_SHARE = 0.5

_OPEN_ANCHORS = (
    (AnchorKind.RING, -5.0, "are a web ring's navigation"),
    (AnchorKind.LANGUAGE, -5.0, "lead to language editions"),
    (AnchorKind.BLOGROLL, -3.5, "name their sites in a blogroll or footer"),
    (AnchorKind.CREDIT, -3.5, "credit the maker of the site"),
    (AnchorKind.NAMED, -1.0, "name the sites that they lead to"),
)


def weigh_pages(search: Search, members: Sequence[int], *, one_owner: bool) -> Iterator[Indicator]:
    if not (read := [search.traits[host] for host in members if host in search.traits]):
        return
    size = len(members)
    if is_free := _are_free(search, members):
        yield Indicator(0.75, "Most members are on free subdomains")
    spam = sum(own.is_convicted for own in read)
    suspect = sum(own.is_spam for own in read) - spam
    # One bad partner in an exchange says nothing of the other, and answers for its own pages.
    if spam + suspect > 1 or (spam and size > EXCHANGE_MEMBERS):
        if spam:
            is_typical = spam > 1 and spam >= TYPICAL_SHARE * size
            text = share_of(spam, members, "with spam in their pages")
            yield Indicator(2.5 * spam / size, text, is_conduct=is_typical)
        if suspect:
            # A rule that errs on one site of a chain errs on all that have its template.
            is_telling = (is_free or not one_owner) and 2 * (spam + suspect) > size
            text = share_of(suspect, members, "with suspect pages")
            yield Indicator(1.6 * suspect / size, text, is_conduct=is_telling)
    if poor := sum(own.is_poor for own in read):
        yield Indicator(1.1 * poor / size, share_of(poor, members, "with thin or copied text"))
    if sound := sum(own.is_sound for own in read):
        yield Indicator(-1.2 * sound / size, share_of(sound, members, "with full, original text"))


def weigh_hiding(search: Search, shape: Shape) -> Iterator[Indicator]:
    links = shape.links[:MAX_LINKS_READ] if search.has_hidden_links else ()
    is_built = shape.kind not in ("network", "shared_targets")
    if hidden := sum(
        search.whole.placement(*link) == HIDDEN and (is_built or is_hidden_wilfully(search, link))
        for link in links
    ):
        yield Indicator(
            3.0 * min(1.5 * hidden / len(links), 1),
            f"{hidden} of {len(links)} links are hidden from visitors",
            is_conduct=hidden >= TYPICAL_SHARE * len(links),
        )


def is_hidden_wilfully(search: Search, link: Edge) -> bool:
    """Of a hidden link. Honest templates fold away menus, small print and editors' links."""
    own, name = search.traits.get(link[0]), search.whole.names[link[0]]
    if not own or own.is_convicted or own.victim or search.is_free_subdomain(name):
        return True
    kind = anchor.kind if (anchor := search.anchors.read(*link)) else AnchorKind.PLAIN
    if kind in (AnchorKind.PLAIN, AnchorKind.LABEL):
        # The shell of an application is thin, and names its makers to those without scripts.
        target = search.whole.names[link[1]]
        is_named = anchor is not None and names_its_target(anchor.use.text, target, "")
        return own.is_spam or ((own.thin or 0) > 0.5 and not is_named)
    return kind in (AnchorKind.KEYWORD, AnchorKind.PHRASE)


def is_diluted(
    search: Search, sources: Collection[int], targets: Collection[int], least_share: float
) -> bool:
    """Whether the targets are too few of the obscure hosts that the sources have in common.

    A family's sites share dozens of links, and one or two of those will be oddly worded.
    """
    graph = search.whole
    sharing = defaultdict(list)
    for source in graph.by_name(sources):
        for target in graph.targets(source):
            sharing[target].append(source)
    others = (
        host
        for host, linking in sharing.items()
        if len(linking) >= min(SAME_ANCHOR_SITES, len(sources))
        and host not in targets
        and graph.in_degree[host] - len(linking) < search.popular_from
        and not search.is_landmark(graph.names[host])
        and not search.anchors.is_credit(linking[0], host)
    )
    # Each costs a query, so no more are looked at than it takes.
    totals = (total for total, _ in enumerate(others, len(targets) + 1))
    return any(len(targets) / total < least_share for total in totals)


def are_ordinary(search: Search, hosts: Iterable[int]) -> bool:
    """Whether all were read, and none is flagged, hacked or on a free subdomain."""
    return all(
        (own := search.traits.get(host))
        and not (own.is_spam or own.planted or search.is_free_subdomain(search.whole.names[host]))
        for host in hosts
    )


def weigh_anchors(search: Search, shape: Shape) -> Iterator[Indicator]:
    links = shape.links[:MAX_LINKS_READ]
    anchors = {link: anchor for link in links if (anchor := search.anchors.read(*link))}
    total = len(anchors)
    repeated = repeated_anchors(anchors)
    keywords = {link: a for link, a in anchors.items() if a.kind is AnchorKind.KEYWORD}
    phrases = _telling_phrases(search, shape, anchors, repeated)
    diluted = (
        shape.kind == "network"
        and shape.target is not None
        and are_ordinary(search, shape.members)
        and is_diluted(search, shape.members, shape.hosts[:1], MIN_PROMOTED_SHARE)
    )
    for found, points, what in (
        (keywords, KEYWORD_POINTS, "keyword anchors"),
        (phrases, PHRASE_POINTS, "a search phrase for an anchor"),
    ):
        if found:
            example = Counter(a.use.text for a in found.values()).most_common(1)[0][0]
            yield Indicator(
                points * min(1.5 * len(found) / total, 1) * len(found) / len(keywords | phrases),
                f'{len(found)} of {total} links have {what}, such as "{example[:80]}"',
                is_conduct=len(keywords | phrases) >= TYPICAL_SHARE * total and not diluted,
            )
    worded = keywords | phrases
    if sitewide := sum(anchor.use.is_sitewide for anchor in worded.values()):
        text = f"{sitewide} such links are repeated on most pages of their site"
        yield Indicator(SITEWIDE_POINTS * min(1.5 * sitewide / total, 1), text)
    if same := len(worded.keys() & repeated):
        text = f"{same} such links have the very anchor that other sites use for the same target"
        yield Indicator(SAME_ANCHOR_POINTS * min(1.5 * same / total, 1), text)
    if shape.kind == "network" and shape.target is not None and _are_free(search, shape.members):
        unexplained = sum(
            anchor.kind in (AnchorKind.PLAIN, AnchorKind.LABEL)
            and link[1] == shape.target
            and bool(search.whole.placement(*link) & SHOWN)
            # A platform puts its own id, and one link of its own, on every tenant's pages.
            and (search.anchors.count(*link) >= VARIED_ANCHORS or search.traits[link[0]].is_spam)
            for link, anchor in anchors.items()
        )
        if unexplained >= SAME_ANCHOR_SITES and 2 * unexplained > len(shape.members):
            text = "One owner's free sites link to the target from their text, without naming it"
            yield Indicator(0.5, text, is_conduct=True)
    # Calling a link "next" costs a spammer nothing, so it excuses no keyword anchors.
    if 5 * len(worded) >= total:
        return
    kinds = Counter(anchor.kind for anchor in anchors.values())
    for kind, points, text in _OPEN_ANCHORS:
        if count := kinds[kind]:
            share = count / total * (3 if kind is AnchorKind.RING else 1)
            yield Indicator(
                points * min(share, 1), f"{count} of {total} links {text}", is_open=share >= 0.5
            )


def is_aimed(anchor: Anchor, *, is_repeated: bool) -> bool:
    """A writer cites an article by a phrase. A link builder repeats it, or aims it at a site."""
    use = anchor.use
    if anchor.kind is AnchorKind.LABEL:
        return is_repeated and use.to_home_page and (use.in_prose or use.is_sitewide)
    is_placed = use.to_home_page or use.is_sitewide or (is_repeated and use.in_prose)
    return anchor.kind is AnchorKind.PHRASE and is_placed


def own_doing(search: Search, shape: Shape) -> set[int]:
    """The members whose own pages hide the scheme's links, or give them keyword anchors."""
    given = Counter(source for source, _ in shape.links if source in search.traits)
    blatant = Counter(
        source
        for source, target in shape.links
        if source in given
        and (
            search.whole.placement(source, target) == HIDDEN
            or ((a := search.anchors.read(source, target)) and a.kind is AnchorKind.KEYWORD)
        )
    )
    return {host for host in shape.members if blatant[host] > TYPICAL_SHARE * given[host]}


def bystanders(search: Search, shape: Shape, indicators: Iterable[Indicator]) -> set[int]:
    """The sound members of a pyramid that only name the hosts they link to, while others spam.

    One link puts a host in a tree, so a target's honest in-links hang there beside the bought ones.
    """
    if shape.kind != "pyramid" or not any(indicator.is_conduct for indicator in indicators):
        return set()
    sound = {h for h in shape.members if (own := search.traits.get(h)) and own.is_sound}
    for source, target in shape.links:
        if source in sound:
            anchor = search.anchors.read(source, target)
            if anchor is None or anchor.kind not in (AnchorKind.NAMED, AnchorKind.BLOGROLL):
                sound.remove(source)
    return sound


def share_of(count: int, members: Sequence[int], what: str) -> str:
    return f"Members {what}: {count} of {len(members)}"


def _are_free(search: Search, members: Sequence[int]) -> bool:
    free = sum(search.is_free_subdomain(search.graph.names[host]) for host in members)
    return free > 2 and 3 * free >= 2 * len(members)


def _telling_phrases(
    search: Search, shape: Shape, anchors: dict[Edge, Anchor], repeated: set[Edge]
) -> dict[Edge, Anchor]:
    """One odd anchor between two friends is chance."""
    aimed = {link: a for link, a in anchors.items() if is_aimed(a, is_repeated=link in repeated)}
    if shape.kind == "shared_targets":
        return aimed
    aimed = {link: anchor for link, anchor in aimed.items() if anchor.kind is AnchorKind.PHRASE}
    if len(shape.members) < EXCHANGE_MEMBERS:
        return {link: anchor for link, anchor in aimed.items() if anchor.use.is_sitewide}
    return aimed
