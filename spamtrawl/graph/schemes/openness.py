"""Reads names, titles and anchors for signs that sites link to one another in the open."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

from spamtrawl.graph.schemes.shapes import Indicator
from spamtrawl.graph.traits import HostContext, Traits

MAX_NAME_WORDS = 5
TEXTS_KEPT = 1 << 15  # names, titles and common anchors come up for link after link

_WORD = re.compile(r"[^\W\d_]{3,}")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_TITLE_BREAK = re.compile(r"\s[-–—·]\s|[|:]")
_DIGITS = re.compile(r"\d+")
_RING_ANCHOR = re.compile(
    r"web\s?ring|\bring\W*$|^\W*(?:prev(?:ious)?|next|random|zurück|weiter|précédent|suivant"
    r"|anterior|siguiente)(?:\s+(?:site|member|blog)\b.*|\s*[:(].*|\W*)$|^[\s←→«»‹›<>]+$",
    re.IGNORECASE,
)
_LANGUAGE_ANCHOR = re.compile(
    r"\W*(?:english|deutsch|français|español|italiano|português|nederlands|polski|svenska|dansk"
    r"|norsk|suomi|türkçe|čeština|русский|українська|ελληνικά|العربية|日本語|中文|한국어"
    r"|en|de|fr|es|it|pt|nl|pl|sv|ru|ja|zh)\W*",
    re.IGNORECASE,
)
_CREDIT_ANCHOR = re.compile(
    r"\bweb\s?(?:site\s)?(?:design|develop|agen)|\b(?:site|website|design|designed|built|made"
    r"|powered|hosted|hosting|theme|created|generated|developed|marketing) (?:by|with|using)\b"
    r"|\b(?:realisierung|réalisation|diseño web)\b",
    re.IGNORECASE,
)
_BLOGROLL_HEADING = re.compile(
    r"^(?:blog ?roll|(?:my |our |blog )?friends(?:\W{1,2}s? ?(?:blogs|sites))?|my blog list"
    r"|(?:blogs|sites|people) (?:that )?(?:i|we) (?:read|follow|like|love)"
    r"|(?:other|favou?rite|recommended) blogs|(?:befreundete|lieblings) ?blogs"
    r"|blogs amis|blogs amigos):?$",
    re.IGNORECASE | re.MULTILINE,
)
_NO_BRAND = frozenset({"and", "the", "for", "home", "page", "site", "blog", "web", "welcome"})


@lru_cache(maxsize=TEXTS_KEPT)
def is_ring_anchor(anchor: str) -> bool:
    return bool(_RING_ANCHOR.search(anchor))


@lru_cache(maxsize=TEXTS_KEPT)
def is_language_anchor(anchor: str) -> bool:
    return bool(_LANGUAGE_ANCHOR.fullmatch(anchor))


@lru_cache(maxsize=TEXTS_KEPT)
def is_credit_anchor(anchor: str) -> bool:
    return bool(_CREDIT_ANCHOR.search(anchor))


def heads_a_blogroll(text: str) -> bool:
    """Whether a line of a page's text is such a heading."""
    return bool(_BLOGROLL_HEADING.search(text))


def is_name(anchor: str) -> bool:
    """Whether it is written as a person's or a blog's name is, and not as a search is."""
    return anchor[:1].isupper() and len(anchor.split()) <= MAX_NAME_WORDS


def names_its_target(anchor: str, host: str, title: str) -> bool:
    """Whether the anchor is the site's name or address, as a person citing it would write."""
    text = _squeeze(anchor)
    label = _squeeze(host.partition(".")[0])
    return len(text) > 3 and ((len(label) > 3 and label in text) or text in _title_parts(title))


def open_kinship(
    hosts: Sequence[str], traits: Sequence[Traits | None], background: HostContext
) -> Indicator | None:
    """Language editions and sister sites, which make no secret of belonging together."""
    is_keyword = background.is_keyword
    most = max(2, 0.75 * len(hosts))
    # Hosts such as blog.a.test and blog.b.test share a first label but no name.
    labels = [_own_label(host, background.is_free_subdomain) for host in hosts]
    if len(set(labels)) < len(labels):
        label, count = Counter(labels).most_common(1)[0]
        if count >= most and not is_keyword(label.replace("-", " ")):
            languages = {own.language for own in traits if own and own.language}
            kin = "language editions" if len(languages) > 1 else "sister sites"
            return Indicator(-5.0, f'The hosts are open {kin}: they share the name "{label}"')
    if not any(traits):
        return None
    sound = [
        (label, own) for label, own in zip(labels, traits, strict=True) if own and own.is_sound
    ]
    # Serial names, such as shop1 and shop2, are no brand.
    if len(sound) < most or len({_DIGITS.sub("", label) for label in labels}) < most:
        return None
    brands = Counter(_brand(label, own.title) for label, own in sound if not is_keyword(own.title))
    for brand, count in brands.items():
        if brand and count >= most:
            text = f'The hosts look like open sister sites: names and titles begin with "{brand}"'
            return Indicator(-2.5, text)
    return None


def _brand(label: str, title: str) -> str:
    """The first word of a title, if the host's name begins with it too."""
    words = (word for word in _WORD.findall(title.lower()) if word not in _NO_BRAND)
    word = next(words, "")
    return word if label.startswith(word) and f"{label}." not in title.lower() else ""


@lru_cache(maxsize=50_000)
def _own_label(host: str, is_free_subdomain: Callable[[str], bool]) -> str:
    """The longest label before the ending or the platform: nearly always the owner's choice."""
    labels = host.split(".")
    ending = 2 if len(labels) > 2 and is_free_subdomain(host) else 1
    return max(labels[:-ending] or [host], key=len)


@lru_cache(maxsize=TEXTS_KEPT)
def _title_parts(title: str) -> tuple[str, ...]:
    return tuple(map(_squeeze, _TITLE_BREAK.split(title)))


@lru_cache(maxsize=TEXTS_KEPT)
def _squeeze(text: str) -> str:
    return _NOT_ALPHANUMERIC.sub("", text.lower())
