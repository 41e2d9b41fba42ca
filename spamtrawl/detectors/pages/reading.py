"""What several built-in detectors need to know of a page's text, worked out once."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from operator import itemgetter

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.parsing.words import join_words, read_words
from spamtrawl.crawler.scanner import Words, split_lines
from spamtrawl.detectors.interface import Detector, Finding, Rule
from spamtrawl.detectors.pages.outward import strangers
from spamtrawl.detectors.pages.planted import find_planted
from spamtrawl.detectors.pages.vocabulary import Vocabulary
from spamtrawl.detectors.pages.wordlists import function_words

# A shorter line is a heading, a menu item or a table cell.
PROSE_CHARACTERS = 80
# A shorter word is an initial, a unit or a single ideograph.
KEYWORD_CHARACTERS = 3
UNSPACED_LANGUAGES = frozenset({"bo", "ja", "km", "lo", "my", "th", "zh"})


class Reading:
    """The page's own text: what visitors or intruders planted is left out."""

    def __init__(self, page: Page, vocabulary: Vocabulary) -> None:
        self.page = page
        self.vocabulary = vocabulary
        self.text = page.text
        self.words = self.all_words = read_words(page.text)  # the latter with what was planted
        self.wording = vocabulary.in_words(self.words)
        title = read_words(page.title)
        self.title_words = title.every()
        # Where there is no title, a search result shows the address.
        self.title = vocabulary.in_words(title or read_words(page.url.split("/", 3)[3]))
        self.head = vocabulary.in_text(f"{page.title} x {page.description} x {page.keywords}")
        self.strangers = strangers(page)
        self.planted = find_planted(page, self.strangers, self.wording, self.title, vocabulary)
        if self.planted.own_text is not page.text:
            self.text = self.planted.own_text
            self.words = read_words(self.text)
            self.wording = vocabulary.in_words(self.words)
        self.prose = split_lines(self.text, PROSE_CHARACTERS)

        # Where the language is not known, the function words of any language are set aside.
        self.knows_function_words = page.language in function_words()
        self.function_words, listed = _listed(page.language if self.knows_function_words else None)
        self.function_total, self.function_characters = self.words.among(listed)
        self.keywords = _keywords(self.words, listed)


@cache
def _listed(language: str | None) -> tuple[frozenset[str], Words]:
    """A language's function words, in both forms."""
    return (words := function_words()[language]), join_words(words)


def _keywords(words: Words, skipped: Words) -> list[tuple[str, int]]:
    """The three commonest words that carry a topic, with their counts."""
    # Sorting every word would cost more than the rest of the reading.
    for floor in (len(words) // 400 + 1, 0):
        frequent = sorted(words.frequent(floor, skipped), key=itemgetter(1), reverse=True)
        if len(found := list(islice((x for x in frequent if is_keyword(x[0])), 3))) == 3:
            break
    return found


def is_keyword(word: str) -> bool:
    return len(word) >= KEYWORD_CHARACTERS and not word[0].isdigit()


def built_in(*rules: Rule) -> Callable[[Callable[[Reading], Iterator[Finding]]], Detector]:
    """Makes a detector, named after the function, of a generator that takes a reading."""
    return lambda measure: Detector(measure.__name__, rules, measure, is_built_in=True)
