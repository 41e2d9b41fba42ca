"""The scanner in plain Python: the reference for `kernel.pyx`, and its stand-in.

A scanner holds no policy. It is handed tables, and gives numbers and strings.
"""

import re
import sys
from array import array
from collections.abc import Collection, Iterable
from itertools import chain, compress, count, islice, repeat
from operator import attrgetter, contains, is_, itemgetter
from typing import AnyStr

from selectolax.lexbor import LexborHTMLParser, LexborNode

from spamtrawl.crawler.scanner.searches import PhraseFinder as PhraseFinder
from spamtrawl.crawler.scanner.searches import RuleFinder as RuleFinder
from spamtrawl.crawler.scanner.searches import excerpts as excerpts
from spamtrawl.crawler.scanner.searches import shingles as shingles
from spamtrawl.crawler.scanner.urls import sort_links as sort_links
from spamtrawl.crawler.scanner.words import NameFinder as NameFinder
from spamtrawl.crawler.scanner.words import Words as Words

# What `Tree.flatten` does with a node. One that has no role just gives its text.
BLOCK = 1  # starts and ends a line
SKIPPED = 2  # is left out with all that it holds, unless it is the root
LINK = 4  # is set apart from a link that it touches, and its characters are counted
MEASURED = 8  # has its place in the text reported

_CONTROLS = bytes([*range(1, 32), 127])
_BLANKS = _CONTROLS.decode() + " "
# While it is being written, a line ends in NUL, the one character that a text node cannot hold.
_TO_LINES = bytes.maketrans(b"\0" + _CONTROLS, b"\n" + b" " * len(_CONTROLS))
_SPACES = re.compile("  +")
_FEW_NEEDLES = 4  # for more, splitting every value is quicker than searching it for each
_TEXT = next(LexborHTMLParser("<p>text").css("p")[0].iter(include_text=True)).tag_id


class Tree:
    """The nodes under a root, text and comments included, numbered in document order from 0."""

    def __init__(self, root: LexborNode) -> None:
        nodes = list(root.traverse(include_text=True))
        above = list(map(attrgetter("parent.mem_id"), nodes[1:]))
        # A parent comes just before its first child.
        numbers = dict(zip(reversed(above), count(len(above) - 1, -1)))
        parents = [-1, *map(numbers.__getitem__, above)]
        ends = list(range(1, len(nodes) + 1))
        # Each parent's last child, from the last parent to the first.
        for parent, child in sorted(dict(zip(parents[1:], count(1))).items(), reverse=True):
            ends[parent] = ends[child]
        self.parents = array("i", parents)
        self.ends = array("i", ends)  # the first node that each does not hold
        self._texts: list[str | None] = list(map(attrgetter("text_content"), nodes))
        elements = list(compress(count(), map(is_, self._texts, repeat(None))))
        element_nodes = list(map(nodes.__getitem__, elements))
        tags = bytearray([_TEXT]) * len(nodes)
        self._tag_ids = dict(zip(elements, map(attrgetter("tag_id"), element_nodes), strict=True))
        for at, tag in self._tag_ids.items():
            tags[at] = tag if tag < 256 else 0
        self.tags = bytes(tags)  # lexbor's numbers, with 0 for a tag that it does not know
        one_of_each = dict(zip(self._tag_ids.values(), element_nodes, strict=True))
        self._names = {tag: x.tag or "" for tag, x in one_of_each.items() if x.is_element_node}
        own = zip(elements, map(attrgetter("attributes"), element_nodes), strict=True)
        self._attributes: dict[int, dict[str, str | None]] = dict(filter(itemgetter(1), own))
        self._having: dict[str, list[int]] = {}  # of each attribute that was asked for

    def name(self, node: int) -> str:
        """With its ASCII in lower case."""
        return self._names.get(self._tag_ids.get(node, -1), "").encode().lower().decode()

    def attributes(self, node: int) -> dict[str, str]:
        return {name: value or "" for name, value in self._attributes.get(node, {}).items()}

    def values(self, nodes: Iterable[int], name: str) -> list[str | None]:
        """One attribute of each node, and None where it is absent."""
        attributes = map(self._attributes.get, nodes)
        return [(own[name] or "") if own and name in own else None for own in attributes]

    def text(self, start: int, stop: int) -> str:
        """The text nodes in a range of nodes, joined as they are."""
        return "".join(filter(None, self._texts[start:stop]))

    def group(self, groups: bytes) -> list[list[int]]:
        """The nodes of each group, given the group of each tag. Group 0 is left empty."""
        found: list[list[int]] = [[] for _ in range(max(groups) + 1)]
        own = self.tags.translate(groups)
        for node in compress(count(), own):
            found[own[node]].append(node)
        return found

    def lineage(self, nodes: Iterable[int]) -> list[int]:
        """The nodes and all their ancestors, in document order."""
        found, parents = {-1}, self.parents
        for node in nodes:
            while node not in found:
                found.add(node)
                node = parents[node]
        return sorted(found)[1:]

    def holders(self, nodes: Iterable[int], among: Iterable[int]) -> list[int]:
        """For each node, the nearest of `among` that holds it, or -1."""
        known, parents = {node: node for node in (-1, *among)}, self.parents
        found = []
        for node in nodes:
            passed = []
            while (node := parents[node]) not in known:
                passed.append(node)
            known.update(dict.fromkeys(passed, known[node]))
            found.append(known[node])
        return found

    def having(
        self,
        name: str,
        needles: Collection[bytes] | None = None,
        *,
        whole: bool = False,
        among: Iterable[int] | None = None,
    ) -> list[int]:
        """The nodes with an attribute, and if there are needles, with one of them in its value.

        The value's ASCII is put in lower case first. A `whole` needle is a word between spaces.
        """
        known = self._attributes
        if among is not None:
            nodes = [node for node in among if name in known.get(node, ())]
        elif name in self._having:
            nodes = self._having[name]
        else:
            nodes = list(compress(known, map(contains, known.values(), repeat(name))))
            self._having[name] = nodes
        if needles is None:
            return nodes.copy()
        values = list(map(itemgetter(name), map(known.__getitem__, nodes)))
        nodes = list(compress(nodes, values))
        joined = "\0".join(filter(None, values)).encode().lower()  # no value can hold a NUL
        if not (present := list(filter(joined.__contains__, needles))):
            return []
        lowered = joined.split(b"\0")
        distinct = set(lowered)
        if whole and len(present) > _FEW_NEEDLES:
            holding = distinct
        else:
            holding = {value for needle in present for value in distinct if needle in value}
        if whole:
            lacks = frozenset(present).isdisjoint
            holding = {value for value in holding if not lacks(value.split())}
        return list(compress(nodes, map(holding.__contains__, lowered)))

    def flatten(
        self, root: int, roles: bytes | bytearray, dropped: str
    ) -> tuple[str, dict[int, tuple[int, int]], int]:
        """The text under a node, where its measured nodes lie in it, and how much is in links.

        Control characters and no-break spaces become spaces, and `dropped`, which holds no ASCII,
        is left out. So is a line of spaces in which no link or measured node starts or ends. The
        links' text is counted as their words with one space between each two.
        """
        ends, stop = self.ends, self.ends[root]
        pieces: list[str] = []
        spans = {}
        in_links = []
        opened = [(stop + 1, 0, 0, 0)]  # the end, role, number and place in the text of each
        closing = stop + 1  # where the innermost ends
        size = links = line_pieces = line_start = 0
        link_ended = -1
        is_kept = False  # the last line
        own_roles = chain([roles[root] & ~SKIPPED], roles[root + 1 : stop], [0])
        own_texts = chain(self._texts[root:stop], repeat(None))
        nodes = zip(count(root), own_roles, own_texts)
        for at, role, text in nodes:
            while closing <= at:
                _, closed, node, start = opened.pop()
                closing = opened[-1][0]
                if closed > BLOCK:
                    is_kept = True
                    if closed & MEASURED:
                        spans[node] = (start, size)
                    if closed & LINK:
                        links, link_ended = links - 1, size
                        if not links:
                            in_links.append(slice(start, size))
                if closed & BLOCK:
                    if is_kept:
                        pieces.append("\0")
                        line_pieces, line_start, is_kept = len(pieces), size + 1, False
                    elif size != line_start:
                        del pieces[line_pieces:]
                    size = line_start
            if role & SKIPPED:
                next(islice(nodes, within := ends[at] - at - 1, within), None)
            elif text is not None:
                if not text.isascii():
                    text = text.replace("\u00a0", " ")
                    for character in filter(text.__contains__, dropped):
                        text = text.replace(character, "")
                pieces.append(text)
                size += len(text)
                if not is_kept and text.lstrip(_BLANKS):
                    is_kept = True
            elif role:
                if role & BLOCK:
                    if is_kept:
                        pieces.append("\0")
                        line_pieces, line_start, is_kept = len(pieces), size + 1, False
                    elif size != line_start:
                        del pieces[line_pieces:]
                    size = line_start
                if role > BLOCK:
                    is_kept = True
                    if role & LINK:
                        links += 1
                        if link_ended == size:
                            pieces.append(" ")
                            size += 1
                opened.append((closing := ends[at], role, at, size))
        text = "".join(pieces).encode().translate(_TO_LINES).decode()
        linked = " ".join(map(text.__getitem__, in_links)).encode()
        return text, spans, len(b" ".join(linked.split()).decode())


def is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def find_in(text: AnyStr, needle: AnyStr, start: int = 0) -> int:
    """For long texts, where the kernel is several times quicker than `find`."""
    return text.find(needle, start)


def count_in(text: AnyStr, needle: AnyStr, start: int = 0, end: int = sys.maxsize) -> int:
    """Likewise."""
    return text.count(needle, start, end)


def split_lines(text: str, min_characters: int = 1) -> list[str]:
    """The lines that are long enough once they are stripped."""
    lines = filter(None, map(str.strip, text.split("\n")))
    return [line for line in lines if len(line) >= min_characters]


def squeeze(text: str) -> str:
    """The lines that hold anything, stripped and with single spaces."""
    return _SPACES.sub(" ", "\n".join(filter(None, map(str.strip, text.split("\n")))))
