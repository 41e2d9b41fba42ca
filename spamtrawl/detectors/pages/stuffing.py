"""Keyword stuffing on any subject.

In the body it is sought in running text only. Shops, tables and menus repeat words too, but in
short lines.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import chain

from spamtrawl.crawler.parsing.words import split_words
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.anchors import is_commercial
from spamtrawl.detectors.pages.reading import (
    UNSPACED_LANGUAGES,
    Reading,
    built_in,
    is_keyword,
)
from spamtrawl.detectors.pages.running_text import own_sentences, without_verbatim
from spamtrawl.detectors.pages.vocabulary import listing

MIN_WORDS = 60
PASSAGE_WORDS = 15
# Under this share for its three commonest keywords, a page is not looked at more closely.
REPETITIVE_SHARE = 0.08
# With no more different words than this, short lines are no excuse.
MONOTONOUS_SHARE = 0.08
SEARCHED_KEYWORD_SHARE = 0.1
SEARCH_LINES_SHARE = 0.7
# Text without spaces that compresses less than this is not looked at more closely.
REPETITIVE_RATIO = 2.5


_SENTENCE_END = re.compile(r"(?<=[.!?]) ")
_PHRASE_END = re.compile(r"[\s,，、|]+")


@built_in(
    Rule(
        "meta_stuffing",
        "Its meta keywords are a long list of repeats and of words that it never uses",
        above=40,
        weight=0.25,
        group="metadata",
        unit="surplus words",
    ),
    Rule(
        "keyword_stuffing",
        "Its sentences keep repeating the same keywords",
        above=0.27,
        weight=1,
        unit="top three keywords' share of running text",
    ),
    Rule(
        "keyword_lists",
        "It has passages that are only repeated keywords",
        above=50,
        weight=1.2,
        unit="words in such passages",
    ),
)
def stuffing(reading: Reading) -> Iterator[Finding]:
    language = reading.page.language
    # A chant of ideographs is in no language that can be told, and has no word of keyword length.
    if language in UNSPACED_LANGUAGES or (not language and reading.prose and not reading.keywords):
        yield _unspaced_lists(reading)
        return
    if not reading.knows_function_words:
        return
    yield _meta_stuffing(reading)
    if sum(count for _, count in reading.keywords) < REPETITIVE_SHARE * len(reading.words):
        yield Signal("keyword_lists", 0)
        return
    running = own_sentences(reading)
    passages = [split_words(line) for line in running]
    lists = [words for words in passages if is_keyword_list(words, reading.function_words)]
    listed = [word for words in lists for word in words]
    if reading.words.distinct() <= MONOTONOUS_SHARE * len(reading.words):
        unlisted = without_verbatim(reading.text.split("\n"), reading.page)
        lines = [words for line in unlisted if len(words := split_words(line)) > 2]
        if is_keyword_list(every := list(chain(*lines)), reading.function_words):
            lists, listed = lines, every
    elif not lists and (lists := _search_phrases(reading)):
        listed = list(chain(*lists))
    # A cloud of tags or categories is one line too, but made of links.
    if not is_repetitive(listed) or sum(map(len, listed)) <= reading.page.anchor_characters:
        lists = []
    yield Signal("keyword_lists", sum(map(len, lists)), " ".join(lists[0][:25]) if lists else "")

    # A notice or a refrain that comes back whole is not stuffing.
    sentences = dict.fromkeys(part for line in running for part in _SENTENCE_END.split(line))
    words = split_words(" ".join(sentences))
    if sum(map(len, passages)) >= MIN_WORDS:
        counts = Counter(w for w in words if w not in reading.function_words and is_keyword(w))
        top = counts.most_common(3)
        # A few sentences that come back are, if each of them harps on one phrase.
        harps = len(top) > 1 and top[1][1] >= max(3, 1.5 * len(sentences))
        if len(words) < MIN_WORDS and not harps:
            return
        if sum(len(word) * count for word, count in top) <= reading.page.anchor_characters:
            return
        share = sum(count for _, count in top) / len(words)
        yield Signal("keyword_stuffing", round(share, 3), listing(f"{w} × {n}" for w, n in top))


def _search_phrases(reading: Reading) -> list[list[str]]:
    """The lines of a page that is little but shoppers' searches, one a line."""
    total = len(reading.words)
    if not reading.keywords or reading.keywords[0][1] < SEARCHED_KEYWORD_SHARE * total:
        return []
    lines = [split_words(line) for line in reading.text.split("\n") if is_commercial(line)]
    return lines if sum(map(len, lines)) >= SEARCH_LINES_SHARE * total else []


def _unspaced_lists(reading: Reading) -> Signal:
    """Where words are not set apart, a stuffer sets the phrases apart and never ends a sentence."""
    page = reading.page
    if len(page.text) < REPETITIVE_RATIO * len(page.packed_text):
        return Signal("keyword_lists", 0)
    lines = (line for line in own_sentences(reading) if "。" not in line)
    lists = [each for each in map(_PHRASE_END.split, lines) if len(each) >= PASSAGE_WORDS]
    phrases = [phrase for phrase in chain(*lists) if is_keyword(phrase)]
    if not is_repetitive(phrases) or sum(map(len, phrases)) <= page.anchor_characters:
        phrases = []
    return Signal("keyword_lists", len(phrases), " ".join(phrases[:12]))


def _meta_stuffing(reading: Reading) -> Signal:
    """The meta keywords beyond one mention of each word that the page has."""
    page = reading.page
    if not page.keywords:
        return Signal("meta_stuffing", 0)
    listed = [
        w for w in split_words(page.keywords) if w not in reading.function_words and is_keyword(w)
    ]
    fair = {w for w in listed if reading.all_words.count(w) or w in reading.title_words}
    surplus = len(listed) - len(fair)
    return Signal("meta_stuffing", surplus, page.keywords[:100] if surplus else "")


def is_keyword_list(words: Sequence[str], function_words: Set[str]) -> bool:
    keywords = sum(word not in function_words and is_keyword(word) for word in words)
    return len(words) >= PASSAGE_WORDS and keywords >= 0.85 * len(words)


def is_repetitive(words: Sequence[str]) -> bool:
    """Unlike a list of names, tags or ingredients, where most words come once."""
    return len(set(words)) <= 0.4 * len(words)
