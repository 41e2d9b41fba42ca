"""The vocabulary of spam, in a page's text and in what it tells search engines about itself."""

from collections.abc import Iterator

from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import Wording, listing

MIN_WORDS = 15
# Fewer different terms than this make a subject, as in a shop for poker chips.
MIN_TERMS = 3
MIN_STUFFED_HITS = 10
MIN_CHANT_HITS = 5
GATEWAY_WORDS = 30


@built_in(
    Rule("spam_keywords", "It uses several spam keywords", above=3, unit="different terms"),
    Rule(
        "spam_keyword_density",
        "Spam keywords are frequent in its text",
        above=0.04,
        weight=0.45,
        unit="share of words",
    ),
    Rule(
        "spam_stuffing",
        "Its text is stuffed with spam keywords",
        above=0.2,
        weight=1,
        unit="share of words",
    ),
    Rule(
        "spam_pitch",
        "Its text is full of spam's sales phrases",
        above=0.04,
        weight=1.2,
        unit="share of words",
    ),
    Rule(
        "spam_title",
        "Its title or description is a spam sales phrase",
        above=0,
        weight=0.45,
        unit="different phrases",
    ),
    Rule(
        "spam_metadata",
        "Its title and meta tags are stuffed with spam keywords",
        above=9,
        weight=1,
        group="metadata",
        unit="terms, with repeats",
    ),
    Rule(
        "spam_gateway",
        "It is a spam title over nothing but a way to another site",
        above=0,
        weight=1,
    ),
)
def spam_words(reading: Reading) -> Iterator[Finding]:
    page, wording = reading.page, reading.wording
    terms = listing(wording.spam)
    yield Signal("spam_keywords", len(set(wording.spam)), terms)
    discusses = wording.discusses(wording.pitches)
    if wording.words >= MIN_WORDS:
        yield Signal("spam_keyword_density", round(wording.share(wording.spam), 3), terms)
        pitches = wording.pitches if _is_varied(wording, wording.pitches) else []
        if not (pitches and discusses):
            yield Signal("spam_pitch", round(wording.share(pitches), 3), listing(pitches))
            share = _stuffed_share(reading)
            yield Signal("spam_stuffing", round(share, 3), terms if share else "")

    head = reading.head
    if not (head.spam and (discusses or head.found["critical"])):
        shown = head
        if head.pitches and page.keywords:
            shown = reading.vocabulary.in_text(f"{page.title} x {page.description}")
        yield Signal("spam_title", len(set(shown.pitches)), listing(shown.pitches))
        hits = head.spam if _is_stuffed(head) and head.pitches else []
        yield Signal("spam_metadata", len(hits), listing(hits))
        if _is_gateway(reading):
            title = reading.title
            terms = listing(title.spam) if title.pitches or len(set(title.spam)) > 1 else ""
            yield Signal("spam_gateway", int(bool(terms)), terms)


def _is_gateway(reading: Reading) -> bool:
    page = reading.page
    is_bare = len(reading.all_words) <= GATEWAY_WORDS and not page.internal_urls
    return is_bare and any(link.site != page.site for link in page.links)


def _stuffed_share(reading: Reading) -> float:
    wording = reading.wording
    if not _is_stuffed(wording):
        return 0
    if len(wording.pitches) < MIN_TERMS:
        # A glossary or a catalogue names the same topics, but an entry a line.
        wording = reading.vocabulary.in_text("\n".join(reading.prose))
        if not _is_stuffed(wording) or wording.discusses(wording.spam):
            return 0
    return wording.share(wording.spam)


def _is_stuffed(wording: Wording) -> bool:
    return len(wording.spam) >= MIN_STUFFED_HITS and _is_varied(wording, wording.spam)


def _is_varied(wording: Wording, terms: list[str]) -> bool:
    """Several different terms, or else a sales phrase repeated until it fills much of the text."""
    is_chant = len(wording.pitches) >= MIN_CHANT_HITS and wording.share(wording.pitches) >= 0.25
    return is_chant or len(set(terms)) >= MIN_TERMS
