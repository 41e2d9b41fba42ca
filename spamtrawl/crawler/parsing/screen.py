"""Refuses markup that is known to stall the HTML parser, before it costs a worker.

Tree building takes time that grows with the square of the open elements, and with the cube of the
open formatting elements that differ. What gets past this screen meets the worker's CPU timer.
"""

import re
from collections import Counter

from spamtrawl.crawler.scanner import count_in

MAX_OPEN_BLOCKS = 5_000
MAX_OPEN_FORMATS = 500

_STRIDE_BYTES = 4096
_GLANCE_BYTES = 384
_GLANCE_TAGS = 8
_TAG = re.compile(
    rb"<(/?)(?:(div|span|ul|ol|dl|blockquote|center|section|article|aside|fieldset)"
    rb"|(b|big|code|em|font|i|s|small|strike|strong|tt|u))(?=[\s/>])([^<>]*+)"
)


class TooComplexError(Exception):
    """The markup would stall the parser."""


def screen(html: bytes) -> None:
    if not _has_run_of_start_tags(html):
        return
    open_tags: Counter[bytes] = Counter()
    variants: dict[bytes, set[bytes]] = {}
    for slash, block, style, attributes in map(re.Match.groups, _TAG.finditer(html.lower())):
        name = block or style
        open_tags[name] = max(0, open_tags[name] + (-1 if slash else 1))
        if block and open_tags[name] > MAX_OPEN_BLOCKS:
            raise TooComplexError(f"over {MAX_OPEN_BLOCKS} <{name.decode()}> elements are open")
        # The parser keeps only three of a kind, so the unclosed <font>s of old pages are harmless.
        if style and not slash and open_tags[name] > MAX_OPEN_FORMATS:
            variants.setdefault(name, set()).add(attributes)
            if len(variants[name]) > MAX_OPEN_FORMATS:
                raise TooComplexError(f"too many unlike <{name.decode()}> elements are open")


def _has_run_of_start_tags(html: bytes) -> bool:
    """Glances at intervals, which is all that an ordinary page pays."""
    for start in range(0, len(html), _STRIDE_BYTES):
        end = start + _GLANCE_BYTES
        if count_in(html, b"<", start, end) <= _GLANCE_TAGS or count_in(html, b"</", start, end):
            continue
        if len(_TAG.findall(html[start:end].lower())) > _GLANCE_TAGS:
            return True
    return False
