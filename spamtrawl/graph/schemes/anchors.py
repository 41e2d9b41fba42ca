"""Reads what one host's links to another say: a keyword, a name, a credit, a ring's navigation."""

import re
from collections import Counter, OrderedDict
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from spamtrawl.graph.hostgraph import HostGraph
from spamtrawl.graph.schemes import openness
from spamtrawl.graph.traits import HostContext
from spamtrawl.storage.analysis.anchors import AnchorUse
from spamtrawl.storage.analysis.graph import MARGINAL, SHOWN

MAX_PHRASE_WORDS = 6
LINKS_KEPT = 100_000  # between hosts; their anchors take about 60 MB
SINGLE_READS = 8  # cost about as much as reading the whole source

_WORD = re.compile(r"[^\W_]+(?:['’-][^\W_]+)*")
_PUNCTUATED = re.compile(r"[/@:|,;!?()©®™]|\w\.\w")
_JOINING = """a an and at by for from in of on or the to vs with de del des du el en et la le les y
    der die das und für im von zu di dan e da do"""
# What menus, legal notices, buttons and the alt texts of images say, on sites of every kind.
_STOCK = """about accessibility account apply badge banner blog browse career careers click
    conditions contact cookie cookies corporate details disclaimer discover donate download explore
    faq feedback find flag follow get go help here home homepage icon image img info information
    investor investors it job jobs join learn legal link locations log login logo me menu more my
    newsletter notice now opens our page pay photo picture policy portal privacy read register
    relations report rights schedule search see shop sign site sitemap source statement submit
    subscribe support terms that their these this us view visit we website you your
    aquí aviso datenschutz hier ici impressum kontakt légales mehr más plus política privacidad
    condiciones confidentialité données informativa mentions prywatności regulamin termini termos
    términos villkor voorwaarden конфиденциальности соглашение"""
_JOINING_WORDS, _STOCK_WORDS = frozenset(_JOINING.split()), frozenset(_STOCK.split())


class AnchorKind(Enum):
    KEYWORD = auto()  # holds a spam keyword, or is a shopper's phrase
    PHRASE = auto()  # written as a search is, on any subject
    LABEL = auto()  # such a phrase in capitals, which may also be a name that we do not know
    RING = auto()
    LANGUAGE = auto()
    BLOGROLL = auto()
    CREDIT = auto()
    NAMED = auto()
    STOCK = auto()
    PLAIN = auto()


class Anchor(NamedTuple):
    kind: AnchorKind
    use: AnchorUse  # the one that decided the kind


class AnchorReader:
    def __init__(self, graph: HostGraph, background: HostContext) -> None:
        self._graph = graph
        self._traits = background.traits
        self._is_keyword = background.is_keyword
        self._has_blogroll = background.has_blogroll
        self._kept: OrderedDict[int, Mapping[int, Sequence[AnchorUse]]] = OrderedDict()
        self._kept_links = 0
        self._is_full = False
        self._misses: Counter[int] = Counter()

    def read(self, source: int, target: int) -> Anchor | None:
        """None where no anchor text is known."""
        if not (uses := self._uses(source, target)):
            return None
        own = self._traits.get(target)
        host, title = self._graph.names[target], own.title if own else ""
        placed = self._graph.placement(source, target)
        for use in uses:
            if self._is_keyword(use.text) and not self._is_innocent(
                source, target, use.text, placed
            ):
                return Anchor(AnchorKind.KEYWORD, use)
        named = any(openness.names_its_target(use.text, host, title) for use in uses)
        if kind := self._open_kind(source, target, uses, placed, named):
            # A name in a footer does not excuse the search phrases in the text above it.
            uses_in_prose = [use for use in uses if use.in_prose and kind is AnchorKind.BLOGROLL]
            return _phrase(uses_in_prose, host, title) or Anchor(kind, uses[0])
        if phrase := _phrase(uses, host, title):
            return phrase
        if named and placed & SHOWN:
            return Anchor(AnchorKind.NAMED, uses[0])
        is_stock = all(not _STOCK_WORDS.isdisjoint(_WORD.findall(u.text.lower())) for u in uses)
        return Anchor(AnchorKind.STOCK if is_stock else AnchorKind.PLAIN, uses[0])

    def skim(self, source: int, target: int, *, labels: bool) -> Anchor | None:
        """Like `read`, but quicker where there is no KEYWORD, nor a PHRASE or LABEL that is aimed.

        Then the kind may be given as PLAIN, and a link with no phrase gives None. Without `labels`,
        no LABEL is taken to be aimed.
        """
        uses = self._uses(source, target)
        phrases = []
        for use in uses:
            if self._is_keyword(use.text):
                return self.read(source, target)
            if _phrase_words(use.text):
                is_placed = use.to_home_page or use.is_sitewide or use.in_prose
                if is_placed and (labels or _is_written_as_search(use.text)):
                    return self.read(source, target)
                phrases.append(use)
        if not phrases:
            return None
        # No other use can decide the kind.
        is_first = phrases[-1] is uses[0]
        return Anchor(AnchorKind.PLAIN, uses[0]) if is_first else self.read(source, target)

    def is_credit(self, source: int, target: int) -> bool:
        uses = self._uses(source, target)
        if not uses or not all(openness.is_credit_anchor(use.context) for use in uses):
            return False
        anchor = self.read(source, target)
        return anchor is not None and anchor.kind is AnchorKind.CREDIT

    def count(self, source: int, target: int) -> int:
        """How many different anchors there are."""
        return len(self._uses(source, target))

    def is_sound(self, host: int) -> bool:
        return host in self._traits and self._traits[host].is_sound

    def load(self, source: int, *, in_order: bool = False) -> None:
        """Reads all of a source's anchors at once. Those of the latest sources are kept."""
        if source not in self._kept:
            while self._kept_links > LINKS_KEPT:
                self._kept_links -= 1 + len(self._kept.popitem(last=False)[1])
                self._is_full = True
            read = (in_order and self._graph.anchors_in_order) or self._graph.anchors
            uses = self._kept[source] = read(source)
            self._kept_links += 1 + len(uses)
            self._misses.pop(source, None)

    def _uses(self, source: int, target: int) -> Sequence[AnchorUse]:
        if source not in self._kept:
            # Schemes leap from source to source, which would then be read again and again.
            self._misses[source] += 1
            if self._is_full and self._misses[source] <= SINGLE_READS:
                return self._graph.anchors(source, target).get(target, ())
            self.load(source)
        self._kept.move_to_end(source)
        return self._kept[source].get(target, ())

    def _is_innocent(self, source: int, target: int, anchor: str, placed: int) -> bool:
        """A blog may well be called Cheap Eats, or a hotel Lakeside Casino."""
        if not self.is_sound(source):
            return False
        # A button or an address: "Download the Casino App", "Buy or Lease".
        words = _WORD.findall(anchor.lower()) or [""]
        is_button = anchor[:1].isupper() and (words[0] in _STOCK_WORDS or words[1:2] == ["or"])
        if is_button or "://" in anchor:
            return True
        own = self._traits.get(target)
        if own and own.is_sound and openness.names_its_target(anchor, "", own.title):
            return self._is_listing(source, target, placed)
        # Sister sites that were not read are known by their owner's footer and their address.
        return (
            not (own and own.is_spam)
            and bool(placed & MARGINAL)
            and _is_capitalised(_WORD.findall(anchor))
            and openness.names_its_target(anchor, self._graph.names[target], "")
        )

    def _open_kind(
        self, source: int, target: int, uses: Sequence[AnchorUse], placed: int, named: bool
    ) -> AnchorKind | None:
        texts = [use.text for use in uses]
        if any(map(openness.is_ring_anchor, texts)):
            return AnchorKind.RING
        if any(map(openness.is_language_anchor, texts)):
            return AnchorKind.LANGUAGE
        if (
            named
            and placed & MARGINAL
            and not all(text.islower() and " " in text for text in texts)
        ):
            return AnchorKind.BLOGROLL
        if all(openness.is_credit_anchor(use.context) for use in uses) and (
            named or (placed & MARGINAL and self.is_sound(source))
        ):
            return AnchorKind.CREDIT
        # A blogroll often gives the writer's name, which the site's title need not hold.
        if (
            placed & (MARGINAL | SHOWN)
            and self.is_sound(source)
            and self.is_sound(target)
            and (named or all(map(openness.is_name, texts)))
            and self._is_listing(source, target, placed)
        ):
            return AnchorKind.BLOGROLL
        return None

    def _is_listing(self, source: int, target: int, placed: int) -> bool:
        is_returned = bool(placed & MARGINAL) and self._graph.has_link(target, source)
        return is_returned or self._has_blogroll(source)


def _phrase(uses: Sequence[AnchorUse], host: str, title: str) -> Anchor | None:
    label = None
    for use in uses:
        if not (words := _phrase_words(use.text)) or openness.is_credit_anchor(use.context):
            continue
        # In lower case it is no name, even where the target's address spells the same words.
        if use.text.islower():
            return Anchor(AnchorKind.PHRASE, use)
        name = f"{host} {title}".lower()
        lower = (word.lower().removesuffix("'s").removesuffix("’s") for word in words)
        if use.text.swapcase() == use.text or any(w in name for w in lower if _is_telling(w)):
            continue
        if _is_written_as_search(use.text):
            return Anchor(AnchorKind.PHRASE, use)
        label = label or Anchor(AnchorKind.LABEL, use)
    return label


@lru_cache(maxsize=openness.TEXTS_KEPT)
def _phrase_words(text: str) -> tuple[str, ...]:
    """Its words, if they could be typed as a search."""
    words = tuple(_WORD.findall(text))
    if (
        not 2 <= len(words) <= MAX_PHRASE_WORDS
        or words[0].lower() in _JOINING_WORDS
        or not _STOCK_WORDS.isdisjoint(map(str.lower, words))
        or _PUNCTUATED.search(text)
    ):
        return ()
    return words


def _is_written_as_search(text: str) -> bool:
    """Buttons and headings begin with a capital and have no other."""
    return text.islower() or not (text[1:].islower() or _is_capitalised(_phrase_words(text)))


def _is_telling(word: str) -> bool:
    return len(word) > 2 and word not in _JOINING_WORDS


def _is_capitalised(words: Sequence[str]) -> bool:
    return all(map(_JOINING_WORDS.__contains__, filter(str.islower, words)))
