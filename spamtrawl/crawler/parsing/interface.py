"""Whether a hidden element is a part of the interface: a menu, tab, dialog, slide or label."""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain, islice

from spamtrawl.crawler.parsing.cascade import Cascade, places
from spamtrawl.crawler.parsing.elements import Elements, tag_id
from spamtrawl.crawler.parsing.placement import MAX_NAME_CHARACTERS
from spamtrawl.crawler.scanner import NameFinder

_ANCESTORS = 4
_DESCENDANTS = 40
_MAX_ID_CHARACTERS = 100
_MAX_SEARCHES = 20  # of the whole markup, for what refers to an element

# Of a part that folds away, which makes interface of what is hidden within it too.
_PART_TAGS = "button details dialog fieldset figcaption label legend menu nav summary"
_PART_WORDS = """accordion banner carousel collapse collapsed collapsible consent cookie cookies
    dialog drawer dropdown flexslider flyout gallery gdpr lightbox mega menu modal nav navbar navi
    navigation offcanvas overlay player popover popup share shariff sharing slider slides slideshow
    social spoiler submenu subnav swiper tab tabs toggle tooltip
    chooser countries country currency dropdowncontent hint lang language languages locale locales
    megamenu picker popuptext region regions selector spoilers switcher tabcontent tooltips
    tooltiptext"""
# Of the hidden element alone: a comment or a form can have concealed links put into it.
_OWN_WORDS = """ad admin alert assistive author bar caption captcha cart comment control date
    desktop drop error expand faq form hcard icon item label layer lg loader loading login logo md
    message meta mobile more msg newsletter notice notification pane panel paywall placeholder print
    privacy reader reply respond schema screenreader search skip slide sm sr success tablet teaser
    tip updated vcard visually visuallyhidden xl xs xxl
    animate animated aos cloak fade fadein lazy lazyload preload preloader reveal skeleton
    tagline wow"""
# Text in the colour of its background that the reader selects or points at to see it.
_SPOILER_WORDS = "answer censored heimu redacted solution spoiler spoilers"
_SITE_DESCRIPTION = "site-description"  # themes put a logo in its place
_TRANSITION = re.compile(r"transition|animation|transform", re.IGNORECASE)
_CONTROL_TAGS = "form input script select textarea time"

_AROUND_TAGS = frozenset(map(tag_id, _PART_TAGS.split()))
_INSIDE_TAGS = _AROUND_TAGS | frozenset(map(tag_id, _CONTROL_TAGS.split()))
_PART, _OWN, _SPOILER = 1, 2, 4
_LISTS = {_PART: _PART_WORDS.split(), _OWN: _OWN_WORDS.split(), _SPOILER: _SPOILER_WORDS.split()}
_NAMES = NameFinder(
    {
        word.encode(): sum(bit for bit, words in _LISTS.items() if word in words)
        for word in chain(*_LISTS.values())
    },
    MAX_NAME_CHARACTERS,
)
_NAMING = ("class", "id", "role")
_SUBJECT_END = re.compile(r"(?![\w-])[^\s{},]{0,100}+\s*+[,{]")
_NAME_GOES_ON = re.compile(rb"[\w-]")
_LIST, _ITEM = tag_id("ul"), tag_id("li")
# The marks of accessibility, of structured data, and of frameworks that show things on demand.
_ATTRIBUTES = ("aria-", "role", "item", "data-", "tabindex", "x-", "v-", "ng-", "on")


def certainly() -> bool:
    """The answer for an element whose markup leaves no doubt."""
    return True


def selector_names(attributes: dict[str, str]) -> list[str]:
    """An element's id and classes, as a style sheet writes them."""
    classes = [f".{name}" for name in attributes.get("class", "").split()]
    return [f"#{name}", *classes] if (name := attributes.get("id")) else classes


class Interface:
    """Answers for the hidden elements of one page."""

    def __init__(self, elements: Elements, css: str, html: bytes, cascade: Cascade) -> None:
        self._elements = elements
        self._cascade = cascade
        self._css = css
        self._html = html
        self._searches = 0

    def question(
        self, node: int, attributes: dict[str, str], technique: str, selector: str
    ) -> Callable[[], bool]:
        """Reads the markup at once, and leaves the slow searches until asked."""
        if technique == "noscript":  # nothing can open it
            return lambda: False
        if technique == "same colour":
            return certainly if self._is_spoiler(node, attributes) else lambda: False
        is_label = technique == "clipped"  # the recipe for text meant for screen readers
        if is_label or self._is_marked_up(node, attributes) or _is_fading_in(attributes, technique):
            return certainly
        return partial(self._is_switched, attributes.get("id"), selector)

    def _is_spoiler(self, node: int, attributes: dict[str, str]) -> bool:
        if _is_named(attributes, _SPOILER) or "spoiler" in self._text_before(node).lower():
            return True
        self._searches += 1
        if self._searches > _MAX_SEARCHES:
            return False
        return self._cascade.is_pointed_at(selector_names(attributes))

    def _text_before(self, node: int) -> str:
        """The end of the sibling that comes before."""
        tree = self._elements.tree
        before, parent = node - 1, tree.parents[node]
        if before == parent:
            return ""
        while tree.parents[before] != parent:
            before = tree.parents[before]
        return tree.text(before, node)[-40:]

    def _is_marked_up(self, node: int, attributes: dict[str, str]) -> bool:
        if _is_named(attributes, _PART | _OWN) or attributes.get("rel") == "me":
            return True
        for name in attributes:
            if name.startswith(_ATTRIBUTES):
                return True
        elements = self._elements
        tree, tags = elements.tree, elements.tree.tags
        around = tree.parents[node]
        is_submenu = tags[node] == _LIST and tags[around] == _ITEM
        if is_submenu or _SITE_DESCRIPTION in attributes.get("class", ""):
            return True
        for _ in range(_ANCESTORS):
            if around in elements.wrappers:
                break
            if tags[around] in _AROUND_TAGS or _is_named(tree.attributes(around), _PART):
                return True
            around = tree.parents[around]
        inside = islice(elements.within(node), _DESCENDANTS)
        return not _INSIDE_TAGS.isdisjoint(map(tags.__getitem__, inside))

    def _is_switched(self, name: str | None, selector: str) -> bool:
        """Whether a script, a link or a second rule refers to the element, and so may show it."""
        self._searches += 1
        if self._searches > _MAX_SEARCHES:
            return False
        css, html = self._css, self._html
        if selector:
            ends = (at + len(selector) for at in places(css, selector))
            if list(islice(filter(partial(_SUBJECT_END.match, css), ends), 1, 2)):
                return True
        if not name or len(name) > _MAX_ID_CHARACTERS:
            return False
        word = name.encode()
        mentions = (
            at
            for sign in (b"#", b"'", b'"')
            for at in places(html, sign + word)
            if html[at - 3 : at].lower() != b"id="
            and not _NAME_GOES_ON.match(html, at + 1 + len(word))
        )
        # The rule or script that hides it by its id is one mention, and does not count.
        return bool(list(islice(mentions, selector.count("#"), 2)))


def _is_fading_in(attributes: dict[str, str], technique: str) -> bool:
    return technique == "transparent" and bool(_TRANSITION.search(attributes.get("style", "")))


def _is_named(attributes: dict[str, str], lists: int) -> bool:
    return bool(_NAMES.find(map(attributes.get, _NAMING), lists))
