"""The loops over every node and character of a page: compiled where possible, else in Python."""

from typing import TYPE_CHECKING, Any

from spamtrawl.crawler.scanner import plain
from spamtrawl.crawler.scanner.choice import choose

_chosen, DESCRIPTION = choose()
IS_COMPILED = _chosen is not plain
# Only the kernel has one. Its reference is `parsing.words.split_in_python`.
WordSplitter: Any = getattr(_chosen, "WordSplitter", None)

__all__ = [
    "DESCRIPTION",
    "IS_COMPILED",
    "NameFinder",
    "PhraseFinder",
    "RuleFinder",
    "Tree",
    "WordSplitter",
    "Words",
    "count_in",
    "excerpts",
    "find_in",
    "is_utf8",
    "shingles",
    "sort_links",
    "split_lines",
    "squeeze",
]

if TYPE_CHECKING:
    from spamtrawl.crawler.scanner.plain import (
        Tree,
        count_in,
        find_in,
        is_utf8,
        split_lines,
        squeeze,
    )
    from spamtrawl.crawler.scanner.searches import PhraseFinder, RuleFinder, excerpts, shingles
    from spamtrawl.crawler.scanner.urls import sort_links
    from spamtrawl.crawler.scanner.words import NameFinder, Words
else:
    globals().update({name: getattr(_chosen, name) for name in __all__ if name not in globals()})
