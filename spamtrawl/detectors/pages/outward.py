"""Which of a page's links lead to strangers, and what those links are for."""

import re
from collections.abc import Sequence
from functools import lru_cache

from spamtrawl.crawler.page import Page
from spamtrawl.crawler.urls import host_of, site_of
from spamtrawl.storage.records import Link

MIN_NAME_CHARACTERS = 4
MIN_SHARED_START = 6

_SOCIAL = """bsky.app discord.gg facebook.com fb.com flickr.com github.com instagram.com line.me
    linkedin.com mastodon.social ok.ru pinterest.com pinterest.de reddit.com t.me telegram.me
    threads.net tiktok.com tumblr.com twitch.tv twitter.com vimeo.com vk.com wa.me weibo.com
    whatsapp.com x.com xing.com youtu.be youtube.com"""
SOCIAL_SITES = frozenset(_SOCIAL.split())
# Honest pages send their visitors here for an app, a map, a reference or the source code.
_SERVICES = """apple.com archive.org arxiv.org creativecommons.org doi.org gitlab.com google.com
    goo.gl microsoft.com mozilla.org spotify.com w3.org wikipedia.org wordpress.org zalo.me"""
_EVERYONES = SOCIAL_SITES | frozenset(_SERVICES.split())
# What a firm adds to its name for a side line.
_SIDE_LINE = re.compile(
    r"^(?:the|my|get|play|bet)|(?:bank|bets?|betting|bingo|casino|credit|finance|games|loans?"
    r"|money|poker|sportsbook|vegas)$"
)
_CALL = re.compile(
    r"\b(?:activate|bet|bonus|buy|check price|claim|click here|discount|download|get|install|join"
    r"|log ?in|order|play|register|sign ?up|start|visit|watch|daftar|masuk|mainkan|giriş|kayıt|oyna"
    r"|üye ol|jugar|jogar|jouer|gioca|spielen|spela|graj|descargar|baixar|comprar|acheter|kaufen"
    r"|играть|грати|войти|вход|регистрация|получить|забрать|скачать|перейти|бонус|đăng ký"
    r"|đăng nhập|chơi|tải)\b|สมัคร|เข้าสู่ระบบ|ทางเข้า|가입|신청|클릭|바로가기"
    r"|접속|注册|註冊|下载|进入|立即|登録|公式サイト"
)
_MAX_CALL_CHARACTERS = 60
_SHORTENERS = """bit.ly bitly.com cutt.ly heylink.me is.gd linkr.bio ouo.io rb.gy rebrand.ly s.id
    shorturl.at t.ly tiny.cc tinyurl.com v.gd"""
_SHORTENER_SITES = frozenset(_SHORTENERS.split())
# Networks that sell nothing but other people's offers.
OFFER_SITES = frozenset(
    ("buygoods.com", "clickbank.net", "digistore24.com", "jvzoo.com", "warriorplus.com")
)
_CHECKOUT = re.compile(r"//[\w.]*\bpay\.|/product/\d")  # a seller's own, on such a network
# A site's name after `ref=` only says where the visitor comes from.
_REFERRAL_KEY = re.compile(
    r"(?:aff\w{0,10}|aid|btag|click_?id|offer_?id|ref(?:erral)?(?:_?code)?|sub_?id\d?)="
    r"(?![\w-]+\.[a-z])"
)
_REFERRAL_PATH = re.compile(
    r"/(?:(?:aff|go|ref)(?:/|\.php)|r\.php"
    r"|/(?:(?:aff(?:iliates?)?|partners?|track(?:ing)?|trk)\d*\.|\w++\.partnerlinks\.|[\d.]++/))"
)


def strangers(page: Page) -> list[Link]:
    """The links to sites that are neither the owner's, by their name, nor everyone's."""
    sites = {link.site for link in page.links} - _EVERYONES
    foreign = {site for site in sites if not is_kin(page.site, site)}
    return [link for link in page.links if link.site in foreign]


def is_kin(site: str, other: str) -> bool:
    """Whether two sites go by one name, as a shop does with its bank or its branch abroad."""
    (one, one_stem), (two, two_stem) = _names(site), _names(other)
    if one_stem == two_stem:
        return True
    if len(one_stem) >= MIN_NAME_CHARACTERS and one_stem in two:
        return True
    if two_stem != two and len(two_stem) > 2 and one_stem.startswith(two_stem):
        return True
    if len(two) >= MIN_NAME_CHARACTERS and two in one:
        return True
    return one[:MIN_SHARED_START] == two[:MIN_SHARED_START]


def is_call(anchor: str) -> bool:
    """Whether an anchor calls the visitor to act."""
    return len(anchor) <= _MAX_CALL_CHARACTERS and bool(_CALL.search(anchor.lower()))


def find_hops(links: Sequence[Link]) -> list[Link]:
    """Those that lead to an offer by way of a commission or a shortener."""
    return [
        x
        for x in links
        if (x.site in OFFER_SITES and not _CHECKOUT.search(x.url))
        or (_is_referral(x.url, x.site) and is_call(x.anchor))
    ]


def is_indirect(url: str) -> bool:
    site = site_of(host_of(url))
    return site in OFFER_SITES or _is_referral(url, site)


def _is_referral(url: str, site: str) -> bool:
    if site in _SHORTENER_SITES or _REFERRAL_PATH.search(url):
        return True
    query = url.partition("?")[2]
    return bool(query) and any(map(_REFERRAL_KEY.match, query.split("&")))


@lru_cache(maxsize=1 << 12)
def _names(site: str) -> tuple[str, str]:
    """The site's name, and that without a side line. An address has no name but itself."""
    name = site.partition(".")[0].replace("-", "")
    if name.isdigit():
        return site, site
    return name, _SIDE_LINE.sub("", name) or name
