"""Parses markup into numbered nodes, and sorts its elements by what later stages do with them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import filterfalse
from typing import NamedTuple

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser

from spamtrawl.crawler.parsing.screen import screen
from spamtrawl.crawler.scanner import Tree

_KINDS = {
    "anchor": "a area",
    "frame": "frame iframe",
    "verbatim": "marquee pre",
    **{
        tag: tag
        for tag in (
            *("base", "body", "font", "footer", "h1", "img", "link", "main", "meta", "nav"),
            *("noframes", "noscript", "script", "style", "svg", "title"),
        )
    },
}
_SAMPLE = Tree(LexborHTMLParser("<p>text<!---->").css("p")[0])
_BLANK = LexborHTMLParser("<!---->")

TEXT, COMMENT = _SAMPLE.tags[1:]


def tag_id(tag: str) -> int:
    """Lexbor's number for a tag, as `Tree.tags` has it."""
    return _BLANK.create_node(tag).tag_id


def tag_table(tags_by_value: Mapping[int, str], default: int = 0) -> bytearray:
    """A value for each tag's number."""
    table = bytearray([default]) * 256
    for value, tags in tags_by_value.items():
        for tag in tags.split():
            table[tag_id(tag)] = value
    return table


_GROUPS = bytes(tag_table(dict(enumerate(_KINDS.values(), 1))))
_SVG = tag_id("svg")


class Elements(NamedTuple):
    tree: Tree
    body: int | None  # a frameset has none
    kinds: dict[str, list[int]]  # each in document order
    wrappers: set[int]  # the elements that hold the page as a whole
    drawn: bytearray  # 1 for each node of an <svg>, which has a <title> and a <style> of its own

    def undrawn(self, nodes: Iterable[int]) -> list[int]:
        return list(filterfalse(self.drawn.__getitem__, nodes))

    def text(self, node: int) -> str:
        return self.tree.text(node, self.tree.ends[node])

    def children(self, node: int) -> Iterator[int]:
        """With text and comments, and without drawings."""
        tags, ends = self.tree.tags, self.tree.ends
        child = node + 1
        while child < ends[node]:
            if tags[child] != _SVG:
                yield child
            child = ends[child]

    def within(self, node: int) -> Iterator[int]:
        """The node and all that it holds, but for text and drawings."""
        tags, ends = self.tree.tags, self.tree.ends
        stop = ends[node]
        while node < stop:
            if (tag := tags[node]) != TEXT and tag != _SVG:
                yield node
            node = ends[node] if tag == _SVG else node + 1


def build_tree(html: bytes) -> LexborHTMLParser:
    screen(html)
    # Mutation events make a large <select> take quadratic time, and nothing here needs them.
    return LexborHTMLParser(html, options=LexborDocumentOptions.WO_EVENTS)


def copy_tree(parsed: LexborHTMLParser) -> Tree:
    root = parsed.root
    assert root is not None, "the parser supplies <html> where the markup has none"
    return Tree(root)


def sort_elements(tree: Tree) -> Elements:
    kinds = dict(zip(_KINDS, tree.group(_GROUPS)[1:], strict=True))
    drawn = bytearray(len(tree.tags))
    for start in filterfalse(drawn.__getitem__, kinds["svg"]):
        drawn[start : tree.ends[start]] = b"\1" * (tree.ends[start] - start)
    body = next(iter(kinds["body"]), None)
    return Elements(tree, body, kinds, _wrappers(tree, kinds, body or 0), drawn)


def _wrappers(tree: Tree, kinds: dict[str, list[int]], body: int) -> set[int]:
    """Their classes describe the layout, and if they are hidden a script is about to show them."""
    wrappers = [body, *kinds["main"][:1]]
    if kinds["h1"] and kinds["nav"] and kinds["footer"]:
        parts = (kinds["h1"][0], kinds["nav"][0], kinds["footer"][-1])
        around = min(parts)
        while tree.ends[around] <= max(parts):
            around = tree.parents[around]
        wrappers.append(around)
    return set(tree.lineage(wrappers))
