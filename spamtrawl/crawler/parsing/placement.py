"""Which part of a page a link lies in: content, navigation, footer, sidebar or comment."""

import re
from functools import cache
from typing import NamedTuple

from spamtrawl.crawler.parsing.elements import Elements, tag_id
from spamtrawl.crawler.scanner import NameFinder

MAX_NAME_CHARACTERS = 300  # of a class attribute or an id

# A part that only a name suggests ends in a question mark. "body" is what is known to be content,
# whatever the names around it suggest.
_BY_TAG = {
    tag_id("nav"): "navigation",
    tag_id("menu"): "navigation",
    tag_id("header"): "header",
    tag_id("footer"): "footer",
    tag_id("aside"): "sidebar",
    tag_id("article"): "article",
    tag_id("main"): "body",
}
_BY_ROLE = {
    "navigation": "navigation",
    "menu": "navigation",
    "menubar": "navigation",
    "banner": "navigation",
    "contentinfo": "footer",
    "complementary": "sidebar",
    "comment": "comment",
    "main": "body",
}
_WORDS = {
    "comment": """comment comments commentlist commentbody commenttext commtext kommentare
        commentaire commentaires comentario comentarios disqus guestbook gaestebuch gastenboek gbook
        shoutbox pingback trackback trackbacks usertext postbody postprofile postbit bbwrapper
        cooked forumpost""",
    "footer?": "footer foot colophon copyright subfooter sitefooter pagefooter fusszeile siteinfo",
    "sidebar?": "sidebar sidebars sidecol sidecolumn blogroll seitenleiste leftbar rightbar",
    "navigation?": """nav navi navbar navigation menu menue menubar submenu mainmenu topmenu mainnav
        topnav subnav sidenav topbar breadcrumb breadcrumbs pagination pager masthead""",
    "header?": "header",
}
_NAMED_PARTS = (*_WORDS, "body")  # the first wins
_BY_NAME = re.compile(
    r"#?(?:(?P<comment>post_message_\d+|post_body|msg_\d+|message-(?:body|usercontent|signature)"
    r"|forum[-_]post|guest[-_]book|bbp-(?:reply|topic)-content)"
    r"|(?P<sidebar>widget-area|side[-_]bar|#secondary)"
    r"|(?P<body>(?:entry|post|article)[-_]+(?:content|body)|#content|#main-?content))"
)
# One of these words is in every name above.
_CLUES = "area body book content forum maincontent message msg secondary side"
# With one of these a name tells a state or a layout, as in has-sidebar and comments-open.
_QUALIFIERS = """has with without no not is and open closed enabled disabled active show hide layout
    template category tag type format above below before after count js"""
# The scanner marks a name with a bit for each list that it has a word of.
_BITS = {part: 1 << rank for rank, part in enumerate((*_NAMED_PARTS, "clue", "state"))}
_CLUE, _STATE = _BITS["clue"], _BITS["state"]
_NAMES = NameFinder(
    {
        word: _BITS[part]
        for part, words in (*_WORDS.items(), ("clue", _CLUES), ("state", _QUALIFIERS))
        for word in words.encode().split()
    },
    MAX_NAME_CHARACTERS,
)
# Such a class is on the element that holds both.
_CONTENT_AND_SIDEBAR = re.compile(r"[\W\d_]*(?i:content)(?![a-z]).*(?i:sidebar)(?![a-z])")
_VISITORS_WRITE = re.compile(
    r"/(?:guest-?book|gaestebuch|gastenboek|gbook|livre-?d-?or|viewtopic|showthread)"
    r"(?:\.\w+|/\d*)?(?:\?|$)",
    re.IGNORECASE,
)
_CONTENT = ("content", "article", "body")


class Placements(NamedTuple):
    of_links: list[str]
    comments: list[int]  # the outermost elements that visitors write in


def find_placements(elements: Elements, url: str, anchors: list[int]) -> Placements:
    tree, body = elements.tree, elements.body
    content = "comment" if _VISITORS_WRITE.search(url) else "content"
    around = list(map(tree.parents.__getitem__, anchors))
    for name in ("class", "id"):
        if nodes := elements.undrawn(tree.having(name, [b"comment"])):
            named = zip(nodes, tree.values(nodes, name), strict=True)
            around += [node for node, value in named if value and "comment" in value]
    own_parts = _own_parts(elements, tree.lineage(around))
    telling = sorted(own_parts.keys() - elements.wrappers)
    parts, shown, comments = {-1: "content"}, {-1: content}, []
    for node, outer in zip(telling, tree.holders(telling, telling), strict=True):
        part = parts[outer]
        if part != "comment" and (part := _combine(part, own_parts[node])) == "comment":
            comments.append(node)
        parts[node] = part
        shown[node] = content if part in _CONTENT else part.removesuffix("?")
    if body is None or content == "comment":
        comments = [] if body is None else [body]
    return Placements(list(map(shown.__getitem__, tree.holders(anchors, telling))), comments)


def _own_parts(elements: Elements, nodes: list[int]) -> dict[int, str]:
    """The part of each element whose names, role or tag suggest one."""
    tree, tags = elements.tree, elements.tree.tags
    named: dict[int, int] = {}
    for attribute, sign in (("id", "#"), ("class", "")):
        for place, name, marks in _NAMES.find(tree.values(nodes, attribute), _STATE - 1):
            if bits := _parts_named(sign + name, marks):
                named[nodes[place]] = named.get(nodes[place], 0) | bits
    marked = {node: _BY_TAG[tags[node]] for node in nodes if tags[node] in _BY_TAG}
    if with_roles := tree.having("role", among=nodes):
        roles = zip(with_roles, tree.values(with_roles, "role"), strict=True)
        marked |= {node: _BY_ROLE[role] for node, role in roles if role in _BY_ROLE}
    for node, bits in named.items():
        if (part := _first_part(bits)) == "comment" or node not in marked:
            marked[node] = part
    return marked


def _parts_named(name: str, marks: int) -> int:
    """As bits."""
    if marks & _CLUE:
        if exact := _BY_NAME.fullmatch(name.lower()):
            return _BITS["sidebar?" if exact.lastgroup == "sidebar" else exact.lastgroup or ""]
        if marks & _BITS["sidebar?"] and _CONTENT_AND_SIDEBAR.match(name):
            return 0
    return 0 if marks & _STATE else marks & ~_CLUE


@cache
def _first_part(bits: int) -> str:
    return next(part for part in _NAMED_PARTS if bits & _BITS[part])


@cache
def _combine(outer: str, own: str) -> str:
    if own == "comment":
        return own
    if own == "body":
        return own if outer in _CONTENT or outer.endswith("?") else outer
    if own == "article":
        return own if outer == "content" else outer
    if own.startswith("header"):
        # An article has a header of its own, which is content.
        return own.replace("header", "navigation") if outer == "content" else outer
    # A menu in the footer is in the footer, and so is a widget.
    if outer.startswith("footer") or (outer.startswith("sidebar") and own != "footer"):
        return outer
    return own
