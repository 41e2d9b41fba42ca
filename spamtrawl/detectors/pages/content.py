"""Statistics of the text: three of Shahzad's content methods, and Ntoulas's compression ratio.

Tables, catalogues and lists of names trip all four, so they are weak and share one group.

The paper leaves the details to an earlier one, so the thresholds are ours. Nouns are counted by
Brill's lexicon, in English only. Compression is in characters for each byte, so that other
alphabets do not seem repetitive.
"""

from collections.abc import Iterator

from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import UNSPACED_LANGUAGES, Reading, built_in
from spamtrawl.detectors.pages.wordlists import english_non_nouns

# In fewer words a share says little.
MIN_WORDS = 50
# These languages put into endings and prefixes what others put into function words.
FEW_FUNCTION_WORDS = frozenset({"ar", "fi", "hu", "tr"})
TAGGED_WORDS = 400
_GROUP = "statistics"


@built_in(
    Rule(
        "stop_word_density",
        "It has too few function words to be prose",
        below=0.06,
        weight=0.3,
        group=_GROUP,
        unit="share of words",
    ),
    Rule(
        "keyword_density",
        "It repeats one keyword",
        above=0.1,
        weight=0.3,
        group=_GROUP,
        unit="commonest keyword's share of words",
    ),
    Rule(
        "part_of_speech_ratio",
        "It is nearly all nouns",
        above=0.8,
        weight=0.3,
        group=_GROUP,
        unit="share of words",
    ),
    Rule(
        "compression_ratio",
        "Its text is very repetitive",
        above=4,
        weight=0.3,
        group=_GROUP,
        unit="characters for each compressed byte",
    ),
)
def content(reading: Reading) -> Iterator[Finding]:
    page, words = reading.page, reading.words
    if len(words) < MIN_WORDS:
        return
    if reading.text is page.text:
        # By characters, not bytes: the lead bytes of other alphabets compress to nothing.
        yield Signal("compression_ratio", round(len(page.text) / len(page.packed_text), 2))
    if page.language in UNSPACED_LANGUAGES or not reading.knows_function_words:
        return
    if reading.keywords:
        word, count = reading.keywords[0]
        yield Signal("keyword_density", round(count / len(words), 3), f"{word} × {count}")
    if page.language and page.language not in FEW_FUNCTION_WORDS:
        yield Signal("stop_word_density", round(reading.function_total / len(words), 3))
    if page.language == "en":
        sample = list(filter(str.isalpha, words.every(1 + len(words) // TAGGED_WORDS)))
        if len(sample) >= MIN_WORDS:
            # Brill's tagger, too, starts by taking an unknown word for a noun.
            others = sum(map(english_non_nouns().__contains__, sample))
            yield Signal("part_of_speech_ratio", round(1 - others / len(sample), 3))
