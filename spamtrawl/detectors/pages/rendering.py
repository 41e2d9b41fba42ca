"""Compares a page's source with what a browser made of it."""

from collections.abc import Iterator

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.parsing.words import join_words, split_words
from spamtrawl.crawler.urls import normalize
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import Reading, built_in, is_keyword
from spamtrawl.detectors.pages.redirects import is_outward
from spamtrawl.detectors.pages.scripts import find_jumps
from spamtrawl.detectors.pages.vocabulary import Wording, listing

# A source with less is the shell of an application, which is bound to differ from its rendering.
MIN_SOURCE_WORDS = 50
MAX_HIDDEN_CHARACTERS = 200_000

_GROUP = "rendering"


@built_in(
    Rule(
        "rendered_difference",
        "Its scripts change its text",
        above=0.75,
        unit="share of keywords not shared",
    ),
    Rule("scripted_links", "Its scripts add links to other sites", above=0, unit="sites"),
    Rule(
        "scripted_keywords",
        "Its scripts put spam keywords on a page whose source has none",
        above=2,
        weight=1,
        group=_GROUP,
        unit="different terms",
    ),
    Rule(
        "withdrawn_keywords",
        "Its scripts remove spam keywords that crawlers read",
        above=2,
        weight=1.2,
        group=_GROUP,
        unit="different terms",
    ),
    Rule(
        "framed_spam",
        "It fills the window with a frame of spam",
        above=2,
        weight=1.6,
        unit="different terms",
    ),
    Rule(
        "selective_redirect",
        "A linked script redirects only visitors who are not crawlers, or come from a search",
        above=0,
        weight=2,
        group="redirects",
    ),
)
def rendering(reading: Reading) -> Iterator[Finding]:
    page, vocabulary = reading.page, reading.vocabulary
    if page.rendering is None:
        return
    source = page.rendering.source
    before, after = _all_words(source), _all_words(page)
    old, new = (set(filter(is_keyword, each)) - reading.function_words for each in (before, after))
    if old or new:
        yield Signal("rendered_difference", round(1 - len(old & new) / len(old | new), 3))
    added = sorted({link.site for link in page.links} - {link.site for link in source.links})
    yield Signal("scripted_links", len(added), listing(added))

    served, shown = (vocabulary.in_words(join_words(each)) for each in (before, after))
    # What a stranger planted has been left out of the reading, and is not held against the page.
    if len(source.words) >= MIN_SOURCE_WORDS and not served.spam:
        yield _terms("scripted_keywords", reading.wording)
    if served.spam and not shown.spam:
        yield _terms("withdrawn_keywords", Reading(source, vocabulary).wording)
    if page.rendering.cover_url:
        framed = _terms("framed_spam", vocabulary.in_text(page.rendering.cover_text))
        yield Signal(framed.name, framed.value, f"{page.rendering.cover_url}: {framed.evidence}")

    for jump in find_jumps(page.rendering.linked_scripts):
        url = normalize(jump.href, page.url)
        if url and jump.disguise and not jump.automatic and is_outward(page, url):
            yield Signal("selective_redirect", 1, f"{jump.disguise}: {url}")
            break


def _all_words(page: Page) -> list[str]:
    """Text that has only been folded away is no difference."""
    folded = "\n".join(block.text for block in page.hidden_blocks)[:MAX_HIDDEN_CHARACTERS]
    return [*page.words, *split_words(folded)]


def _terms(name: str, wording: Wording) -> Signal:
    """Only pitches count: a headline in a widget may well name a topic of spam."""
    terms = [] if wording.discusses(wording.spam) else wording.pitches
    return Signal(name, len(set(terms)), listing(terms))
