"""Reads from inline scripts where they send the visitor, without running them."""

import re
from base64 import b64decode
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple
from urllib.parse import unquote

from ahocorasick_rs import BytesAhoCorasick, MatchKind

# A redirect is a few lines. A longer script is an application, where navigation is routine.
MAX_SCRIPT_CHARACTERS = 2_500
MAX_SCRIPTS = 200
MAX_JUMPS = 10  # in one script

_JUMP = re.compile(r"""location(?:(?:\.href)?\s*=(?!=)|\.(?:replace|assign)\s*\()\s*""")
# What comes before a `location` that is a variable or some other object's property.
_NOT_THE_WINDOWS = re.compile(
    r"(?:\w|(?:var|let|const)\s+|(?<!window)(?<!document)(?<!top)(?<!self)(?<!parent)\.)\Z"
)
_TARGET = re.compile(r"""\\?(['"`])(.*?)\\?\1|([A-Za-z_$][\w$]*+)(?![.(])""")
_HINTS = BytesAhoCorasick(
    [
        b"location=",
        b"location =",
        b"location.href",
        b"location[",
        b"location.replace",
        b"location.assign",
        b'window["l',
        b"window['l",
        b"eval(",
        b"unescape(",
        b"atob(",
        b"fromCharCode",
        b"\\x6",
    ],
    MatchKind.LeftmostFirst,
)
_COMMENT = re.compile(r"^[ \t]*+//[^\n]*|/\*.*?(?:\*/|\Z)", re.MULTILINE | re.DOTALL)
_JOIN = re.compile(r"""['"]\s*\+\s*['"]""")
_BEFORE_STRING = re.compile(r"""\+\s*['"]""")  # a quicker search, as it starts with a literal
_SUBSCRIPT = re.compile(r"""\[['"](location|href|replace|assign)['"]\]""")
_ESCAPE = re.compile(r"\\x([0-9a-fA-F]{2})|\\u00([0-9a-fA-F]{2})")
_UNESCAPE = re.compile(r"""(?:unescape|decodeURIComponent)\(\s*['"]([^'"]*)['"]\s*\)""")
_BASE64 = re.compile(r"""(?:window\.)?atob\(\s*['"]([\w+/=]+)['"]\s*\)""")
_CHARACTER_CODES = re.compile(r"String\.fromCharCode\(([\d,\s]+)\)")
_BY_REFERRER = re.compile(r"google|bing|yahoo|yandex|baidu|duckduckgo", re.IGNORECASE)
_BY_AGENT = re.compile(r"bot\b|spider|crawl|slurp", re.IGNORECASE)
_CONDITION = re.compile(r"\b(?:if|case|else|function)\b|=>|&&|\?")
_ON_LOAD = re.compile(
    r"""(?:setTimeout\s*\(|onload\s*=|(?:load|DOMContentLoaded)['"]\s*,|ready\s*\()"""
    r"\s*(?:function\s*\(\w*\)|\(\w*\)\s*=>)"
)
_STRING = re.compile(r"""'[^'\n]*'|"[^"\n]*\"""")
_DELAY = re.compile(r",\s*(\d{1,9})\s*\)")


class Jump(NamedTuple):
    href: str  # as written
    automatic: bool  # waits for no click and no condition
    delay_seconds: float
    disguise: str  # how it evades crawlers, if it does


def find_jumps(scripts: Sequence[str]) -> Iterator[Jump]:
    for script in scripts[:MAX_SCRIPTS]:
        if len(script) <= MAX_SCRIPT_CHARACTERS and _HINTS.find_matches_as_indexes(script.encode()):
            yield from _jumps_in(script)


def _jumps_in(written: str) -> Iterator[Jump]:
    script = _decoded(written)
    if not _JUMP.search(script):
        return
    script = _COMMENT.sub("", script)
    for jump in islice(_JUMP.finditer(script), MAX_JUMPS):
        before = script[: jump.start()]
        if _NOT_THE_WINDOWS.search(before[-20:]) or not (href := _href(script, jump.end())):
            continue
        delay = _DELAY.search(script, jump.end()) if "setTimeout" in before else None
        code = _STRING.sub("", _ON_LOAD.sub("", before))
        automatic = not _CONDITION.search(code)
        disguise = ""
        if _depends_on("referrer", code) and _BY_REFERRER.search(before):
            disguise = "only for visitors from search engines"
        elif _depends_on("userAgent", code) and _BY_AGENT.search(before):
            disguise = "not for crawlers"
        elif automatic and href[:12] not in _JOIN.sub("", written).replace("\\/", "/"):
            disguise = "in an encoded script"
        yield Jump(href, automatic, int(delay[1]) / 1000 if delay else 0, disguise)


def _depends_on(name: str, code: str) -> bool:
    """Whether the code ends under a test made of `name`, and not in a handler defined later."""
    _, found, since = code.rpartition(name)
    if not found or "function" in since or "=>" in since:
        return False
    tested = since.rpartition("if")[2]
    return tested.count("{") > tested.count("}") or ";" not in tested or "return" in tested


def _href(script: str, position: int) -> str:
    """The string at this position, or the one that the variable there was given."""
    target = _TARGET.match(script, position)
    if target and target[3]:
        assigned = re.search(rf"(?<![\w$.]){re.escape(target[3])}\s*=\s*(?=['\"`])", script)
        target = _TARGET.match(script, assigned.end()) if assigned else None
    return (target[2] or "").replace("\\/", "/") if target else ""


def _decoded(script: str) -> str:
    """Undoes the common ways to keep an address from being read."""
    if "\\" in script:
        script = _ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), script)
    if "escape(" in script or "decodeURIComponent(" in script:
        script = _UNESCAPE.sub(lambda call: f"`{unquote(call[1])}`", script)
    if "atob(" in script:
        script = _BASE64.sub(_from_base64, script)
    if "fromCharCode(" in script:
        script = _CHARACTER_CODES.sub(_from_codes, script)
    if "+" in script and _BEFORE_STRING.search(script):
        script = _JOIN.sub("", script)
    return _SUBSCRIPT.sub(r".\1", script) if "[" in script else script


def _from_base64(call: re.Match[str]) -> str:
    with suppress(ValueError):
        return f"`{b64decode(call[1] + '==').decode()}`"
    return call[0]


def _from_codes(call: re.Match[str]) -> str:
    with suppress(ValueError):
        return f"`{bytes(map(int, call[1].split(','))).decode()}`"
    return call[0]
