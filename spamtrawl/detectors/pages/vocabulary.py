"""Finds spam keywords and telling phrases in a text, all lists in one pass.

Each subject of spam has a list in `words/subjects/`, with entries of three kinds:

- A topic is what spam is about, and honest pages write about it too.
- A pitch is how spam sells it, which honest pages seldom do more than quote.
- Jargon is innocent alone, and tells selling from describing on a page about the subject.

Commas separate entries, and case and punctuation are ignored. A final `*` stands for any ending.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from spamtrawl.crawler.parsing.words import read_words, split_words
from spamtrawl.crawler.scanner import PhraseFinder, Words, plain
from spamtrawl.detectors.pages.wordlists import sections
from spamtrawl.detectors.settings import DetectorSettings
from spamtrawl.errors import InputError

# In `Words` each has a space of its own on both sides, so matches are whole words and can adjoin.
_GAP = "  "
# Thai, kana and Hangul run words and endings together, so their entries match anywhere.
_RUN_TOGETHER = re.compile("[\u0e00-\u0e7f\u3041-\u30ff\uac00-\ud7a3]")
_RUN_TOGETHER_BYTES = b"\xe0\xe3\xea\xeb\xec\xed"  # with which they start in UTF-8
# Addresses and hasty writers drop accents. A shorter entry would then be some other word.
_MIN_UNACCENTED_CHARACTERS = 8
_ACCENTS = {**dict.fromkeys(range(0x300, 0x370)), ord("ı"): "i", ord("đ"): "d", ord("ł"): "l"}

SUBJECTS = ("gambling", "drugs", "money", "sex", "fakes", "piracy")


class Wording:
    """The listed phrases in one text, with repeats, by the heading that they are listed under."""

    __slots__ = ("found", "pitches", "spam", "words")

    def __init__(self, found: defaultdict[str, list[str]], words: int) -> None:
        self.found = found
        self.words = words
        self.pitches = found["pitch"]
        self.spam = self.pitches + found["topic"]

    def share(self, phrases: Iterable[str]) -> float:
        """How much of the text these phrases make up."""
        return sum(phrase.count(" ") + 1 for phrase in phrases) / max(self.words, 1)

    def about(self, subject: str) -> list[str]:
        """The topics and pitches of one subject."""
        return self.found[f"{subject} pitch"] + self.found[f"{subject} topic"]

    def selling(self, subject: str) -> list[str]:
        """The pitches and jargon of one subject."""
        return self.found[f"{subject} pitch"] + self.found[f"{subject} jargon"]

    def subjects(self) -> list[str]:
        return [subject for subject in SUBJECTS if self.about(subject)] if self.spam else []

    def discusses(self, phrases: Sequence[str]) -> bool:
        """Whether the text reports on or warns against what these phrases offer."""
        critical = self.found["critical"]
        return len(set(critical)) >= 2 and 3 * len(critical) >= len(phrases)


class _Matcher:
    def __init__(
        self, entries: Mapping[str, tuple[str, tuple[str, ...]]], finder: type[PhraseFinder]
    ) -> None:
        """Takes each pattern with its phrase and its headings."""
        self._entries = list(entries.values())
        self._finder = finder([pattern.encode() for pattern in entries])

    def find(self, data: bytes, found: defaultdict[str, list[str]]) -> None:
        for index in self._finder.find(data):
            phrase, kinds = self._entries[index]
            for kind in kinds:
                found[kind].append(phrase)


class Vocabulary:
    def __init__(self, own_keywords: Iterable[str] = ()) -> None:
        """A user's own keywords count as pitches, the stronger kind."""
        kinds: dict[str, set[str]] = defaultdict(set)
        for spelling, headings in _listed():
            kinds[spelling].update(headings)
        for entry in own_keywords:
            if phrase := " ".join(split_words(entry)):
                kinds[phrase].add("pitch")
        apart, joined = {}, {}
        for spelling, its in kinds.items():
            phrase = spelling.removesuffix("*")
            if "pitch" in its:
                its = {kind for kind in its if not kind.endswith("topic")}
            if _RUN_TOGETHER.search(phrase):
                joined[phrase.replace(" ", "")] = phrase, tuple(its)
            else:
                ending = "" if spelling.endswith("*") else " "
                apart[f" {phrase.replace(' ', _GAP)}{ending}"] = phrase, tuple(its)
        self._spaced = _Matcher(apart, finder=PhraseFinder)
        self._joined = _Matcher(joined, finder=plain.PhraseFinder)  # the kernel's needs the spaces

    def in_words(self, words: Words) -> Wording:
        data = words.data
        found: defaultdict[str, list[str]] = defaultdict(list)
        self._spaced.find(data, found)
        if not data.isascii() and any(map(data.__contains__, _RUN_TOGETHER_BYTES)):
            self._joined.find(data.replace(b" ", b""), found)
        return Wording(found, len(words))

    def in_text(self, text: str) -> Wording:
        return self.in_words(read_words(text))


@cache
def _listed() -> list[tuple[str, tuple[str, ...]]]:
    """Each spelling of each built-in entry, with the headings that it is found under."""
    lists: list[tuple[str, tuple[str, ...]]]
    lists = [(text, (kind,)) for kind, text in sections("phrases").items()]
    for subject in SUBJECTS:
        for kind, text in sections(f"subjects/{subject}").items():
            lists.append((text, (kind, f"{subject} {kind}")))
    return [
        (spelling, headings)
        for text, headings in lists
        for entry in text.split(",")
        for spelling in _spellings(entry)
    ]


def _spellings(entry: str) -> Iterator[str]:
    if not (phrase := " ".join(split_words(entry))):
        return
    ending = "*" * entry.endswith("*")
    yield phrase + ending
    if len(phrase) + phrase.count(" ") >= _MIN_UNACCENTED_CHARACTERS and not phrase.isascii():
        unaccented = unicodedata.normalize("NFD", phrase).translate(_ACCENTS)
        if unaccented.isascii():
            yield unaccented + ending


def own_keywords(settings: DetectorSettings) -> list[str]:
    keywords = list(settings.spam_keywords)
    for name in settings.spam_keyword_files:
        try:
            text = Path(name).expanduser().read_text(encoding="utf-8-sig")
        except OSError as error:
            raise InputError(
                f"cannot read the spam keywords in {name}: {error.strerror}"
            ) from error
        except UnicodeError as error:
            raise InputError(f"the spam keywords in {name} are not UTF-8 text") from error
        keywords += (line for line in text.splitlines() if not line.lstrip().startswith("#"))
    return keywords


def listing(phrases: Iterable[str], limit: int = 6) -> str:
    """The first few, as evidence."""
    return ", ".join(list(dict.fromkeys(phrases))[:limit])
