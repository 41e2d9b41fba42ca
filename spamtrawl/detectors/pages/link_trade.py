"""Offers to sell or swap links."""

import re
from collections.abc import Iterator

from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.reading import Reading, built_in
from spamtrawl.detectors.pages.vocabulary import Wording, listing

# Under this share of the text, the phrases are a passing mention.
MIN_SHARE = 0.01
_NEAR_CHARACTERS = 80

_PRICE = re.compile(
    r"[$€£₽] ?\d{1,6}|\d ?(?:[$€£₽]|(?:usd|eur|euro|dollars|zł|руб)\b)", re.IGNORECASE
)
# Chains and golf courses have links too, but not these. One is enough beside a price.
_TRADE_TERM = re.compile(r"backlink|do ?follow|guest post|text link|homepage link|pbn")
_LINK_WORD = re.compile(r"link|guest post|pbn|lien|enlace|ссыл|外链", re.IGNORECASE)


@built_in(
    Rule("link_selling", "It offers links for sale", above=1, weight=1.2, unit="different phrases"),
    Rule("link_prices", "It puts a price on links", above=0, weight=1, unit="prices"),
    Rule("link_swapping", "It offers to swap links", above=1, weight=1, unit="different phrases"),
)
def link_trade(reading: Reading) -> Iterator[Finding]:
    wording = reading.wording
    if wording.found["selling links"] or wording.found["swapping links"]:
        wording = reading.vocabulary.in_text(f"{reading.page.title}\n{reading.text}")
    selling = _offers(wording, "selling links")
    prices = _priced_links(reading.text) if selling else []
    orders = set(wording.found["ordering"])
    if len(orders) + 2 * bool(prices) < 2:
        selling = []
    yield Signal("link_selling", len(set(selling)), listing(selling))
    if len(set(selling)) > 1 or (orders and any(map(_TRADE_TERM.search, selling))):
        yield Signal("link_prices", len(prices), prices[0] if prices else "")
    swapping = _offers(wording, "swapping links")
    yield Signal("link_swapping", len(set(swapping)), listing(swapping))


def _offers(wording: Wording, kind: str) -> list[str]:
    phrases = wording.found[kind]
    is_offer = phrases and wording.share(phrases) >= MIN_SHARE and not wording.discusses(phrases)
    return phrases if is_offer else []


def _priced_links(text: str) -> list[str]:
    """The words around each price that stands near a word for a link."""
    around = (
        text[max(price.start() - _NEAR_CHARACTERS, 0) : price.end() + _NEAR_CHARACTERS // 2]
        for price in _PRICE.finditer(text)
    )
    return [" ".join(words.split()) for words in around if _LINK_WORD.search(words)]
