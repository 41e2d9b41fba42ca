"""Finds what a visitor does not see, and tells an interface's folded parts from concealment.

An element that wraps the whole page is taken to be waiting for a script, and is read as shown.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from spamtrawl.crawler.page import HiddenBlock
from spamtrawl.crawler.parsing.cascade import Cascade
from spamtrawl.crawler.parsing.colours import Palette
from spamtrawl.crawler.parsing.elements import TEXT, Elements, tag_id
from spamtrawl.crawler.parsing.head import Head
from spamtrawl.crawler.parsing.interface import Interface, certainly, selector_names
from spamtrawl.crawler.parsing.styles import (
    STYLE_CLUES,
    hiding_rules,
    may_hide,
    read_style,
    technique_of,
    without_comments,
)
from spamtrawl.crawler.parsing.text import Passage
from spamtrawl.crawler.scanner import Tree
from spamtrawl.crawler.urls import site_of

MAX_SELECTORS = 200
MAX_HIDDEN_ELEMENTS = 5_000

# These reach children by inheritance, so a child can undo them.
_UNDONE_BY = {
    "tiny": re.compile(r"font", re.IGNORECASE),
    "same colour": re.compile(r"color|background", re.IGNORECASE),
}
_HIDING_SCRIPT = re.compile(
    r"""\s*+document\.getElementById\(\s*["']([A-Za-z_][\w-]*)["']\s*\)"""
    r"""\.style\.display\s*=\s*["']none["'][\s;]*""",
    re.ASCII,
)
_EMBEDS = frozenset(map(tag_id, ("img", "iframe")))
_ANCHOR = tag_id("a")
_NAMED = re.compile(r"([.#])(.+)")
_MAX_INHERITING_ELEMENTS = 200
_MAX_SHELL_CHARACTERS = 300
_MAX_NOTICE_LINKS = 2
_MAX_NOTICE_CHARACTERS = 400


class Hidden(NamedTuple):
    node: int
    technique: str
    is_interface: Callable[[], bool]


# Decides what is hidden: given the elements, the head and the markup, the nodes in document order.
HiddenFinder = Callable[[Elements, Head, bytes], list[Hidden]]


def find_hidden(elements: Elements, head: Head, html: bytes) -> list[Hidden]:
    """Goes by the page's own styles and attributes."""
    if elements.body is None:
        return []
    css = without_comments(head.css)
    rules = _hidden_by_script(head.scripts) | hiding_rules(css)
    rules = dict(islice(rules.items(), MAX_SELECTORS))
    tree = elements.tree
    palette = Palette(tree, css, head.links_css)
    cascade = Cascade(css)
    interface = Interface(elements, css, html, cascade)
    found: list[Hidden] = []
    for node in _candidates(elements, [*rules, *palette.coloured_selectors()[:MAX_SELECTORS]]):
        if _is_empty(elements, node):
            continue
        attributes = tree.attributes(node)
        tag = tree.name(node)
        technique, selector = _technique(tag, attributes, rules)
        if not technique and _may_have_colour(attributes) and palette.blends_in(node, attributes):
            technique = "same colour"
        if not technique:
            continue
        is_interface = interface.question(node, attributes, technique, selector)
        # The cascade is dear, and what is marked up as interface is not accused either way.
        is_doubtful = selector and is_interface is not certainly
        if is_doubtful and cascade.shows(
            tag, selector_names(attributes), attributes.get("style", "")
        ):
            continue
        for part in _reach(elements, node, technique):
            found.append(Hidden(part, technique, is_interface))
        if len(found) >= MAX_HIDDEN_ELEMENTS:
            break
    return found


def describe_hidden(
    hidden: Sequence[Hidden],
    passages: Sequence[Passage],
    leaving: Mapping[int, tuple[str, str]],
    site: str,
) -> tuple[list[HiddenBlock], set[int]]:
    """The blocks that hold something, and the anchors that are concealed."""
    blocks = []
    concealed: set[int] = set()
    for (_, technique, is_interface), passage in zip(hidden, passages, strict=True):
        text, anchors = passage.text, passage.anchors
        if not text and not anchors:
            continue
        linked = [leaving[node][1] for node in anchors if node in leaving]
        outward = [host for host in linked if site_of(host) != site]
        is_notice = len(outward) <= _MAX_NOTICE_LINKS and len(text) <= _MAX_NOTICE_CHARACTERS
        interface = (technique == "noscript" and is_notice) or is_interface()
        if not interface:
            concealed.update(anchors)
        hosts = tuple(dict.fromkeys(outward))
        blocks.append(HiddenBlock(text, technique, len(outward), interface, hosts))
    return blocks, concealed


def reveal_page(visible: Passage, hidden: list[Hidden], passages: list[Passage]) -> Passage:
    """The visible text. Takes out of the lists a block that is the page, waiting for a script."""
    if len(visible.text) > _MAX_SHELL_CHARACTERS or not passages:
        return visible
    at = max(range(len(passages)), key=lambda at: len(passages[at].text))
    is_whole_page = len(passages[at].text) > 4 * _MAX_SHELL_CHARACTERS
    if not is_whole_page or not (hidden[at].technique == "noscript" or hidden[at].is_interface()):
        return visible
    del hidden[at]
    page = passages.pop(at)
    return Passage(
        f"{visible.text}\n{page.text}".strip(),
        f"{visible.raw}\n{page.raw}",
        visible.anchors | page.anchors,
        visible.anchor_characters + page.anchor_characters,
        f"{visible.comment_text}\n{page.comment_text}".strip(),
    )


def _hidden_by_script(scripts: list[str]) -> dict[str, str]:
    """Injected links often come with a script whose only job is to hide them."""
    matches = filter(None, map(_HIDING_SCRIPT.fullmatch, scripts))
    return {f"#{match[1]}": "display:none" for match in matches}


def _candidates(elements: Elements, selectors: Iterable[str]) -> list[int]:
    """The body's elements that a style, an attribute or one of the selectors might hide."""
    tree, kinds = elements.tree, elements.kinds
    nodes = {*kinds["font"], *kinds["noscript"], *tree.having("hidden")}
    nodes.update(
        tree.having("style", STYLE_CLUES), tree.having("style", among=tree.having("color"))
    )
    names: dict[str, list[bytes]] = {}
    for named in filter(None, map(_NAMED.search, selectors)):
        names.setdefault("id" if named[1] == "#" else "class", []).append(named[2].encode().lower())
    for attribute, needles in names.items():
        nodes.update(tree.having(attribute, needles, whole=True))
    body = elements.body or 0
    return elements.undrawn([node for node in sorted(nodes - elements.wrappers) if node > body])


def _is_empty(elements: Elements, node: int) -> bool:
    """Whether it plainly holds no text and no link, as with a tracking image in <noscript>."""
    tags, ends = elements.tree.tags, elements.tree.ends
    if ends[node] > node + 1:
        if tags[node + 1] == TEXT:
            return False
        first = list(islice(elements.children(node), 2))
        if len(first) > 1 or (first and tags[first[0]] not in _EMBEDS):
            return False
    return tags[node] != _ANCHOR


def _technique(
    tag: str, attributes: dict[str, str], rules: dict[str, str]
) -> tuple[str | None, str]:
    """How the element is hidden, if not by its colour, and by which selector if by a rule."""
    style = attributes.get("style", "")
    if tag == "noscript":
        return tag, ""
    if style and may_hide(style) and (technique := technique_of(read_style(style))):
        return technique, ""
    if "display" not in style:
        if "hidden" in attributes:
            return "hidden attribute", ""
        for name in selector_names(attributes) if rules else ():
            if technique := rules.get(name) or rules.get(tag + name):
                return technique, name
    return None, ""


def _may_have_colour(attributes: dict[str, str]) -> bool:
    style = attributes.get("style")
    return not style or "color" in attributes or "color" in style.lower()


def _reach(elements: Elements, node: int, technique: str) -> list[int]:
    """The nodes that the element's technique really hides."""
    if technique not in _UNDONE_BY:
        return [node]
    tree = elements.tree
    for count, child in enumerate(islice(elements.within(node), 1, None)):
        if count > _MAX_INHERITING_ELEMENTS or _may_undo(tree, child, technique):
            own = (part for part in elements.children(node) if tree.tags[part] == TEXT)
            return [part for part in own if elements.text(part).strip(" \t\n\f\r")]
    parent = tree.parents[node]
    if tree.tags[parent] == _ANCHOR and "class" not in tree.attributes(parent):
        is_alone = list(islice(elements.children(parent), 2)) == [node]
        return [parent if is_alone else node]
    return [node]


def _may_undo(tree: Tree, child: int, technique: str) -> bool:
    attributes = tree.attributes(child)
    if technique == "same colour":
        if tree.tags[child] == _ANCHOR or "color" in attributes or "bgcolor" in attributes:
            return True
    elif "size" in attributes:
        return True
    return "class" in attributes or bool(_UNDONE_BY[technique].search(attributes.get("style", "")))
