"""Sites that pages of every kind link to, for a map, a share button or a credit.

A small crawl may see only spammers' links to them, and so cannot tell that they are popular.
"""

import re
from collections.abc import Mapping, Sequence

from spamtrawl.detectors.hosts.evidence import HostEvidence
from spamtrawl.detectors.pages.outward import SOCIAL_SITES

_SERVICES = """adobe.com amazon.com apple.com blogger.com creativecommons.org goo.gl google.com
    microsoft.com mozilla.org openstreetmap.org paypal.com w3.org wikipedia.org wordpress.org"""
_LANDMARKS = SOCIAL_SITES | frozenset(_SERVICES.split())
_GOVERNMENTS = re.compile(
    r"(?:^|\.)(?:gov|mil|(?:gob|gouv|gov|govt)\.[a-z]{2}|go\.(?:id|jp|ke|kr|th)|gc\.ca|europa\.eu)$"
)
_SPARED = {"planted_inlinks", "paid_inlink_share"}


def is_landmark(host: str) -> bool:
    return ".".join(host.split(".")[-2:]) in _LANDMARKS or bool(_GOVERNMENTS.search(host))


def spare_landmarks(evidence_by_host: Mapping[int, HostEvidence], names: Sequence[str]) -> None:
    """Drops the signals that spammers' links to a landmark would give it."""
    for host, host_evidence in evidence_by_host.items():
        for name in _SPARED & host_evidence.measurements.keys():
            if is_landmark(names[host]):
                del host_evidence.measurements[name]
