"""URLs in one normal form, and the hosts and sites that they belong to."""

import re
import string
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import can_ada

from spamtrawl.crawler.platforms import PLATFORMS

if TYPE_CHECKING:
    from tldextract import TLDExtract

MAX_NAME_CHARACTERS = 253

# Characters that the URL Standard escapes in neither a path nor a query.
SAFE = (string.ascii_letters + string.digits + "-_!$%&()*+,.:;=@~").encode()
# A short name in lower case that is neither an address nor international.
PLAIN_NAME = r"(?:(?!xn--)[a-z0-9-]{1,40}+\.){1,4}+[a-z]{2,40}+"

# What the URL Standard's serialiser writes, narrowed to names that DNS can hold.
_NAME = r"[a-z0-9_-]{1,63}+(?:\.[a-z0-9_-]{1,63}+)*+"
_PLAIN = re.compile(rf"https?://(?=[^/]{{1,{MAX_NAME_CHARACTERS}}}/){_NAME}(?::\d+)?/[^#]*")
_HOSTNAME = re.compile(rf"{_NAME}|\[[0-9a-f:]+\]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_SCHEME = re.compile(r"[a-z][a-z0-9+.-]*://|https?:[/\\]", re.IGNORECASE)


def plain_path(safe: bytes = SAFE) -> str:
    """A pattern for a path and query that need no change: no dot segment, nothing to escape."""
    own = re.escape(safe.decode())
    return rf"(?:/(?!\.|%2[eE])[{own}]*+)++(?:\?[{own}/?]*+)?+"


def normalize(url: str, base: str | None = None) -> str | None:
    """The URL by the WHATWG rules without fragment or credentials; None if it cannot be fetched."""
    if not url.isascii():
        url = _SURROGATE.sub(_escape_surrogate, url)
    try:
        parsed = can_ada.parse(url) if base is None else _parse_base(base) + url
    except ValueError:
        return None
    if plain := _PLAIN.match(parsed.href):
        return plain[0]
    hostname = parsed.hostname.removesuffix(".")
    if (
        parsed.protocol not in ("http:", "https:")
        or len(hostname) > MAX_NAME_CHARACTERS
        or not _HOSTNAME.fullmatch(hostname)
    ):
        return None
    parsed.username = parsed.password = parsed.hash = ""
    parsed.hostname = hostname
    return parsed.href


def origin_of(url: str) -> str:
    """The scheme, name and port of a normalised URL, with no closing slash."""
    return url[: url.index("/", 8)]


def host_of(url: str) -> str:
    """The name of a normalised URL without a leading `www.`, plus any non-default port."""
    host = url.split("/", 3)[2]
    # The last two labels stay: www.com is not the host "com".
    while host[:4] == "www." and "." in host[4:]:
        host = host[4:]
    return host


@lru_cache(maxsize=1 << 15)
def site_of(host: str) -> str:
    """The registrable domain. An address, or a name that is itself a suffix, is its own site."""
    name = host.partition(":")[0]
    # On one address a port is all that tells two sites apart.
    if host.startswith("[") or name == "localhost" or name.rpartition(".")[2].isdigit():
        return host
    if name.count(".") < 2:
        return name
    suffix = _suffix_list().extract_str(name).suffix
    return ".".join(name.split(".")[-suffix.count(".") - 2 :])


def is_suffix(name: str) -> bool:
    """Whether others register names under it, as under a TLD, co.uk or wordpress.com."""
    return "." not in name or _suffix_list().extract_str(name).suffix == name


def is_above_suffix(name: str) -> bool:
    """Whether a suffix lies under the name, as s3.amazonaws.com does under amazonaws.com."""
    return name in _names_above_suffixes()


def has_listed_suffix(name: str) -> bool:
    """False for what only looks like a name on the web, such as seeds.txt or a.test."""
    return bool(_suffix_list().extract_str(name).suffix)


def parse_host(text: str) -> str | None:
    """The host in what a person typed: a name or a URL, in any case or script."""
    text = text.strip()
    if text.startswith("//"):
        text = "http:" + text
    elif not _SCHEME.match(text):
        authority = text.partition("/")[0]
        # Read as URLs, a path or an e-mail address would pass for a host.
        if not authority or "@" in authority:
            return None
        is_bare_ipv6 = text.count(":") > 1 and "/" not in text and "[" not in text
        text = f"http://[{text}]" if is_bare_ipv6 else f"http://{text}"
    url = normalize(text)
    return host_of(url) if url else None


def _escape_surrogate(match: re.Match[str]) -> str:
    """Gives back the raw byte of a header that was not UTF-8, as a browser sends it."""
    byte = ord(match[0]) - 0xDC00
    return f"%{byte:02X}" if 0x80 <= byte <= 0xFF else "\ufffd"


@lru_cache(maxsize=4)
def _parse_base(base: str) -> can_ada.URL:
    return can_ada.parse(base)


@cache
def _suffix_list() -> "TLDExtract":
    from tldextract import TLDExtract

    # With no list URLs and no cache folder it reads its bundled copy, and takes no file lock.
    return TLDExtract(
        suffix_list_urls=(),
        cache_dir=None,
        include_psl_private_domains=True,
        extra_suffixes=PLATFORMS,
    )


@cache
def _names_above_suffixes() -> frozenset[str]:
    rules = (rule for rule in _suffix_list().tlds if not rule.startswith("!"))
    names = {name for rule in rules for name in domains_of(rule)[1:]}
    return frozenset(name if name.isascii() else parse_host(name) or name for name in names)


def domains_of(host: str) -> list[str]:
    """The host's name without its port, and then each name that it lies under."""
    if host.startswith("["):
        return [host]
    labels = host.partition(":")[0].split(".")
    return [".".join(labels[start:]) for start in range(len(labels))]
