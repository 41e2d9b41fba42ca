"""Which built-in names are reserved. Any other gives way to a user's rule or detector.

Only the names of the first release are reserved, so that no later one can break a user's detector.
"""

from collections.abc import Iterator, Sequence, Set
from types import CodeType, FunctionType
from typing import cast

from msgspec import structs

from spamtrawl.detectors.interface import Detector, Rule, Signal

_DETECTORS = """cloaking coherence content copies doorways hidden identity kule link_trade lists
    model neighbours parked planted_links probes ranks readers redirects schemes site_signals sketch
    spam_words stuffing victims whole_host"""
_RULES = """ad_links anchor_text_share anti_trust body_repetition body_words broken_links
    cloaked_keywords cloaked_links cloaking comment_spam compression_ratio content_to_links
    copied_content description_length disguised_redirect domain_lander domain_numerals doorway
    doorway_funnel external_links framed_site hacked_pages hidden_keywords hidden_links hidden_text
    injected_links internal_links keyword_density keyword_lists keyword_stuffing kule_vote link_farm
    link_prices link_pyramid link_selling link_swapping links_to_spam markup_share meta_padding
    meta_stuffing model_probability model_score navigation_links no_contact no_favicon no_https
    no_social_links not_found_page offsite_redirect paid_backlinks paid_inlink_share paid_list
    parked_domain part_of_speech_ratio planted_inlinks promotes_spam reader_rating scheme_member
    scheme_target scraped_sites shared_content shared_pages single_page sneaky_redirect spam_gateway
    spam_inlinks spam_keyword_density spam_keywords spam_list spam_mass spam_metadata spam_pages
    spam_pitch spam_probability spam_signals spam_stuffing spam_title spam_tld spammed_pages
    stop_word_density thin_content title_length title_repetition title_stop_words trust trusted_list
    url_length word_length"""
_COHERENCE = ("kl_", "ql_")

RESERVED_DETECTORS = frozenset(_DETECTORS.split())
_RESERVED_RULES = frozenset(_RULES.split())


def is_reserved_rule(name: str) -> bool:
    return name in _RESERVED_RULES or name.startswith(_COHERENCE)


def declaring(own: Sequence[Detector], built_in_rules: Set[str]) -> Iterator[Detector]:
    """Users' detectors, each with a rule that never fires for a built-in name that it spells.

    A signal needs no rule, so only its detector's code can tell in advance that a name is taken.
    """
    named = {name for each in own for rule in each.rules for name in (rule.name, *rule.counts)}
    free = {name for name in built_in_rules if not is_reserved_rule(name)} - named
    for each in own:
        function = getattr(each.measure, "__func__", each.measure)
        code = function if isinstance(function, FunctionType) else type(function).__call__
        taken = free & {each.name, *_strings(code, getattr(code, "__globals__", {}), set())}
        free -= taken
        rules = (Rule(name, f"Measured by {each.name}") for name in sorted(taken))
        yield structs.replace(each, rules=(*each.rules, *rules)) if taken else each


def _strings(value: object, module: dict[str, object], seen: set[int]) -> Iterator[str]:
    """Those in a function, and in the constants and functions of its module that it uses."""
    parts: list[object] = []
    if isinstance(value, str):
        yield value
    elif isinstance(value, FunctionType) and value.__globals__ is module:
        parts = [value.__code__]
    elif isinstance(value, CodeType):
        parts = [*value.co_consts, *map(module.get, value.co_names)]
    elif isinstance(value, tuple | list | set | frozenset | dict):
        parts = list(value)
    if parts and id(value) not in seen:
        seen.add(id(value))
        for part in parts:
            yield from _strings(part, module, seen)


def giving_way(built_in: Detector, detectors: Set[str], rules: Set[str]) -> Detector:
    """A built-in detector without the names that the user's detectors and rules have taken."""
    if built_in.name in detectors - RESERVED_DETECTORS:
        built_in = structs.replace(built_in, name=f"built_in_{built_in.name}")
    taken = {r.name for r in built_in.rules if r.name in rules and not is_reserved_rule(r.name)}
    if not taken:
        return built_in

    def measure(reading: object) -> Iterator[object]:
        findings = cast("Iterator[object]", built_in.measure(reading))
        return (x for x in findings if not (isinstance(x, Signal) and x.name in taken))

    kept = tuple(rule for rule in built_in.rules if rule.name not in taken)
    return structs.replace(built_in, rules=kept, measure=measure)
