"""Resolves a reference as the document that holds it would."""

import re
from urllib.parse import quote

from spamtrawl.crawler.http.decoding import codec_of
from spamtrawl.crawler.urls import PLAIN_NAME, normalize, origin_of, plain_path

_PLAIN_ABSOLUTE = re.compile(rf"(https?://{PLAIN_NAME}{plain_path()})(?:#|\Z)")

_NON_ASCII = re.compile(r"[^\0-\x7f]+")
_QUERY_STAYS_UTF8 = ("utf-8", "utf-16le", "utf-16be", "replacement", "x-user-defined")


def resolve(href: str, base: str, encoding: str) -> str | None:
    """A path is always escaped as UTF-8, but a query in the document's own encoding."""
    is_path = href[:1] == "/" and href[1:2] != "/"
    if plain := _PLAIN_ABSOLUTE.match(origin_of(base) + href if is_path else href):
        return plain[1]
    if not href.isascii() and encoding not in _QUERY_STAYS_UTF8:
        path, mark, query = href.partition("#")[0].partition("?")
        codec = codec_of(encoding).name
        query = _NON_ASCII.sub(lambda run: quote(run[0].encode(codec, "xmlcharrefreplace")), query)
        href = path + mark + query
    return normalize(href, base)
