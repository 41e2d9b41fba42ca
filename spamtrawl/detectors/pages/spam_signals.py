"""The spam signals of Shahzad et al. (2021), section 5.2, that one page can show.

None has a weight: most tell only that a page is small or old. The analysis counts them by host.

Titles have a wider range than the paper recommends, and more top-level domains count than the three
that it names.
"""

import re
from collections.abc import Iterator

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.scanner import find_in
from spamtrawl.crawler.urls import origin_of
from spamtrawl.detectors.interface import Fact, Finding, Rule, Signal
from spamtrawl.detectors.pages.identity import social_profiles
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.storage.records import Probe

# In the paper's order. Five need a whole host, and `spam_keywords` is measured with its kin.
_NAMES = """single_page thin_content no_contact spam_keywords no_https no_social_links
    external_links content_to_links spam_inlinks navigation_links internal_links url_length
    domain_numerals spam_tld anchor_text_share markup_share broken_links no_favicon
    not_found_page description_length title_length"""
SPAM_SIGNALS = tuple(_NAMES.split())

MISSING_PATH = "/spamtrawl-no-such-page"
LINK_PROBES = 2

# The paper's three, and endings that are free or nearly so.
_ENDINGS = """cc pl pw bid buzz cf cfd click cyou date download ga gq icu loan men ml monster racing
    rest review sbs stream tk top win work xyz"""
SPAM_TLDS = frozenset(_ENDINGS.split())
_CONTACT_PAGES = ("contact", "ontakt", "mpressum", "imprint", "contat", "mentions-legales")
_EMAIL = re.compile(r"@(?<=\w@)[\w-]+\.\w")
_PHONE = re.compile(
    r"(?:\+\d|\(\d{2,5}\)|\b(?:tel|phone|call)\w{0,6}\W{1,3}\d)[\d ()./-]{6}", re.IGNORECASE
)
_FOOT_CHARACTERS = 1_500
_AROUND_CONTENT = ("navigation", "footer", "sidebar")


@built_in(
    Rule("thin_content", "It has very little text", below=100, unit="words"),
    Rule("no_contact", "It gives no way to get in touch", above=0),
    Rule("no_https", "It is served without TLS", above=0),
    Rule("no_social_links", "It links to no social media account", above=0),
    Rule("external_links", "It has a great many links to other sites", above=100, unit="links"),
    Rule(
        "content_to_links",
        "It has few words for each link to another site",
        below=10,
        unit="words for each link",
    ),
    Rule(
        "navigation_links",
        "Its menus, sidebars and footer link to many other sites",
        above=20,
        unit="sites",
    ),
    Rule("internal_links", "It has hardly any links within its host", below=3, unit="links"),
    Rule("url_length", "Its URL is very long", above=150, unit="characters"),
    Rule("domain_numerals", "Its domain name has digits in it", above=0, unit="digits"),
    Rule("spam_tld", "Its top-level domain is one that spam favours", above=0),
    Rule("anchor_text_share", "Most of its text is links", above=0.6, unit="share of characters"),
    Rule(
        "markup_share",
        "It has very little markup for its text",
        below=0.3,
        unit="share of the HTML",
    ),
    Rule(
        "description_length",
        "Its meta description is very short or long",
        above=164,
        below=44,
        unit="characters",
    ),
    Rule("title_length", "Its title is very short or long", above=120, below=10, unit="characters"),
)
def site_signals(reading: Reading) -> Iterator[Finding]:
    page, words = reading.page, len(reading.all_words)
    outward = [link for link in page.links if link.site != page.site]
    name, _, ending = page.site.partition(":")[0].rpartition(".")
    yield Signal("thin_content", words)
    yield Signal("no_contact", int(not _has_contact(page)))
    yield Signal("no_https", int(not page.url.startswith("https:")))
    yield Signal("no_social_links", int(not any(social_profiles(page))))
    yield Signal("external_links", len(outward))
    if outward:
        yield Signal("content_to_links", round(words / len(outward), 1))
    around = {link.site for link in outward if link.placement in _AROUND_CONTENT}
    yield Signal("navigation_links", len(around))
    yield Signal("internal_links", page.internal_links)
    yield Signal("url_length", len(page.url))
    # An address is not a name, and the digits of Punycode stand for letters.
    if ending.isalpha() and not name.startswith("xn--"):
        yield Signal("domain_numerals", sum(map(str.isdigit, name)))
        yield Signal("spam_tld", int(ending in SPAM_TLDS))
    if page.text:
        yield Signal("anchor_text_share", round(min(page.anchor_characters / len(page.text), 1), 3))
    if page.html:
        yield Signal("markup_share", round(max(1 - len(page.text) / len(page.html), 0), 3))
    yield Signal("description_length", len(page.description))
    yield Signal("title_length", len(page.title))


@built_in()
def probes(reading: Reading) -> Iterator[Finding]:
    """Asks for what only a further request can tell. The crawler keeps to a budget by host."""
    page = reading.page
    origin = origin_of(page.url)
    yield Fact("icon", True) if page.icon else Probe("favicon", f"{origin}/favicon.ico")
    yield Probe("not_found", origin + MISSING_PATH)
    # The last links are the least likely to be crawled as pages.
    for url in page.internal_urls[-LINK_PROBES:]:
        if url != page.url:
            yield Probe("link", url)


def _has_contact(page: Page) -> bool:
    if page.contact_links or ("@" in page.text and _EMAIL.search(page.text)):
        return True
    urls = " ".join(page.internal_urls).lower()
    if any(find_in(urls, name) >= 0 for name in _CONTACT_PAGES):
        return True
    return bool(_PHONE.search(page.text[-_FOOT_CHARACTERS:]))
