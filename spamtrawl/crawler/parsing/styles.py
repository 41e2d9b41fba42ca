"""The little of CSS that it takes to see that something is hidden."""

import re
import string
from collections.abc import Iterator

from spamtrawl.crawler.scanner import RuleFinder, find_in

OFF_SCREEN_PIXELS = 500
TINY_FONT_PIXELS = 3
SMALL_BOX_PIXELS = 2
# A style that hides or has a colour holds one of these, or is broken up by a comment or a "!".
STYLE_CLUES = (
    *(b"none", b"visibility", b"clip", b"overflow", b"opacity", b"font", b"color", b"/*", b"!"),
    *(b"-%c" % digit for digit in b".0123456789"),
)

Style = dict[str, str]

_PIXELS_PER_UNIT = {"": 1, "px": 1, "pt": 4 / 3, "em": 16, "rem": 16, "in": 96, "cm": 38, "mm": 4}
_LENGTH = re.compile(r"(-?(?:\d{1,12}(?:\.\d{0,20})?|\.\d{1,20}))([a-z%]*)(?![\d.])", re.ASCII)
# A first look for any declaration that `technique_of` could object to. It starts with a literal,
# which lets the search skip ahead, and only then looks back at the property.
_SUSPECT = re.compile(
    r":(?=\s*+[-nhcri0-3.])(?:(?<=display:)\s*+none|(?<=visibility:)\s*+[hc]|(?<=opacity:)\s*+0(?!\.\d*[1-9])"
    r"|(?:(?<=height:)|(?<=width:))\s*+[0-2](?:px)?(?![\w.%])"
    r"|(?:(?<=font-size:)|(?<=font:))\s*+(?:[0-3](?:p[xt]|%|(?![\w.]))|0?\.[01])"
    r"|(?<=clip:)|(?<=clip-path:)|\s*+-(?:\d{3}|\d\d+r?em))",
    re.IGNORECASE,
)
# Wherever it matches, a property's name ends so, and its value starts with one of the next
# characters and goes on with none of the last.
_SUSPECT_CLUES = (
    (b"display", b"n", b""),
    (b"visibility", b"hc", b""),
    (b"opacity", b"0", b""),
    *((name, b"012", b"0123456789.%er") for name in (b"height", b"width")),
    *((name, b"123", b"0123456789.er") for name in (b"font-size", b"font")),
    *((name, b"0.", b"23456789") for name in (b"font-size", b"font")),
    *((name, b"-nhcri0123.", b"") for name in (b"clip", b"clip-path")),
    (b"", b"-", string.ascii_lowercase.encode() + b"-."),
)
_SUSPECT_RULES = RuleFinder(_SUSPECT, _SUSPECT_CLUES)
_SIMPLE_SELECTOR = re.compile(
    r"(?=.)(?:[a-z][a-z0-9]*)?(?:[.#][a-z_][\w-]*)?", re.ASCII | re.IGNORECASE
)
_RULE = re.compile(r"([^{}]*+)\{([^{}]*+)\}|[^{}]*+([{}])")
_CLIPPED = re.compile(r"rect\((?:\s*[01](?:px)?[\s,]*){4}\)|inset\((?:50|100)%\)")
_OFFSETS = ("left", "top", "right", "bottom")


def read_style(declarations: str) -> Style:
    declarations = declarations.lower().replace("!important", "")
    if "/*" in declarations:
        declarations = without_comments(declarations)
    style = {}
    for declaration in declarations.split(";"):
        name, _, value = declaration.partition(":")
        style[name.strip()] = value.strip()
    return style


def may_hide(declarations: str) -> bool:
    """A quick test that spares most styles from being read."""
    return bool(_SUSPECT.search(declarations)) or " :" in declarations or "/*" in declarations


def technique_of(style: Style) -> str | None:
    """How the style hides an element, if it does."""
    if style.get("display") == "none":
        return "display:none"
    if style.get("visibility") in ("hidden", "collapse"):
        return "visibility:hidden"
    if (clip := style.get("clip") or style.get("clip-path")) and _CLIPPED.match(clip):
        return "clipped"
    is_positioned = style.get("position") in ("absolute", "fixed", "relative")
    for name in ("margin-left", "margin-top", *(_OFFSETS if is_positioned else ())):
        if name in style and _is_off_screen(name, style):
            return "off-screen"
    if "text-indent" in style and _pixels(style["text-indent"]) <= -OFF_SCREEN_PIXELS:
        return "text-indent"
    if _is_collapsed(style):
        return "zero size"
    if "opacity" in style and _pixels(style["opacity"]) == 0:
        return "transparent"
    if 0 <= _pixels(style.get("font-size") or style.get("font")) <= TINY_FONT_PIXELS:
        return "tiny"
    return None


def without_comments(css: str) -> str:
    kept, at = [], 0
    while (start := find_in(css, "/*", at)) >= 0:
        kept.append(css[at:start])
        at = end + 2 if (end := find_in(css, "*/", start + 2)) >= 0 else len(css)
    return "".join([*kept, css[at:]])


def hiding_rules(css: str) -> dict[str, str]:
    """The technique of each simple selector that hides, outside any media query."""
    techniques: dict[str, str] = {}
    floor = 0  # the depth of the top level, which a stray closing brace lowers
    for start, opening, end, depth in _SUSPECT_RULES.find(css):
        selectors = _simple_selectors(css[start:opening]) if depth <= floor else None
        if selectors and (technique := technique_of(read_style(css[opening + 1 : end]))):
            floor = depth
            techniques |= {name: technique for name in selectors if not name.isalnum()}
    return techniques


def all_rules(css: str) -> Iterator[tuple[str | None, Style]]:
    """Each selector with its style; None for one that is not simple or not always in force."""
    depth = position = 0
    while rule := _RULE.match(css, position):
        position = rule.end()
        if rule[3]:
            depth = depth + 1 if rule[3] == "{" else max(depth - 1, 0)
            continue
        style = read_style(rule[2])
        for selector in rule[1].split(","):
            simple = [] if depth else _simple_selectors(selector)
            yield (simple[0] if simple else None), style


def _simple_selectors(prelude: str) -> list[str]:
    # What comes before may be an @import, or the comment marks that hid CSS from old browsers.
    prelude = prelude.rpartition(";")[2].replace("<!--", "").replace("-->", "")
    if "(" in prelude:  # the commas may be those of :is() or :not()
        return []
    return list(filter(_SIMPLE_SELECTOR.fullmatch, map(str.strip, prelude.split(","))))


def _is_off_screen(name: str, style: Style) -> bool:
    # Half the width as a negative margin is how a box was centred.
    is_centred = name.startswith("margin") and style.get(name[7:], "").endswith("%")
    return _pixels(style[name]) <= -OFF_SCREEN_PIXELS and not is_centred


def _is_collapsed(style: Style) -> bool:
    if style.get("overflow") not in ("hidden", "auto", "scroll", "clip"):
        return False
    # Padding gives a box of no height its size, as in the frames that keep a video's shape.
    if any(name.startswith("padding") and "%" in value for name, value in style.items()):
        return False
    sizes = map(style.get, ("height", "width", "max-height", "max-width"))
    return any(0 <= _pixels(size) <= SMALL_BOX_PIXELS for size in sizes)


def _pixels(value: str | None) -> float:
    """Not a number, and so neither above nor below any limit, if the length is unknown."""
    length = _LENGTH.match(value) if value else None
    if not length:
        return float("nan")
    return float(length[1]) and float(length[1]) * _PIXELS_PER_UNIT.get(length[2], float("nan"))
