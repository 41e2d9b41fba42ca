"""Pages that sell what spam sells, as opposed to pages that only write about it."""

import re
from collections.abc import Iterator

from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.injections import ILLICIT, has_spam_name, is_illicit, is_spam_anchor
from spamtrawl.detectors.pages.outward import find_hops, is_call
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing

# Under this share of the text, sales phrases are passing mentions.
MIN_PITCH_SHARE = 0.003
# A page is about a subject that its title names, or that its text keeps coming back to.
MIN_MENTIONS = 3
SUBJECT_SHARE = 0.015
MIN_SUBJECT_TERMS = 3
# A resort or a card club has some of the jargon too, and none of the sales phrases.
JARGON_WITHOUT_PITCH = 4
TRADE_TERMS = 7
CALLING_TERMS = 4
MIN_CRITICAL_SHARE = 0.007
MAX_ANCHORS = 300

# Gambling brands are made by the thousand, from a word and a lucky number or a stock ending.
_BRAND = re.compile(
    r"[a-z]{1,12}(?:68|77|79|88|99|777|789|888|138|168|303|365|4d|toto|togel|slot|bahis|bet\d*|win\d+)"
    r"|\d{1,4}(?:bet|win|vip|club|king)"
)
_GROUP = "promotion"


@built_in(
    Rule(
        "spam_phrases",
        "It uses several of spam's sales phrases",
        above=1,
        full=7,
        weight=1.3,
        group=_GROUP,
        unit="different phrases",
    ),
    Rule(
        "spam_promotion",
        "It promotes one of spam's subjects in the jargon of that trade",
        above=1,
        full=10,
        weight=1.3,
        group=_GROUP,
        unit="different selling terms",
    ),
    Rule(
        "pitch_in_title",
        "Its title makes a spam offer",
        above=0,
        full=2,
        weight=0.8,
        group=_GROUP,
        unit="different phrases",
    ),
    Rule(
        "topic_in_title",
        "Its title names one of spam's subjects",
        above=0,
        full=3,
        weight=0.4,
        unit="different terms",
    ),
    Rule(
        "spam_subject",
        "It is full of the keywords of gambling, drugs or sex",
        above=5,
        full=16,
        weight=0.5,
        unit="different terms",
    ),
    Rule("topic_in_host", "Its host is named after a spam subject", above=0, weight=0.3),
    Rule(
        "spam_calls",
        "It makes a spam offer and calls visitors away to another site",
        above=0,
        full=3,
        weight=0.6,
        unit="links",
    ),
    Rule(
        "spam_anchors",
        "It links to other sites under spam keywords",
        above=0,
        full=8,
        weight=0.9,
        unit="sites",
    ),
)
def promotion(reading: Reading) -> Iterator[Finding]:
    wording, title = reading.wording, reading.title
    if not (wording.spam or title.spam):
        return
    pitches = wording.pitches
    if _is_report(reading):
        return
    if len(set(pitches)) > 1 and wording.share(pitches) >= MIN_PITCH_SHARE:
        yield Signal("spam_phrases", len(set(pitches)), listing(pitches))
    if named := _named_in_title(reading):
        yield Signal("topic_in_title", len(set(named)), listing(named))
    if (named or pitches) and has_spam_name(reading.page.host):
        yield Signal("topic_in_host", 1)
    if has_offer := bool(title.pitches) and _is_meant(reading):
        yield Signal("pitch_in_title", len(set(title.pitches)), listing(title.pitches))
    subjects = _subjects(reading, has_brand=len(named) > len(title.spam))
    terms = max((set(wording.about(s)) for s in subjects if s in ILLICIT), key=len, default=())
    if len(terms) >= CALLING_TERMS:
        yield Signal("spam_subject", len(terms), listing(sorted(terms)))
    selling = max((_selling(reading, subject) for subject in subjects), key=len, default=[])
    if selling:
        yield Signal("spam_promotion", len(selling), listing(selling))
    if len(selling) >= CALLING_TERMS or has_offer:
        links = reading.strangers[:MAX_ANCHORS]
        if calls := [link for link in links if is_call(link.anchor)] or find_hops(links):
            yield Signal("spam_calls", len(calls), f"{calls[0].anchor[:50]} → {calls[0].host}")
    if (pitches or len(wording.spam) >= MIN_MENTIONS) and (anchors := _spam_anchors(reading)):
        yield Signal("spam_anchors", len(anchors), listing(anchors.values(), 3))


def _is_report(reading: Reading) -> bool:
    """Whether its words of warning are more than the small print that spam has too."""
    wording, title = reading.wording, reading.title
    selling = wording.pitches + wording.found["jargon"]
    if title.found["critical"]:
        # "Is it a scam?" is a search too.
        return len(set(wording.pitches)) < CALLING_TERMS or wording.discusses(wording.pitches)
    if not wording.discusses(selling or wording.spam):
        return False
    share = wording.share(wording.found["critical"])
    if not title.pitches or reading.head.found["critical"]:
        return share >= MIN_CRITICAL_SHARE / 2
    return share >= MIN_CRITICAL_SHARE and len(reading.head.pitches) < MIN_MENTIONS


def _is_meant(reading: Reading) -> bool:
    """Whether the title's sales phrase is blatant, or the page has more of its kind.

    One phrase alone may be a film's name, a pharmacy's shelf or a college's service.
    """
    title = reading.title
    texts = (title, reading.head, reading.wording)
    terms = {term for text in texts for term in text.pitches}
    terms.update(term for text in texts for each in title.subjects() for term in text.selling(each))
    words = reading.vocabulary.in_text(" x ".join(title.pitches[0].split()))
    is_blatant = is_illicit(words) or bool(words.found["topic"])
    return len(terms) > 1 or is_blatant or not title.subjects()  # a user's own keyword has none


def _named_in_title(reading: Reading) -> list[str]:
    if not reading.wording.about("gambling"):
        return reading.title.spam
    brands = [word for word in reading.title_words if _BRAND.fullmatch(word)]
    return reading.title.spam + brands


def _subjects(reading: Reading, *, has_brand: bool) -> list[str]:
    wording = reading.wording
    return [
        subject
        for subject in dict.fromkeys(wording.subjects() + reading.title.subjects())
        if reading.head.about(subject)
        or reading.title.about(subject)
        or (has_brand and subject == "gambling")
        or len(set(wording.found[f"{subject} pitch"])) >= MIN_MENTIONS
        or (wording.found[f"{subject} pitch"] and len(set(wording.selling(subject))) >= TRADE_TERMS)
        or (
            wording.share(terms := wording.about(subject)) >= SUBJECT_SHARE
            and len(set(terms)) >= MIN_SUBJECT_TERMS
        )
    ]


def _selling(reading: Reading, subject: str) -> list[str]:
    """The different pitches and jargon of a subject, in the text and the meta tags."""
    wording, head = reading.wording, reading.head
    terms = list(dict.fromkeys(head.selling(subject) + wording.selling(subject)))
    has_pitch = wording.found[f"{subject} pitch"] or head.found[f"{subject} pitch"]
    return terms if has_pitch or len(terms) >= JARGON_WITHOUT_PITCH else []


def _spam_anchors(reading: Reading) -> dict[str, str]:
    """By site. What strangers planted is not the page's doing."""
    planted = {link.site for link in (*reading.planted.injected, *reading.planted.comment_spam)}
    own = [
        link
        for link in reading.strangers[:MAX_ANCHORS]
        if link.followed and link.site not in planted and link.placement != "comment"
    ]
    found = {}
    if reading.title.spam:
        found = {x.site: x.host for x in own if x.placement == "content" and has_spam_name(x.host)}
    if not reading.vocabulary.in_text(" x ".join([link.anchor for link in own])).spam:
        return found
    for link in own:
        anchor = reading.vocabulary.in_text(link.anchor)
        if is_spam_anchor(anchor) and (anchor.pitches or reading.wording.pitches):
            found[link.site] = f"{link.anchor[:50]} → {link.host}"
    return found
