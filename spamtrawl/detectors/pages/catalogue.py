"""The list of built-in page detectors."""

from spamtrawl.detectors.pages.borrowed import borrowed
from spamtrawl.detectors.pages.cloaking import cloaking
from spamtrawl.detectors.pages.content import content
from spamtrawl.detectors.pages.funnels import funnels
from spamtrawl.detectors.pages.generated import generated
from spamtrawl.detectors.pages.hidden import hidden
from spamtrawl.detectors.pages.identity import identity
from spamtrawl.detectors.pages.kule import kule
from spamtrawl.detectors.pages.link_lists import link_lists
from spamtrawl.detectors.pages.link_trade import link_trade
from spamtrawl.detectors.pages.parked import parked
from spamtrawl.detectors.pages.promotion import promotion
from spamtrawl.detectors.pages.redirects import redirects
from spamtrawl.detectors.pages.rendering import rendering
from spamtrawl.detectors.pages.sketch import sketch
from spamtrawl.detectors.pages.spam_signals import probes, site_signals
from spamtrawl.detectors.pages.spam_words import spam_words
from spamtrawl.detectors.pages.stuffing import stuffing
from spamtrawl.detectors.pages.targeting import targeting
from spamtrawl.detectors.pages.victims import planted_links
from spamtrawl.detectors.pages.weights import fitted

# With the weights that their modules declare, from which the fit starts.
DECLARED = (
    kule,
    content,
    stuffing,
    spam_words,
    hidden,
    planted_links,
    link_trade,
    parked,
    redirects,
    promotion,
    funnels,
    link_lists,
    targeting,
    generated,
    borrowed,
    cloaking,
    rendering,
    sketch,
    site_signals,
    identity,
    probes,
)
BUILT_IN = tuple(map(fitted, DECLARED))
BUILT_IN_NAMES = {each.name for each in DECLARED}

# The analysis relies on the form of these facts, so each is kept to the detector that makes it.
FACT_OWNERS = {
    **dict.fromkeys(("words", "sketch"), "sketch"),
    **dict.fromkeys(("tracking_ids", "template", "contacts", "social"), "identity"),
    **dict.fromkeys(("injected_links", "comment_spam"), "planted_links"),
    **dict.fromkeys(("hidden_links", "hidden_text"), "hidden"),
    "redirects": "redirects",
    "icon": "probes",
}
