"""The plain scanner's reading of hrefs: the reference for `urls.pxi`, and its stand-in."""

import re
from collections.abc import Callable
from functools import cache
from itertools import compress, count
from operator import not_
from typing import TypeAlias

from spamtrawl.crawler.urls import host_of, plain_path

SortedLinks: TypeAlias = tuple[list[str], list[str], list[int], list[tuple[int, str, str]]]


def sort_links(
    hrefs: list[str],
    origin: str,
    host: str,
    safe: bytes,
    limit: int,
    resolve: Callable[[str], str | None],
) -> SortedLinks:
    """Sorts hrefs by whether they lead to a host. A blank or a bare fragment leads nowhere.

    Gives the URL of each href if it is on that host, and else ""; those URLs without repeats; the
    place of the last href for each; and the place, URL and host of every other link.

    `resolve` gives an href's normalised URL. It may be spared those that are plain: no longer than
    `limit`, with a path and a query of `safe` characters, and no segment that starts with a dot.
    """
    urls = [""] * len(hrefs)
    if host_of(f"{origin}/") == host and max(map(len, hrefs), default=0) <= limit:
        # No href can hold a NUL, so one search finds them all.
        joined = "\0".join(["", *hrefs]).replace(f"\0{origin}/", "\0/")
        urls = [path and origin + path for path in _plain_paths(safe).findall(joined)]
    external = []
    for place in compress(count(), map(not_, urls)):
        if (href := hrefs[place]) and href[0] != "#" and (url := resolve(href)):
            if (own := host_of(url)) == host:
                urls[place] = url
            else:
                external.append((place, url, own))
    lasts = dict(zip(urls, count()))
    lasts.pop("", None)
    return urls, list(lasts), list(lasts.values()), external


@cache
def _plain_paths(safe: bytes) -> re.Pattern[str]:
    return re.compile(rf"\0(?:(?!//)({plain_path(safe)})(?![^#\0]))?+")
