"""The plain scanner's counts of words: the reference for `words.pxi`, and its stand-in."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

_NAME_WORD = re.compile("[A-Z]+[a-z]*|[a-z]+")


class Words:
    """A text's words, which need not become strings in order to be counted."""

    def __init__(self, data: bytes) -> None:
        """Takes them as UTF-8, each with a space of its own on both sides."""
        self.data = data
        self._total = data.count(b" ") // 2

    def __len__(self) -> int:
        return self._total

    @cached_property
    def _words(self) -> list[str]:
        return self.data[1:-1].decode().split("  ") if self.data else []

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(self._words)

    def count(self, word: str) -> int:
        return self._counts.get(word, 0)

    def distinct(self) -> int:
        return len(self._counts)

    def characters(self) -> int:
        return len(self.data.decode()) - 2 * self._total

    def among(self, others: "Words") -> tuple[int, int]:
        """How many of these words the others have too, with repeats, and their characters."""
        counts = self._counts
        shared = counts.keys() & others._counts.keys()
        return sum(map(counts.__getitem__, shared)), sum([len(w) * counts[w] for w in shared])

    def frequent(self, floor: int, skipped: "Words") -> list[tuple[str, int]]:
        """Each word that comes more than `floor` times, with its count, in order of appearance."""
        lacks = skipped._counts
        return [pair for pair in self._counts.items() if pair[1] > floor and pair[0] not in lacks]

    def every(self, step: int = 1) -> list[str]:
        return self._words[::step]


class NameFinder:
    """Looks for words in class names and ids, however they are joined: a-b, a_b, a1b or aB."""

    def __init__(self, marks: Mapping[bytes, int], limit: int) -> None:
        """Takes the bits for each word, in lower case, and how many characters of a value count."""
        self._marks = {word.decode(): bits for word, bits in marks.items()}
        self._limit = limit
        self._marks_of = lru_cache(256)(self._read)  # menus and lists repeat their classes

    def find(self, values: Iterable[str | None], wanted: int) -> list[tuple[int, str, int]]:
        """Each name with a wanted bit: its value's place, itself, and the bits of all its words."""
        return [
            (place, name, marks)
            for place, value in enumerate(values)
            if value
            for name in value[: self._limit].split()
            if (marks := self._marks_of(name)) & wanted
        ]

    def _read(self, name: str) -> int:
        marks = 0
        for word in _NAME_WORD.findall(name):
            marks |= self._marks.get(word.lower(), 0)
        return marks
