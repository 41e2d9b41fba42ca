"""Parked domains, and pages that are nothing but paid links and canned searches."""

import re
from collections.abc import Iterator

from ahocorasick_rs import BytesAhoCorasick

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.urls import host_of, site_of
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.anchors import is_commercial
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import listing

# A page with more to say than this is a site, whatever it says about domains.
MAX_WORDS = 700
MAX_NOTICE_PROSE_CHARACTERS = 900
MIN_LINKS = 6
MIN_KEYWORD_LINKS = 30
MIN_ANCHOR_SHARE = 0.25
MIN_DEAR_KEYWORDS = 5
MAX_LANDER_WORDS = 200

_LANDER_BYTES = 30_000
_PARKING_MARKS = (
    *(
        "data-adblockkey",
        "adsense/domains/caf.js",
        "parking-lander",
        "LANDER_SYSTEM",
        "window.park ",
    ),
    *('href="/lander"', "sedoparking.", "parkingcrew.", "parklogic.", "//bodis.", "/js/parking."),
    *("tr_uuid=", "domainsponsor.", "parkingpage.", "/sk-park.php", "/sk-jspark", "cashparking"),
)
_PARKING_CODE = BytesAhoCorasick([mark.encode() for mark in _PARKING_MARKS])
_PARKING_HOST = re.compile(r"ww\d{1,2}\.|www\d\d\.")
_BARE_DOMAIN = re.compile(r"(?:welcome to |willkommen (?:auf|bei) )?(?:[\w-]+\.)+[a-z]{2,12}[!.]?")
_OFFERED = re.compile(
    r"\W{0,3}(?:(?:is|may be|might be) (?:now )?(?:for sale|available for (?:sale|purchase)|parked)"
    r"|has expired|steht zum verkauf|est à vendre|está (?:en|a la) venta|is te koop)"
)
_OFFERING_TITLE = re.compile(r"(?:premium |this )?domain(?: name)? for sale\W*|parked domain\W*")
_PAID_CLICK = re.compile(
    r"[?&](?:aff\w{0,10}|click_?id|sub_?id|tag=[\w-]{1,40}-2\d\b)|/(?:a?clk|click)(?:\.\w+)?\?",
    re.IGNORECASE,
)
_TITLE_PART = re.compile(r" [-–|] |[:,]")
_SEARCH = re.compile(r"[?&](?:\w?q|k|kw|s|keywords?|query|search|terms?)=[^&]", re.IGNORECASE)
# Someone stands behind a site that has such pages.
_OWN_PAGES = re.compile(
    r"about|contact|kontakt|impressum|cart|basket|checkout|login|account|submit"
)


@built_in(
    Rule(
        "parked_domain",
        "It says that its domain is parked, expired or for sale",
        above=0,
        weight=1,
        group="parked",
        unit="different notices",
    ),
    Rule(
        "parking_code",
        "It runs the code of a domain parking service",
        above=0,
        weight=1,
        group="parked",
    ),
    Rule(
        "ad_links",
        "It is a page of paid links and canned searches",
        above=1,
        weight=1,
        unit="signs, of seven",
    ),
)
def parked(reading: Reading) -> Iterator[Finding]:
    page = reading.page
    notices, signs = [], []
    if len(reading.words) <= MAX_WORDS:
        notices = _notices(reading)
        if _is_mostly_links(page):
            signs = list(_signs_of_advertising(reading))
    yield Signal("parked_domain", len(set(notices)), listing(notices))
    yield Signal("ad_links", len(signs), "; ".join(signs))
    if len(reading.words) <= MAX_LANDER_WORDS and (code := _parking_code(reading)):
        yield Signal("parking_code", 1, code)


def _parking_code(reading: Reading) -> str:
    page = reading.page
    start = page.html[:_LANDER_BYTES]
    for index, _, _ in _PARKING_CODE.find_matches_as_indexes(start):
        return _PARKING_MARKS[index]
    # Parking services hand a visitor to a numbered host under the parked name.
    host = host_of(page.refresh.url) if page.refresh and not reading.all_words else ""
    return host if _PARKING_HOST.match(host) and site_of(host) == page.site else ""


def _notices(reading: Reading) -> list[str]:
    in_title = reading.title.found["parked"]
    notices = reading.wording.found["parked"] + in_title
    page = reading.page
    own_prose = sum(map(len, reading.prose)) - page.anchor_characters
    has_links = page.internal_links + len(page.links) >= MIN_LINKS
    has_advertising = has_links and reading.wording.found["advertising"]
    is_offer = in_title and len(page.internal_urls) < MIN_LINKS
    if own_prose > MAX_NOTICE_PROSE_CHARACTERS and not (has_advertising or is_offer):
        return []
    if _OFFERING_TITLE.fullmatch(page.title.lower()):
        notices.append(page.title)
    return notices or _notices_by_name(f"{page.title}\n{reading.text}".lower(), page.site)


def _notices_by_name(text: str, site: str) -> list[str]:
    offers = (_OFFERED.match(after) for after in text.split(site)[1:])
    return [site + offer[0] for offer in offers if offer]


def _is_mostly_links(page: Page) -> bool:
    enough = page.internal_links + len(page.links) >= MIN_LINKS
    return enough and page.anchor_characters >= MIN_ANCHOR_SHARE * len(page.text)


def _signs_of_advertising(reading: Reading) -> Iterator[str]:
    """Any one of these is common on honest portals and shops."""
    page, wording = reading.page, reading.wording
    paths = " ".join(url.split("/", 3)[-1].partition("?")[0] for url in page.internal_urls)
    if len(set(_OWN_PAGES.findall(paths.lower()))) >= 2:
        return
    if headings := wording.found["advertising"]:
        yield f'the heading "{headings[0]}"'
    headlines = [page.title, *reading.text.split("\n", 3)[:3]]
    if names := [line for line in headlines if _BARE_DOMAIN.fullmatch(line[:100].lower())]:
        yield f'no name but "{names[0]}"'
    urls = [*page.internal_urls, *(link.url for link in page.links)]
    searches = sum(1 for url in urls if _SEARCH.search(url))
    if searches >= max(MIN_LINKS, len(urls) / 2):
        yield f"{searches} links to canned searches"
    paid = sum(1 for link in page.links if _PAID_CLICK.search(link.url))
    if paid >= max(MIN_LINKS, len(urls) / 2):
        yield f"{paid} affiliate or pay-per-click links"
        if phrase := next(filter(is_commercial, _TITLE_PART.split(page.title)), ""):
            yield f'a shopper\'s search for a title: "{phrase.strip()}"'
    is_all_links = page.anchor_characters >= 0.85 * len(page.text)
    if is_all_links and len(page.internal_urls) >= max(MIN_KEYWORD_LINKS, 0.8 * len(urls)):
        yield f"nothing but {len(page.internal_urls)} keyword links"
    if len(dear := {*wording.found["dear"], *wording.spam}) >= MIN_DEAR_KEYWORDS:
        yield f"keywords that advertisers pay for: {listing(sorted(dear), 4)}"
