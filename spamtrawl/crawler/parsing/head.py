"""What a page says about itself, in its head or wherever else it put those elements."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from spamtrawl.crawler.frontier.traps import MAX_URL_CHARACTERS
from spamtrawl.crawler.page import Refresh
from spamtrawl.crawler.parsing.elements import Elements, tag_id
from spamtrawl.crawler.parsing.hrefs import resolve
from spamtrawl.crawler.parsing.text import tidy
from spamtrawl.crawler.scanner import Tree, find_in

MAX_TITLE_CHARACTERS = 1000
MAX_META_CHARACTERS = 10_000
MAX_IMAGES = 30
ROBOT_NAMES = ("robots", "spamtrawl")

_REFRESH = re.compile(
    r"\s*+(\d++|(?=\.))[\d.]*+(?=[\s;,])\s*+[;,]?+\s*+(?:url\s*+=\s*+)?+"
    r"""(?:"([^"]*)|'([^']*)|(.*))""",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_DIRECTIVE = re.compile(r"([\w-]++)(\s*+:)?")
_DIRECTIVES_WITH_VALUES = ("max-", "unavailable_after")
_META_NAMES = [name.encode() for name in ("description", "keywords", "language", *ROBOT_NAMES)]
_RELATIONS = (b"canonical", b"amphtml", b"icon")
_STYLE_RELATIONS = (b"stylesheet", b"preload")
_NOSCRIPT = tag_id("noscript")


class Head(NamedTuple):
    base: str
    title: str
    description: str
    keywords: str
    language: str  # as declared
    canonical: str | None
    amp: str | None
    icon: str | None
    refresh: Refresh | None
    noindex: bool
    nofollow: bool
    scripts: list[str]
    embeds: list[tuple[str, str]]
    images: list[str]
    css: str  # of the style elements that apply on a screen
    links_css: bool  # whether there are style sheets that we do not see


def read_head(elements: Elements, url: str, headers: Mapping[str, str], encoding: str) -> Head:
    tree, kinds = elements.tree, elements.kinds
    bases = (href for href in tree.values(kinds["base"], "href") if href is not None)
    base = resolve(href, url, encoding) if (href := next(bases, "")) else None
    if not base or len(base) > MAX_URL_CHARACTERS:  # every link would repeat it
        base = url
    title = next(map(elements.text, elements.undrawn(kinds["title"])), "")
    metas, directives = _read_metas(tree, kinds["meta"])
    directives |= _read_robots_header(headers.get("x-robots-tag", ""))
    related = _read_relations(tree, tree.having("rel", _RELATIONS, among=kinds["link"]))
    linked = tree.having("rel", _STYLE_RELATIONS, whole=True, among=kinds["link"])
    icon = related.get("icon") or related.get("apple-touch-icon") or ""
    scripts, embeds = _read_scripts(elements)
    sheets = [node for node in elements.undrawn(kinds["style"]) if _is_for_screens(tree, node)]
    css = "\n".join(map(elements.text, sheets))
    return Head(
        base=base,
        title=tidy(title, MAX_TITLE_CHARACTERS),
        description=tidy(metas.get("description", ""), MAX_META_CHARACTERS),
        keywords=tidy(metas.get("keywords", ""), MAX_META_CHARACTERS),
        language=tree.values([0], "lang")[0]
        or metas.get("content-language")
        or headers.get("content-language", ""),
        canonical=resolve(related["canonical"], base, encoding) if "canonical" in related else None,
        amp=resolve(related["amphtml"], base, encoding) if "amphtml" in related else None,
        icon=(resolve(icon, base, encoding) or _inline_icon(icon)) if icon else None,
        refresh=_read_refresh(headers.get("refresh", ""), url, url, "utf-8")
        or _read_refresh(metas.get("refresh", ""), url, base, encoding),
        noindex=not directives.isdisjoint(("noindex", "none")),
        nofollow=not directives.isdisjoint(("nofollow", "none")),
        scripts=scripts,
        embeds=embeds,
        images=_read_images(tree, kinds["img"][:MAX_IMAGES]),
        css=css,
        links_css=any(tree.values(linked, "href")) or find_in(css, "@import") >= 0,
    )


def _read_metas(tree: Tree, nodes: list[int]) -> tuple[dict[str, str], set[str]]:
    """The first content for each name that we read, and the robots directives of them all."""
    metas: dict[str, str] = {}
    directives: set[str] = set()
    named = tree.having("name", _META_NAMES, among=nodes)
    nodes = sorted({*named, *tree.having("http-equiv", among=nodes)})
    columns = [tree.values(nodes, name) for name in ("name", "http-equiv", "content")]
    for node, name, header, content in zip(nodes, *columns, strict=True):
        if not (name := name or header) or not content:
            continue
        name = name.strip().lower()
        if name in ROBOT_NAMES:
            directives |= _read_robots_header(content)
        elif name != "refresh" or (header is not None and not _is_in_noscript(tree, node)):
            metas.setdefault(name, content)
    return metas, directives


def _read_robots_header(value: str) -> set[str]:
    """The directives meant for us: "otherbot: noindex" and "max-snippet: none" are not."""
    directives = set()
    is_ours, is_value = True, False
    for word, colon in _DIRECTIVE.findall(value.lower()):
        if is_value:
            is_value = False
        elif not colon:
            if is_ours:
                directives.add(word)
        elif word.startswith(_DIRECTIVES_WITH_VALUES):
            is_value = True
        elif not word[-1].isdigit():  # the time of day in unavailable_after
            is_ours = word in ROBOT_NAMES
    return directives


def _read_relations(tree: Tree, nodes: list[int]) -> dict[str, str]:
    related: dict[str, str] = {}
    for rel, href in zip(tree.values(nodes, "rel"), tree.values(nodes, "href"), strict=True):
        if rel and href:
            for relation in rel.lower().split():
                if relation not in related:
                    related[relation] = href
    return related


def _read_scripts(elements: Elements) -> tuple[list[str], list[tuple[str, str]]]:
    tree = elements.tree
    scripts, embeds = [], []
    nodes = elements.kinds["script"]
    for node, src in zip(nodes, tree.values(nodes, "src"), strict=True):
        if src:
            embeds.append(("script", src))
        elif not elements.drawn[node] and (source := tree.text(node, tree.ends[node])):
            scripts.append(source)
    nodes = elements.kinds["frame"]
    sources = zip(nodes, tree.values(nodes, "src"), strict=True)
    return scripts, embeds + [(tree.name(node), src) for node, src in sources if src]


def _read_images(tree: Tree, nodes: list[int]) -> list[str]:
    """One that loads late keeps its address in `data-src`."""
    pairs = zip(tree.values(nodes, "data-src"), tree.values(nodes, "src"), strict=True)
    return [
        src[:MAX_URL_CHARACTERS]
        for late, early in pairs
        if (src := late or early) and src.startswith(("http", "//"))
    ]


def reload_seconds(content: str, url: str) -> float | None:
    """The delay of a refresh, if it is one of the page itself."""
    match = _REFRESH.match(f"{content} ")  # a delay may stand alone
    if not match or _read_refresh(content, url, url, "utf-8"):
        return None
    return float(match[1].lstrip("0")[:9] or 0)


def _read_refresh(content: str, url: str, base: str, encoding: str) -> Refresh | None:
    """A refresh of the page itself is no redirect."""
    match = _REFRESH.match(content)
    if not match or not (href := match[match.lastindex or 0].strip()):
        return None
    target = resolve(href, base, encoding)
    return (
        Refresh(target, float(match[1].lstrip("0")[:9] or 0)) if target and target != url else None
    )


def _inline_icon(href: str) -> str | None:
    return "data:" if href.startswith("data:image") else None


def _is_for_screens(tree: Tree, style: int) -> bool:
    media = (tree.values([style], "media")[0] or "all").lower()
    is_screen = ("all" in media or "screen" in media) and "(" not in media
    return is_screen and not _is_in_noscript(tree, style)


def _is_in_noscript(tree: Tree, node: int) -> bool:
    return tree.tags[tree.parents[node]] == _NOSCRIPT
