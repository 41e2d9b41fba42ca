"""Flattens the tree into text, a block a line, and finds each anchor's words in it."""

import re
from collections.abc import Sequence
from itertools import starmap

from msgspec import Struct

from spamtrawl.crawler.parsing.elements import COMMENT, TEXT, Elements, tag_table
from spamtrawl.crawler.scanner import Tree, excerpts, squeeze
from spamtrawl.crawler.scanner.plain import BLOCK, LINK, MEASURED, SKIPPED

MAX_ANCHOR_CHARACTERS = 500
CONTEXT_WORDS = 7
CONTEXT_CHARACTERS = 120  # on each side, for scripts that are written without spaces

_MAX_RAW_ANCHOR = 8 * MAX_ANCHOR_CHARACTERS  # with all its spaces
_MAX_VERBATIM_ELEMENTS = 50
_MAX_VERBATIM_CHARACTERS = 50_000  # of each
_INVISIBLE = "\u00ad\u200b\u2060\ufeff"
_UNPRINTABLE = re.compile(f"[\0-\x1f\x7f-\x9f\ud800-\udfff{_INVISIBLE}]")

# These do not break a line. Any other element, known or not, is taken for a block.
_INLINE = """a abbr acronym area b bdi bdo big cite code data del dfn em font i img ins kbd mark
    nobr q ruby s samp small span strike strong sub sup time tt u var wbr"""
_UNREAD = """audio canvas datalist frame iframe noembed noframes rp rt script select style svg
    template textarea title video"""
_ROLES = tag_table({0: _INLINE, SKIPPED: _UNREAD}, default=BLOCK)
_ROLES[TEXT] = _ROLES[COMMENT] = 0


class Passage(Struct, frozen=True, gc=False):
    text: str
    raw: str  # the same with all its spaces
    anchors: dict[int, tuple[str, str]]  # the text and the context of those that were asked for
    anchor_characters: int
    comment_text: str


_NOTHING = Passage("", "", {}, 0, "")


def tidy(text: str, max_characters: int) -> str:
    """One line of bounded length, with single spaces and no control characters."""
    text = " ".join(text.split())[:max_characters]
    return text if text.isprintable() else " ".join(_UNPRINTABLE.sub("", text).split())


def read_verbatim(elements: Elements) -> str:
    """The text of code listings and marquees."""
    nodes = elements.kinds["verbatim"][:_MAX_VERBATIM_ELEMENTS]
    texts = (elements.text(node) for node in nodes if node not in elements.wrappers)
    return "\n".join([text[:_MAX_VERBATIM_CHARACTERS] for text in texts])


def flatten(
    elements: Elements,
    anchors: Sequence[int],
    worded: Sequence[int],
    comments: Sequence[int],
    hidden: Sequence[int],
) -> tuple[Passage, list[Passage]]:
    """The visible text, and that of each hidden node. One within another adds nothing.

    Of the `anchors`, those that are `worded` have their words looked up.
    """
    tree = elements.tree
    roles = bytearray(tree.tags.translate(_ROLES))
    for node in anchors:
        roles[node] = LINK
    for node in (*worded, *comments):
        roles[node] |= MEASURED
    outermost = []
    end = 0
    for node in sorted({node for node in hidden if not roles[node] & SKIPPED}):
        if node >= end:
            roles[node] |= SKIPPED
            outermost.append(node)
            end = tree.ends[node]
        elif tree.tags[node] != TEXT:
            roles[node] |= BLOCK
    asked, written = set(worded), set(comments)
    read = {node: _read(tree, node, roles, asked, written) for node in outermost}
    body = elements.body
    visible = _NOTHING if body is None else _read(tree, body, roles, asked, written)
    return visible, [read.pop(node, _NOTHING) for node in hidden]


def _read(tree: Tree, root: int, roles: bytearray, worded: set[int], comments: set[int]) -> Passage:
    raw, spans, anchor_characters = tree.flatten(root, roles, _INVISIBLE)
    if not raw and not spans:
        return _NOTHING
    text = squeeze(raw)
    anchor_characters = min(anchor_characters, len(text))
    if not spans:
        return Passage(text, raw, {}, anchor_characters, "")
    nodes = list(filter(worded.__contains__, spans))
    places = map(spans.__getitem__, nodes)
    parts = excerpts(raw, places, _MAX_RAW_ANCHOR, CONTEXT_CHARACTERS, CONTEXT_WORDS)
    anchors = dict(zip(nodes, starmap(_wording, parts), strict=True))
    written = "\n".join([raw[slice(*spans[node])] for node in filter(comments.__contains__, spans)])
    return Passage(text, raw, anchors, anchor_characters, squeeze(written))


def _wording(left: str, anchor: str, right: str) -> tuple[str, str]:
    """An anchor's text, alone and with the words around it on its line."""
    if len(anchor) > MAX_ANCHOR_CHARACTERS or not anchor.isprintable():
        anchor = tidy(anchor, MAX_ANCHOR_CHARACTERS)
    if not left and not right:  # as in a menu
        return anchor, anchor
    return anchor, (left + anchor + right if anchor else f"{left.strip()} {right.strip()}").strip()
