"""A MinHash sketch of a page's text, from which the analysis finds copies."""

import struct
from collections.abc import Iterator

from rensa import RMinHash

from spamtrawl.crawler.scanner import shingles
from spamtrawl.detectors.interface import Fact, Finding
from spamtrawl.detectors.pages.reading import Reading, built_in

SKETCH_VALUES = 64
MIN_WORDS = 50
MIN_PROSE_CHARACTERS = 300
MAX_CHARACTERS = 8_000

_SEED = 1
_PACK = struct.Struct(f"<{SKETCH_VALUES}I").pack
# A shingle is 24 bytes, about four words. Hashing one for every word would cost as much as all the
# detectors together, so they start after a word that ends in one of three letters or in another
# alphabet. The text itself makes that choice, so two copies make the same one.
_SHINGLE_BYTES = 24
_STARTS = (  # the byte before a shingle, and the one before that; the first to give enough is used
    (b" ", b"aes" + bytes(range(0x80, 0xA0))),
    (b"\x84\x8d\xa8\xb2", b""),  # for scripts without spaces: the characters that end in these
    (b" ", b""),
)
_MIN_SHINGLES = 8


@built_in()
def sketch(reading: Reading) -> Iterator[Finding]:
    yield Fact("words", len(reading.all_words))
    if len(reading.words) < MIN_WORDS:
        return
    # Menus and footers differ between a thief and the original, so prose alone is compared.
    text = " ".join(reading.prose)
    if len(text) < MIN_PROSE_CHARACTERS:
        text = reading.text[:MAX_CHARACTERS].replace("\n", " ")
    data = text[:MAX_CHARACTERS].encode().lower()
    for lasts, befores in _STARTS:
        found = shingles(data, _SHINGLE_BYTES, lasts, befores)
        if len(found) >= max(_MIN_SHINGLES, len(data) / 200):
            minhash = RMinHash(SKETCH_VALUES, _SEED)
            minhash.update(found)
            yield Fact("sketch", _PACK(*minhash.digest()))
            return
