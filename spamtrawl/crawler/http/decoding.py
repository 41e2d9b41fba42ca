"""From the bytes on the wire to UTF-8 markup: compression, type and character encoding."""

import re
import sys
from codecs import CodecInfo
from typing import NamedTuple

import brotli
import webencodings
from isal import isal_zlib

from spamtrawl.crawler.scanner import is_utf8

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ACCEPT_ENCODING = "gzip, deflate, br"
GZIP_MAGIC = b"\x1f\x8b"
MAX_CODINGS = 4
MAX_MEMBERS = 1000  # of gzip, or frames of zstd
META_SCAN_BYTES = 64 * 1024

_GZIP, _ZLIB, _RAW_DEFLATE = 31, 15, -15  # as zlib's window argument names them
_UNSUPPORTED_CODINGS = frozenset({"compress", "x-compress", "dcb", "dcz"})
_ZSTD_MAGIC = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # or a frame to skip
_HTML_TYPES = frozenset({"text/html", "application/xhtml+xml"})
_UNKNOWN_TYPES = frozenset({"unknown/unknown", "application/unknown", "*/*"})
_BOMS = {b"\xef\xbb\xbf": "utf-8", b"\xff\xfe": "utf-16le", b"\xfe\xff": "utf-16be"}
_BINARY = re.compile(rb"[\x00-\x08\x0b\x0e-\x1a\x1c-\x1f]")
_HTML_START = re.compile(
    rb"\s*+(?:<\?xml[^>]*+>\s*+)?<(?:!--|(?:!doctype\s+html|html|head|body|title|meta|link|script"
    rb"|style|iframe|frameset|h1|div|font|center|table|a|b|br|p)[\s/>])",
    re.IGNORECASE,
)
_ATTRIBUTES = rb"""(?:[^>=]++|=\s*+(?:"[^"]*+"|'[^']*+'|(?!["'])[^\s>]*+))*+"""
_NEXT_META = re.compile(
    rb"(?:[^<]++|<!(?=--)(?:[^-]++|-(?!->))*+-->|<script[\s>](?:[^<]++|<(?!/script))*+</script"
    rb"|<(?!meta[\s/]|script[\s>]|!--)"
    rb"(?:/?[a-z]%b>|[!/?][^>]*+>|(?![a-z!/?])))*+<meta[\s/](%b)>" % (_ATTRIBUTES, _ATTRIBUTES),
    re.IGNORECASE,
)
_ATTRIBUTE = re.compile(rb"""([^\s/=]++)\s*+(?:=\s*+(?:"([^"]*)"|'([^']*)'|(\S*)))?""")
_CHARSET = re.compile(r"""charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;,"'][^\s;,]*))""", re.I)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w-]+)""")
# Markup that could be read as ASCII is not UTF-16, whatever it says of itself.
_DECLARED_INSTEAD = {"utf-16le": "utf-8", "utf-16be": "utf-8", "x-user-defined": "windows-1252"}


class TooLargeError(Exception):
    """The body decodes to more than the limit."""


class EncodingError(Exception):
    """The body cannot be decompressed."""


class Markup(NamedTuple):
    html: bytes  # valid UTF-8
    encoding: str  # what it came in, by its name in the Encoding Standard


def decompress(body: bytes, content_encoding: str, max_bytes: int) -> bytes:
    """Undoes a Content-Encoding, never holding much more than `max_bytes` of output."""
    codings = content_encoding.lower().split(",")
    if len(codings) > MAX_CODINGS:
        raise EncodingError(f"more than {MAX_CODINGS} content codings")
    for coding in reversed(codings):
        if len(body) > max_bytes:
            break
        body = _undo(coding.strip(), body, max_bytes)
    if len(body) > max_bytes:
        raise TooLargeError(f"more than {max_bytes} bytes")
    return body


def is_html(content_type: str, body: bytes) -> bool:
    """Goes by the declared type, and by the body's first bytes only when there is none."""
    essence = content_type.partition(";")[0].rpartition(",")[2].strip().lower()
    if "/" in essence and essence not in _UNKNOWN_TYPES:
        return essence in _HTML_TYPES
    return _HTML_START.match(decode(body[:1024], "").html) is not None


def decode(body: bytes, content_type: str) -> Markup:
    """Trusts the byte order mark, then the header, then the markup, then what the bytes suggest."""
    for bom, name in _BOMS.items():
        if body.startswith(bom):
            return _transcode(body[len(bom) :], name)
    if declared := _charset_of(content_type) or _declared_in(body):
        return _transcode(body, declared)
    if body.isascii():
        return Markup(body, "windows-1252")
    if is_utf8(body) and b"\xef\xbf\xbd" not in body:
        return Markup(body, "utf-8")
    # Legacy text almost never forms UTF-8 sequences, while UTF-8 may well have a stray byte.
    text = body.decode(errors="replace")
    broken = text.count("\ufffd")
    return _transcode(body, "utf-8" if len(body) - len(text) > 4 * broken else "windows-1252")


def codec_of(encoding: str) -> CodecInfo:
    """Browsers read GBK as its superset."""
    codec: CodecInfo = webencodings.lookup("gb18030" if encoding == "gbk" else encoding).codec_info
    return codec


def _undo(coding: str, body: bytes, max_bytes: int) -> bytes:
    if coding in _UNSUPPORTED_CODINGS:
        raise EncodingError(f"{coding} was not asked for")
    # Servers also put "none", "utf-8" and the like here; browsers pass over them.
    if not body or coding not in ("gzip", "x-gzip", "deflate", "br", "zstd"):
        return body
    try:
        if body.startswith(GZIP_MAGIC):
            return _gunzip(body, max_bytes)
        if _ZSTD_MAGIC.match(body):
            return _unzstd(body, max_bytes)
        if coding == "br":
            return _unbrotli(body, max_bytes)
        is_zlib = body[0] & 0x0F == 8 and int.from_bytes(body[:2]) % 31 == 0
        return _inflate(body, _ZLIB if is_zlib else _RAW_DEFLATE, max_bytes)[0]
    except (isal_zlib.error, brotli.error, zstd.ZstdError, EOFError) as error:  # type: ignore[misc]
        if body.startswith(GZIP_MAGIC) or _ZSTD_MAGIC.match(body) or _BINARY.search(body, 0, 1024):
            raise EncodingError(f"bad {coding} data: {error}") from error
        return body  # labelled, but never compressed


def _gunzip(body: bytes, max_bytes: int) -> bytes:
    members = []
    for _ in range(MAX_MEMBERS):
        member, body = _inflate(body, _GZIP, max_bytes)
        members.append(member)
        max_bytes -= len(member)
        if max_bytes < 0 or not body.startswith(GZIP_MAGIC):
            return b"".join(members)
    raise EncodingError(f"more than {MAX_MEMBERS} gzip members")


def _unzstd(body: bytes, max_bytes: int) -> bytes:
    frames = []
    for _ in range(MAX_MEMBERS):
        stream = zstd.ZstdDecompressor()
        frames.append(stream.decompress(body, max_bytes + 1))
        max_bytes -= len(frames[-1])
        if max_bytes >= 0 and not stream.eof:
            raise EOFError("it ends early")
        if max_bytes < 0 or not _ZSTD_MAGIC.match(body := stream.unused_data):
            return b"".join(frames)
    raise EncodingError(f"more than {MAX_MEMBERS} zstd frames")


def _inflate(body: bytes, window: int, max_bytes: int) -> tuple[bytes, bytes]:
    """One stream's output, cut a byte past the limit, and the input that follows it."""
    stream = isal_zlib.decompressobj(window)
    output = stream.decompress(body, max_bytes + 1)
    if not stream.eof and len(output) <= max_bytes:
        raise EOFError("it ends early")
    return output, stream.unused_data


def _unbrotli(body: bytes, max_bytes: int) -> bytes:
    stream = brotli.Decompressor()
    output: bytes = stream.process(body, output_buffer_limit=max_bytes + 1)
    if not stream.is_finished() and len(output) <= max_bytes:
        raise EOFError("it ends early")
    return output


def _transcode(body: bytes, encoding: str) -> Markup:
    if encoding == "utf-8":
        if not is_utf8(body):
            body = body.decode(errors="replace").encode()
        return Markup(body, encoding)
    text, _ = codec_of(encoding).decode(body, "replace")
    return Markup(text.encode(errors="replace"), encoding)


def _declared_in(body: bytes) -> str | None:
    """The HTML Standard's prescan, run further in because browsers obey a late `meta` too."""
    position, name = 0, None
    while not name and (meta := _NEXT_META.match(body, position, META_SCAN_BYTES)):
        position = meta.end()
        if b"charset" in (attributes := meta[1].lower()):
            name = _declared_by(attributes)
    if not name and (declaration := _XML_ENCODING.match(body)):
        name = _encoding_named(declaration[1].decode())
    return _DECLARED_INSTEAD.get(name, name) if name else None


def _declared_by(attributes: bytes) -> str | None:
    if attributes.rstrip(b" /") == b'charset="utf-8"':  # as most pages have it
        return "utf-8"
    values = {
        name: b"".join(value).decode("latin-1")
        for name, *value in reversed(_ATTRIBUTE.findall(attributes))
    }
    if b"charset" in values:
        return _encoding_named(values[b"charset"])
    if values.get(b"http-equiv") == "content-type":
        return _charset_of(values.get(b"content", ""))
    return None


def _charset_of(content_type: str) -> str | None:
    match = _CHARSET.search(content_type)
    return _encoding_named(match[match.lastindex or 0]) if match else None


def _encoding_named(label: str) -> str | None:
    encoding = webencodings.lookup(label) if label.isascii() else None
    return str(encoding.name) if encoding else None
