"""Pages that are written at one search phrase, which their title gives away.

Honest pages repeat their subject too, so these rules need the company of others.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from spamtrawl.crawler.parsing.words import join_words, split_words
from spamtrawl.crawler.scanner import count_in
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.outward import is_kin
from spamtrawl.detectors.pages.reading import Reading, built_in, is_keyword
from spamtrawl.detectors.pages.vocabulary import listing

MAX_TITLE_WORDS = 30
MIN_ECHOES = 10
MIN_ECHO_SHARE = 0.008
IDEOGRAPHS_IN_PHRASE = 4
MIN_TITLE_WORDS = 3
MIN_TITLE_REPEATS = 4
MIN_VARIANTS = 4
MIN_CALLS = 5
MIN_DENSITY_WORDS = 200
MIN_DENSITY = 0.1
MIN_SIBLINGS = 5

_TITLE_PART = re.compile(r" [-–—»·] |[|:｜_(（]")
_TOLL_FREE = ("800", "833", "844", "855", "866", "877", "888")
_PHONE = re.compile(r"(\d{3})[^\w\n]{1,4}(\d{3,4})[^\w\n]{1,4}(\d{4})\b")
_ADDRESS = re.compile(r"(?<![\w-])([a-z0-9-]{2,40}+\.(?:com|io|ms|net|org|tv))/[a-z]\w+")
_SYLLABLE_PAIR = re.compile("(?=([\u4e00-\u9fff\uac00-\ud7a3]{2}))")
_MAX_TITLE_CHARACTERS = 200
_ECHO = "title echo"


@built_in(
    Rule(
        "title_echo",
        "A phrase from its title comes back all through its text",
        above=0.015,
        full=0.045,
        weight=0.6,
        group=_ECHO,
        unit="mentions for each word",
    ),
    Rule(
        "title_in_sentences",
        "Its sentences keep working in a phrase from its title",
        above=0.012,
        full=0.03,
        weight=0.6,
        group=_ECHO,
        unit="mentions for each word of running text",
    ),
    Rule(
        "title_repeated",
        "It repeats its whole title again and again",
        above=5,
        full=18,
        weight=0.4,
        group=_ECHO,
        unit="times",
    ),
    Rule(
        "query_title",
        "Its title is a search as someone typed it, which its text repeats",
        above=0,
        weight=0.5,
    ),
    Rule(
        "keyword_variants",
        "Its meta keywords are variations on a word of its title",
        above=3,
        full=10,
        weight=0.3,
        group="metadata",
        unit="variations",
    ),
    Rule(
        "phone_stuffing",
        "Its sentences keep repeating a telephone number",
        above=5,
        full=14,
        weight=0.8,
        unit="times",
    ),
    Rule(
        "title_density",
        "The words of its title make up much of its text",
        above=0.12,
        full=0.22,
        weight=0.4,
        group="statistics",
        unit="share of words",
    ),
    Rule(
        "keyword_siblings",
        "Most of the pages that it links to are named after the same phrase",
        above=6,
        full=25,
        weight=0.6,
        unit="pages",
    ),
    Rule(
        "address_in_title",
        "Its title is an address on another site, for those who type it into a search",
        above=0,
        weight=0.7,
    ),
    Rule(
        "title_stuffing",
        "Its title says one keyword over and over",
        above=2,
        full=5,
        weight=0.6,
        unit="times",
    ),
    Rule("bait_title", "Its title baits a search for a deal or a download", above=0, weight=0.3),
)
def targeting(reading: Reading) -> Iterator[Finding]:
    yield from _echoes(reading)
    yield from _whole_title(reading)
    yield from _variants(reading)
    yield from _phone(reading)
    yield from _title_stuffing(reading)
    yield from _title_words(reading)


def _mentions(reading: Reading, phrase: list[str]) -> int:
    return count_in(reading.words.data, join_words(phrase).data)


def _echoes(reading: Reading) -> Iterator[Signal]:
    words, total = reading.title_words[:MAX_TITLE_WORDS], len(reading.words)
    floor = max(MIN_ECHOES, MIN_ECHO_SHARE * total)
    frequent = [
        reading.words.count(word) >= floor and word not in reading.function_words for word in words
    ]
    counts = {}
    for at, word in enumerate(words):
        is_ideograph = len(word) == 1 and word >= "\u3400"
        end = at + (IDEOGRAPHS_IN_PHRASE if is_ideograph else 2)
        if end <= len(words) and all(frequent[at:end]):
            phrase = ("" if is_ideograph else " ").join(words[at:end])
            counts[phrase] = _mentions(reading, words[at:end])
    phrase = max(counts, key=counts.__getitem__, default="")
    if not phrase or counts[phrase] < floor:
        return
    yield Signal("title_echo", round(counts[phrase] / total, 3), f"{phrase} × {counts[phrase]}")
    prose = "\n".join(reading.prose)
    if (mentions := prose.lower().count(phrase)) >= MIN_ECHOES:
        prose_words = total * len(prose) / len(reading.text)
        yield Signal("title_in_sentences", round(mentions / prose_words, 3))


def _whole_title(reading: Reading) -> Iterator[Signal]:
    """The title without the site's name."""
    title = _TITLE_PART.split(reading.page.title, 1)[0]
    words = split_words(title)
    if len(words) < MIN_TITLE_WORDS or "".join(words) in reading.page.host.replace("-", ""):
        return
    if min(reading.words.count(word) for word in words) < MIN_TITLE_REPEATS:
        return
    if (repeats := _mentions(reading, words)) >= MIN_TITLE_REPEATS:
        yield Signal("title_repeated", repeats)
        # Scripts that have no capitals are never in lower case by choice.
        if title.islower() and title[0].islower() and title.count(" ") >= MIN_TITLE_WORDS - 1:
            yield Signal("query_title", 1, title)


def _variants(reading: Reading) -> Iterator[Signal]:
    keywords = reading.page.keywords.lower()
    if keywords.count(",") < MIN_VARIANTS - 1:
        return
    topical = set(filter(is_keyword, reading.title_words[:MAX_TITLE_WORDS]))
    entries = (entry.split() for entry in set(keywords.split(",")))
    counts = Counter([word for entry in entries for word in topical.intersection(entry)])
    count = max((n for word, n in counts.items() if word not in reading.function_words), default=0)
    if count >= MIN_VARIANTS:
        yield Signal("keyword_variants", count)


def _phone(reading: Reading) -> Iterator[Signal]:
    """Sham help desks want their number in the search snippet."""
    parts = [*_TOLL_FREE, *filter(str.isdigit, reading.title_words[:MAX_TITLE_WORDS])]
    if any(len(part) > 2 and reading.words.count(part) >= MIN_CALLS for part in parts):
        found = _PHONE.findall("\n".join(dict.fromkeys(reading.prose)))
        for number, count in Counter(map("-".join, found)).most_common(1):
            if count >= MIN_CALLS:
                yield Signal("phone_stuffing", count, number)


def _title_stuffing(reading: Reading) -> Iterator[Signal]:
    """Korean and Chinese build a keyword into longer words, so pairs of characters stand in."""
    title = reading.page.title
    words = reading.title_words[:MAX_TITLE_WORDS]
    terms = [word for word in words if is_keyword(word) and word not in reading.function_words]
    if not title.isascii():
        terms += _SYLLABLE_PAIR.findall(title[:_MAX_TITLE_CHARACTERS])
    if len(terms) - len(set(terms)) < 2:
        return
    for term, count in Counter(terms).most_common(1):
        if count > 2:
            yield Signal("title_stuffing", count, term)


def _title_words(reading: Reading) -> Iterator[Signal]:
    if bait := reading.title.found["bait"]:
        yield Signal("bait_title", 1, listing(bait))
    address = _ADDRESS.search(title.lower()) if "/" in (title := reading.page.title) else None
    if address and not is_kin(reading.page.site, address[1]):
        yield Signal("address_in_title", 1, address[0])
    words = [w for w in reading.title_words[:MAX_TITLE_WORDS] if w not in reading.function_words]
    if (total := len(reading.words)) >= MIN_DENSITY_WORDS:
        share = sum(reading.words.count(word) for word in set(words) if is_keyword(word)) / total
        if share >= MIN_DENSITY:
            yield Signal("title_density", round(share, 2))
    urls = reading.page.internal_urls
    floor = max(MIN_SIBLINGS, len(urls) / 2)
    # Each of those links has the phrase in its anchor too.
    common = [pair for pair in pairwise(words) if reading.words.count(pair[0]) >= floor]
    slugs = " ".join([url.rstrip("/").rpartition("/")[2] for url in urls]) if common else ""
    count, phrase = max(((slugs.count(p), p) for p in map("-".join, common)), default=(0, ""))
    if count >= floor:
        yield Signal("keyword_siblings", count, phrase)
