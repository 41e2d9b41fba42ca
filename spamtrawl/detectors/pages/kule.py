"""The six content rules of Kule, Ranbagle and Dabade, and their vote.

As printed, rules 2, 5 and 6 contradict the paper's own prose. These follow the prose.

Rule 2 counts meta keywords absent from the body, rule 5 takes the share of the commonest word, and
rule 6 the repeated share of the title. A rule abstains in a language that it does not suit.
"""

from collections.abc import Iterator

from spamtrawl.crawler.parsing.words import split_words
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import UNSPACED_LANGUAGES, Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing

# Elsewhere compounds and endings make long words normal, and titles need no function words.
ANALYTIC_LANGUAGES = frozenset({"en", "es", "fr", "it", "pt"})

_SIX = (
    Rule(
        "word_length",
        "Its words are long, as if keywords were run together",
        above=8,
        unit="mean letters in a content word",
    ),
    Rule(
        "meta_padding",
        "Its meta keywords are missing from its text",
        above=5,
        unit="meta keywords not in the text",
    ),
    Rule("body_words", "It has few words besides function words", below=101, unit="content words"),
    Rule(
        "title_stop_words",
        "Its title has hardly any function words",
        below=0.1001,
        unit="function words for each content word",
    ),
    Rule(
        "body_repetition",
        "One word makes up much of its text",
        above=0.2,
        unit="commonest keyword's share of content words",
    ),
    Rule(
        "title_repetition",
        "Its title repeats words",
        above=0.2,
        unit="share of content words that are repeats",
    ),
)
KULE_RULES = tuple(rule.name for rule in _SIX)


@built_in(
    *_SIX,
    Rule(
        "kule_vote",
        "It breaks most of the six content rules",
        above=3,
        weight=0.2,
        counts=KULE_RULES,
        unit="rules broken",
    ),
)
def kule(reading: Reading) -> Iterator[Finding]:
    page, function_words = reading.page, reading.function_words
    if page.language in UNSPACED_LANGUAGES:
        return
    content_words = len(reading.words) - reading.function_total
    title = [word for word in reading.title_words if word not in function_words]
    if page.language in ANALYTIC_LANGUAGES:
        if content_words:
            length = (reading.words.characters() - reading.function_characters) / content_words
            yield Signal("word_length", round(length, 2))
        if title:
            ratio = (len(reading.title_words) - len(title)) / len(title)
            yield Signal("title_stop_words", round(ratio, 3))
    absent = {
        word: None
        for word in (split_words(page.keywords) if page.keywords else ())
        if not reading.all_words.count(word) and word not in function_words
    }
    yield Signal("meta_padding", len(absent), listing(absent))
    yield Signal("body_words", content_words)
    if reading.keywords and reading.knows_function_words:
        word, count = reading.keywords[0]
        yield Signal("body_repetition", round(count / content_words, 3), word)
    if title:
        yield Signal("title_repetition", round(1 - len(set(title)) / len(title), 3))
