"""Text and links that are there for search engines only.

Menus, pickers, tabs, dialogs, tooltips, spoilers, short labels and screen-reader text are left
alone, by their markup or by what they hold.
"""

import re
from collections.abc import Iterator, Sequence

from spamtrawl.crawler.page import HiddenBlock
from spamtrawl.crawler.parsing.words import read_words, split_words
from spamtrawl.detectors.interface import Fact, Finding, Rule, Signal
from spamtrawl.detectors.pages.anchors import is_commercial
from spamtrawl.detectors.pages.reading import PROSE_CHARACTERS, Reading, built_in
from spamtrawl.detectors.pages.running_text import is_running_text
from spamtrawl.detectors.pages.stuffing import is_keyword_list, is_repetitive
from spamtrawl.detectors.pages.vocabulary import listing
from spamtrawl.storage.records import Link

# Scripts show and hide honest content in other ways. These only ever conceal.
CONCEALING = frozenset({"off-screen", "same colour", "text-indent", "tiny"})
LABEL_WORDS = 6
DIRECTION_WORDS = 30
NAME_WORDS = 4
DISTINCT_NAMES = 0.8
MAX_TAG_WORDS = 120
TAGS_TITLE_SHARE = 0.3
FOLDED_ANCHOR_SHARE = 0.15
MIN_SPAM_HITS = 3
MIN_SPAM_SHARE = 0.2
# Of the hidden text that is kept for search: what looks planted, and whatever else there is.
KEPT_DOUBTFUL_CHARACTERS = 20_000
KEPT_OTHER_CHARACTERS = 1_000
_READ_CHARACTERS = 20_000
_READ_INTERFACE_CHARACTERS = 300

_LEGAL = re.compile(r"privacy|terms|cookie|policy|rights|\bads\b|datenschutz", re.IGNORECASE)
# What a page tells those who hear it read out.
_DIRECTION = re.compile(
    r"\b(?:(?:skip|jump) to|new (?:window|tab)|screen ?readers?|external (?:link|site)|arrow keys"
    r"|you are here|neue[mn] (?:fenster|tab)|zum inhalt|nouvelle fenêtre|nueva ventana)\b",
    re.IGNORECASE,
)


@built_in(
    Rule(
        "hidden_text",
        "It has text that visitors cannot see",
        above=20,
        weight=1,
        group="hidden",
        unit="words",
    ),
    Rule(
        "hidden_keywords",
        "It hides a block of keywords",
        above=5,
        weight=2,
        group="hidden",
        unit="words",
    ),
    Rule("hidden_links", "It hides links to other sites", above=2, weight=1, unit="sites"),
)
def hidden(reading: Reading) -> Iterator[Finding]:
    page, planted = reading.page, reading.planted
    foreign = {link.host for link in (*planted.injected, *planted.comment_spam)}
    totals = {"hidden_text": 0, "hidden_keywords": 0}
    examples: dict[str, str] = {}
    for block in page.hidden_blocks:
        if foreign.isdisjoint(block.hosts) and (found := _classify(block, reading)):
            if planted.injected and reading.vocabulary.in_text(block.text[:_READ_CHARACTERS]).spam:
                continue  # the intruder's, like the links
            name, words = found
            totals[name] += words
            examples.setdefault(name, f"{block.technique}: {' '.join(block.text[:150].split())}")
    for name, words in totals.items():
        yield Signal(name, words, examples.get(name, ""))
    if text := _searchable(page.hidden_blocks, foreign, is_accused=bool(examples)):
        yield Fact("hidden_text", text)

    links = [link for link in reading.strangers if link.hidden and link.followed and link.anchor]
    links = [link for link in links if not _LEGAL.search(link.anchor)]
    if links:
        # A second copy of a visible link, as in a layout for small screens, hides nothing.
        shown = {link.site for link in page.links if not link.hidden}
        # Visitors without scripts do see what is in <noscript>.
        spared = foreign.union(*(b.hosts for b in page.hidden_blocks if b.technique == "noscript"))
        links = [link for link in links if link.site not in shown and link.host not in spared]
        for block in page.hidden_blocks:
            if links and block.hosts and not block.interface and _is_folded(block, links):
                links = [link for link in links if link.host not in block.hosts]
    hosts = list(dict.fromkeys(link.host for link in links))
    yield Signal("hidden_links", len({link.site for link in links}), listing(hosts))
    if hosts:
        yield Fact("hidden_links", hosts)


def _searchable(blocks: Sequence[HiddenBlock], foreign: set[str], *, is_accused: bool) -> str:
    """The hidden text, without menus and tabs that hold no intruder's link."""
    doubtful: list[str] = []
    other: list[str] = []
    for block in blocks:
        if not foreign.isdisjoint(block.hosts):
            doubtful.insert(0, block.text)
        elif not block.interface:
            (doubtful if is_accused or block.technique in CONCEALING else other).append(block.text)
    first = "\n".join(doubtful)[:KEPT_DOUBTFUL_CHARACTERS]
    return "\n".join((first, "\n".join(other)[:KEPT_OTHER_CHARACTERS])).strip()


def _is_folded(block: HiddenBlock, links: Sequence[Link]) -> bool:
    """Whether it reads as a tab of prose or a menu of names, which a linked script may open."""
    if block.technique in CONCEALING:
        return False
    hosts = set(block.hosts)
    anchors = [link.anchor for link in links if link.host in hosts]
    if any(map(is_commercial, anchors)):
        return False
    return _are_names(anchors) or sum(map(len, anchors)) < FOLDED_ANCHOR_SHARE * len(block.text)


def _are_names(anchors: Sequence[str]) -> bool:
    """Of countries, languages or brands: short, with capitals, and nearly all different."""
    names = [anchor.split() for anchor in anchors]
    if any(len(name) > NAME_WORDS or name[0][0].islower() for name in names):
        return False
    words = [word for name in names for word in name]
    return len(set(anchors)) >= DISTINCT_NAMES * len(anchors) and not is_repetitive(words)


def _classify(block: HiddenBlock, reading: Reading) -> tuple[str, int] | None:
    """The signal that the block counts towards, and its number of words."""
    if block.interface:
        return _classify_interface(block, reading)
    text = block.text[:_READ_CHARACTERS]
    words = read_words(text)
    wording = reading.vocabulary.in_words(words)
    if len(wording.spam) >= MIN_SPAM_HITS and wording.share(wording.spam) >= MIN_SPAM_SHARE:
        return "hidden_keywords", len(words)
    lines = [line for line in text.split("\n") if len(line) >= PROSE_CHARACTERS]
    passages = [split_words(line) for line in lines if is_running_text(line)]
    listed = [w for p in passages if is_keyword_list(p, reading.function_words) for w in p]
    is_concealed = block.technique in CONCEALING
    if listed and not is_concealed and _are_tags(listed, reading):
        return None
    if listed and is_repetitive(listed):
        return "hidden_keywords", len(listed)
    if is_concealed:
        if len(words) <= DIRECTION_WORDS and _DIRECTION.search(text):
            return None
        # A few words are a label that an image stands in for.
        return ("hidden_text", len(words)) if len(words) > LABEL_WORDS else None
    # Without its function words, any prose would pass for a list.
    return ("hidden_text", len(listed)) if listed and reading.page.language == "en" else None


def _are_tags(words: Sequence[str], reading: Reading) -> bool:
    """A short list on the title's subject, such as a recipe card keeps for its structured data."""
    from_title = sum(map(set(reading.title_words).__contains__, words))
    is_short = len(words) <= min(MAX_TAG_WORDS, len(reading.words) / 3)
    return is_short and from_title >= TAGS_TITLE_SHARE * len(words)


def _classify_interface(block: HiddenBlock, reading: Reading) -> tuple[str, int] | None:
    """Anyone can call a block a menu, but no menu opens with a paragraph of spam keywords."""
    line = block.text[:_READ_INTERFACE_CHARACTERS].partition("\n")[0]
    if len(line) < PROSE_CHARACTERS:
        return None
    wording = reading.vocabulary.in_text(line)
    is_spam = len(wording.spam) >= 2 * MIN_SPAM_HITS and wording.share(wording.spam) >= 0.6
    return ("hidden_keywords", wording.words) if is_spam else None
