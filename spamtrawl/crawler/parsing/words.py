"""Splits text of any script into words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from functools import lru_cache

from spamtrawl.crawler.scanner import Words, WordSplitter

_ASCII = bytes(range(128))
_LOWER_OR_SPACE = bytes(
    byte if byte > 127 or chr(byte).isalnum() else ord(" ") for byte in range(256)
).lower()
_NON_JOINER = "\u200c"  # part of the spelling in Persian
_MAX_REPLACEMENTS = 40  # beyond this, one slow `translate` beats many quick `replace`s
# Sorting a pile of combining marks takes quadratic time, and no script needs one.
_PILED_MARKS = re.compile(rf"[^\w {_NON_JOINER}]{{30,}}")
_MAX_DECLINED_LINES = 16  # after so many, the rest of the text is split in Python at one go

_HAN = "\u3005\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_HIRAGANA = "\u3041-\u309f"
_KATAKANA = "\u30a1-\u30ff"
_SOUTH_EAST_ASIAN = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Burmese, Khmer
_UNSPACED = _HAN + _HIRAGANA + _KATAKANA + _SOUTH_EAST_ASIAN
_HAS_UNSPACED = re.compile(f"[{_UNSPACED}]")
# Without a dictionary the nearest things to a word are an ideograph, a run of one kind of kana,
# and four letters with their marks.
_WORD = re.compile(
    rf"[{_HAN}]|[{_HIRAGANA}]+|[{_KATAKANA}]+"
    rf"|(?:[{_SOUTH_EAST_ASIAN}](?:(?!\w)[{_SOUTH_EAST_ASIAN}])*+){{1,4}}|[^ {_UNSPACED}]+"
)

# The kinds of character that the compiled splitter knows. A run of any other kind is a word.
_SEPARATOR, _ALONE, _DECLINED, _LETTER = 1, 2, 3, 4
_UNSPACED_KINDS = (
    (re.compile(f"[{_HAN}]"), _ALONE),
    (re.compile(f"[{_SOUTH_EAST_ASIAN}]"), _DECLINED),
    (re.compile(f"[{_HIRAGANA}]"), _LETTER + 1),
    (re.compile(f"[{_KATAKANA}]"), _LETTER + 2),
)


def read_words(text: str) -> Words:
    """Runs of letters, digits and combining marks, in lower case."""
    if not _SPLITTER:
        return join_words(split_in_python(text))
    data, end = _SPLITTER.spaced(text, 0)
    if end == len(text):
        return Words(data)
    parts = [data]
    while end < len(text):
        stop = text.find("\n", end) + 1 if len(parts) < 2 * _MAX_DECLINED_LINES else 0
        stop = stop or len(text)
        parts.append(join_words(split_in_python(text[end:stop])).data)
        data, end = _SPLITTER.spaced(text, stop)
        parts.append(data)
    return Words(b"".join(parts))


def join_words(words: Collection[str]) -> Words:
    return Words(f" {'  '.join(words)} ".encode() if words else b"")


def split_words(text: str) -> list[str]:
    """The same as strings."""
    return read_words(text).every() if _SPLITTER else split_in_python(text)


def count_words(text: str) -> tuple[list[str], Counter[str]]:
    """The words, and how often each occurs."""
    return (words := split_words(text)), Counter(words)


def split_in_python(text: str) -> list[str]:
    """The reference for the compiled splitter, which also leaves it the lines that it declines.

    A regular expression takes twice as long and breaks words at their marks. Here ASCII goes
    through a table, and each other character that occurs is dealt with once.
    """
    data = text.encode(errors="replace").translate(_LOWER_OR_SPACE)
    text = data.decode()
    if text.isascii():
        return text.split()
    others = set(data.translate(None, _ASCII).decode())
    separators = list(filter(_separates, others))
    if len(separators) > _MAX_REPLACEMENTS:
        text = text.translate(dict.fromkeys(map(ord, separators), " "))
    else:
        for separator in separators:
            text = text.replace(separator, " ")
    others.difference_update(separators)
    letters = "a".join(["", *others])
    if any(map(_is_unstable, others)):
        text = letters = unicodedata.normalize("NFKC", _PILED_MARKS.sub("", text))
    if letters != letters.lower():
        text = _lower(text.replace("\u0130", "i"), letters)  # Turkish İ would gain a combining dot
    return _WORD.findall(text) if _HAS_UNSPACED.search(letters) else text.split()


def _lower(text: str, letters: str) -> str:
    """`lower` is slow outside ASCII, and most texts have only an Ä or an É left to change."""
    if len(letters) > _MAX_REPLACEMENTS or "\u03a3" in letters:  # a final Σ has its own form
        return text.lower()
    for letter in letters:
        if letter != letter.lower():
            text = text.replace(letter, letter.lower())
    return text


@lru_cache(maxsize=1 << 13)
def _separates(character: str) -> bool:
    category = unicodedata.category(character)
    if category[0] == "M":
        return category == "Me" or "\ufe00" <= character <= "\ufe0f"  # these belong to emoji
    return not (category[0] == "L" or category == "Nd" or character == _NON_JOINER)


@lru_cache(maxsize=1 << 13)
def _is_unstable(character: str) -> bool:
    """Whether normalising may change it, or join it to the letter before, as with Korean jamo."""
    may_join = unicodedata.category(character)[0] == "M" or "\u1100" <= character <= "\u11ff"
    return may_join or not unicodedata.is_normalized("NFKC", character)


def classify(character: str) -> tuple[int, str]:
    """A character's kind and lower case. Declines one that its neighbours may change."""
    if _separates(character):
        return _SEPARATOR, " "
    if _is_unstable(character) or character == "\u03a3":
        return _DECLINED, character
    kind = next((kind for script, kind in _UNSPACED_KINDS if script.match(character)), _LETTER)
    return kind, character.lower()[0]


_SPLITTER = WordSplitter(classify) if WordSplitter else None
