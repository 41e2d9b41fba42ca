"""Pages that show a crawler one thing and send the visitor to another site."""

import re
from collections.abc import Iterator

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.redirectors import carries, carries_an_address
from spamtrawl.crawler.urls import host_of, normalize, site_of
from spamtrawl.detectors.interface import Fact, Finding, Rule, Signal
from spamtrawl.detectors.pages.injections import has_spam_name, is_illicit
from spamtrawl.detectors.pages.outward import is_indirect
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.scripts import MAX_SCRIPTS, Jump, find_jumps

# Nobody reads a page in this time.
PROMPT_SECONDS = 3
# A page with no more than this has nothing of its own.
EMPTY_WORDS = 25
EMPTY_EMBEDS = 4
EMPTY_BYTES = 10_000
DESCRIPTION_CHARACTERS = 60

# One program serves a great many parked domains, and has to be told which one it stands for.
_DOMAIN_PARAMETER = re.compile(r"[?&](?:domain|domain_?name|dn)=[^&]", re.IGNORECASE)
# What an honest script asks about a visitor before it sends them to another site.
_ABOUT_VISITOR = re.compile(
    r"navigator\.language|timeZone|[cC]ountry|document\.cookie|(?:local|session)Storage"
)
_TRANSLATION = re.compile(rb"<link\b[^<>]{0,500}?\bhreflang\b[^<>]{0,500}>", re.IGNORECASE)
_GROUP = "redirects"


@built_in(
    Rule(
        "offsite_redirect",
        "It sends visitors straight to another site",
        above=0,
        weight=0.3,
        group=_GROUP,
    ),
    Rule(
        "sneaky_redirect",
        "It shows crawlers text that visitors are whisked past",
        above=25,
        weight=1.2,
        group=_GROUP,
        unit="words of text and meta keywords",
    ),
    Rule(
        "disguised_redirect", "It hides a redirect from crawlers", above=0, weight=2, group=_GROUP
    ),
    Rule(
        "offer_redirect",
        "It redirects from a spam title, or to a spam offer or an affiliate link",
        above=0,
        weight=1,
        group=_GROUP,
    ),
    Rule(
        "dressed_redirect",
        "It only redirects, yet describes itself for search engines",
        above=0,
        weight=0.5,
    ),
    Rule(
        "framed_site", "It is only a frame around another site", above=0, weight=0.45, group=_GROUP
    ),
    Rule(
        "domain_lander",
        "It only hands its domain name to a landing page",
        above=0,
        weight=1,
        group=_GROUP,
    ),
)
def redirects(reading: Reading) -> Iterator[Finding]:
    page = reading.page
    jumps = list(_jumps(reading))
    outward = [jump for jump in jumps if is_outward(page, jump.href)]
    prompt = [j.href for j in outward if j.automatic and j.delay_seconds <= PROMPT_SECONDS]
    disguised = [jump for jump in outward if jump.disguise]
    yield Signal("offsite_redirect", int(bool(prompt)), prompt[0] if prompt else "")
    how = f"{disguised[0].disguise}: {disguised[0].href}" if disguised else ""
    yield Signal("disguised_redirect", int(bool(disguised)), how)
    if prompt and not _is_announced(reading, prompt[0]):
        words = len(reading.words) + len(page.keywords.split())
        yield Signal("sneaky_redirect", words, prompt[0])
    automatic = [jump.href for jump in outward if jump.automatic]
    if automatic:
        if is_illicit(reading.title) or reading.head.pitches or _is_offer(reading, automatic[0]):
            yield Signal("offer_redirect", 1, automatic[0])
        is_dressed = page.keywords or len(page.description) >= DESCRIPTION_CHARACTERS
        has_moved = reading.head.found["moving"] or reading.wording.found["moving"]
        if is_dressed and not (has_moved or page.noindex):
            yield Signal("dressed_redirect", 1, automatic[0])
    if targets := dict.fromkeys([*prompt, *(jump.href for jump in disguised)]):
        yield Fact("redirects", list(targets))

    if _is_empty(reading):
        frames = [normalize(src, page.url) or "" for tag, src in page.embeds if tag != "script"]
        framed = [url for url in frames if url and not reading.all_words and is_outward(page, url)]
        yield Signal("framed_site", int(bool(framed)), framed[0] if framed else "")
        landers = [url for url in (*frames, *(j.href for j in jumps)) if _is_lander(page, url)]
        yield Signal("domain_lander", int(bool(landers)), landers[0] if landers else "")


def is_outward(page: Page, url: str) -> bool:
    """To another site, and not the same name under another ending."""
    return site_of(host_of(url)).partition(".")[0] != page.site.partition(".")[0]


def _is_offer(reading: Reading, url: str) -> bool:
    addresses = reading.vocabulary.in_text(f"{reading.page.url} x {url}")
    # An honest site passes its own affiliate links through pages that are not for the index.
    is_hop = is_indirect(url) and not reading.page.noindex
    return is_hop or has_spam_name(host_of(url)) or bool(addresses.pitches)


def _is_empty(reading: Reading) -> bool:
    """The shell of an application has no text either, but loads many scripts or a large one."""
    page = reading.page
    is_shell = len(page.embeds) > EMPTY_EMBEDS or len(page.html) > EMPTY_BYTES
    return len(reading.all_words) <= EMPTY_WORDS and len(page.internal_urls) <= 2 and not is_shell


def _jumps(reading: Reading) -> Iterator[Jump]:
    page = reading.page
    if refresh := page.refresh:
        yield Jump(refresh.url, not _is_detour(reading, refresh.url), refresh.delay_seconds, "")
    for jump in find_jumps(page.scripts):
        if url := normalize(jump.href, page.url):
            yield jump._replace(href=url)


def _is_detour(reading: Reading, url: str) -> bool:
    """Whether a script sent our browser to consent, to log in, or to its own language's site.

    It comes without cookies and from one place, so other visitors do see the page.
    """
    page, host = reading.page, host_of(url)
    if page.rendering is None or page.rendering.source.refresh:
        return False
    if reading.wording.pitches or reading.head.pitches or has_spam_name(host):
        return False
    scripts = (*page.scripts[:MAX_SCRIPTS], *page.rendering.linked_scripts)
    return (
        (carries_an_address(url) and carries(url, page.host))
        or any(host.encode() in tag for tag in _TRANSLATION.findall(page.html))
        or any(host in script and _ABOUT_VISITOR.search(script) for script in scripts)
    )


def _is_announced(reading: Reading, url: str) -> bool:
    """As by a site that has moved. A page of spam keywords gets no such credit."""
    page, wording = reading.page, reading.wording
    if len(set(wording.pitches)) > 1:
        return False
    host = host_of(url)
    is_canonical = page.canonical is not None and host_of(page.canonical) == host
    return is_canonical or bool(wording.found["moving"]) or host in reading.text


def _is_lander(page: Page, url: str) -> bool:
    if _DOMAIN_PARAMETER.search(url):
        return True
    values = [pair.partition("=")[2] for pair in url.lower().partition("?")[2].split("&")]
    names = {value.replace("%2e", ".").removeprefix("www.") for value in values}
    return page.site in names and "utm_" not in url and is_outward(page, url)
