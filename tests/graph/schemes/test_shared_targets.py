"""Sources that do not link to each other, and give themselves away by whom they link to."""

import pytest

from spamtrawl.detectors.hosts.landmarks import is_landmark
from spamtrawl.graph.traits import Traits
from spamtrawl.storage.analysis.anchors import AnchorUse
from spamtrawl.storage.analysis.graph import COMMENT, HIDDEN, MARGINAL
from tests.graph.building import both_ways, hosts, ring, schemes_in, star, suspicious_in
from tests.graph.schemes.test_shapes import ordinary_web

SOURCES, TARGETS = hosts("source", 8), ["ash", "elm", "yew"]
SOUND = Traits(thin=0.0, copied=0.0, spam=0.0)


def core(sources=SOURCES, targets=TARGETS):
    return [(source, target) for source in sources for target in targets]


def each(keys, value):
    return dict.fromkeys(keys, value)


def test_a_bare_core_is_found_without_what_everyone_links_to():
    readers = hosts("reader", 40)
    web = [(a, b) for a in readers for b in readers[:12]] + star(readers, "wiki")
    web += [(b, a) for a in readers for b in readers[:5]]
    (found,) = (s for s in suspicious_in(core() + web + star(SOURCES, "wiki")) if "ash" in s.hosts)
    assert found.kind == "shared_targets"
    assert found.roles == each(TARGETS, "target") | each(SOURCES, "member")


def test_one_shared_target_or_a_few_sources_are_nothing_by_shape():
    assert schemes_in(star(hosts("fan", 50), "ash")) == []
    assert schemes_in(core(SOURCES[:4])) == []
    assert schemes_in(core([f"{name}/one-site" for name in SOURCES])) == []


@pytest.mark.parametrize(("size", "links_each"), [(100, 5), (300, 8), (1000, 8)])
def test_a_web_whose_small_hosts_link_to_its_big_ones_has_only_the_core_put_there(size, links_each):
    for seed in range(3):
        found = suspicious_in(ordinary_web(size, links_each, seed) + core())
        assert [s.hosts for s in found if s.kind == "shared_targets"] == [{*SOURCES, *TARGETS}]


def test_blogs_that_trade_links_are_no_promoted_targets():
    assert not suspicious_in(core() + both_ways([(t, f"{t}-friend") for t in TARGETS]))


@pytest.mark.parametrize(
    "anchor", ["Privacy Policy", "learn more", "Website by Crafty", "", "Northern Holdings"]
)
def test_sites_that_were_read_share_targets_innocently(anchor):
    anchors = each(core(), anchor) if anchor else {}
    details = {"anchors": anchors, "placed": each(core(), MARGINAL)}
    assert schemes_in(core(), traits=each(SOURCES, SOUND), **details) == []


@pytest.mark.parametrize(
    "anchor",
    [
        "online casino",
        "oak dining tables",
        AnchorUse("Emergency Plumber Leeds", "", to_home_page=True, is_sitewide=True),
    ],
)
def test_their_anchors_give_them_away_and_spare_the_hosts_that_they_only_cite(anchor):
    anchors = each(core(), anchor)
    if isinstance(anchor, str):
        anchors |= each(star(SOURCES, "court"), "Court")
        anchors |= each(star(SOURCES, "theme"), "Powered by Theme")
    (found,) = suspicious_in(list(anchors), traits=each(SOURCES, SOUND), anchors=anchors)
    assert found.roles == each(TARGETS, "target") | each(SOURCES, "member")


def test_a_sitewide_keyword_link_weighs_more():
    def found(use):
        links = star(SOURCES, "ash")
        return suspicious_in(links, traits=each(SOURCES, SOUND), anchors=each(links, use))[0]

    sitewide = found(AnchorUse("online casino", "", is_sitewide=True))
    assert sitewide.score > found(AnchorUse("online casino", "")).score
    assert "most pages of their site" in sitewide.reasons


def test_two_odd_anchors_among_a_familys_many_links_are_chance():
    anchors = each(core(targets=hosts("sister", 9)), "Sister") | each(
        core(targets=TARGETS[:2]), "hydraulic hose"
    )
    assert not suspicious_in(list(anchors), traits=each(SOURCES, SOUND), anchors=anchors)


@pytest.mark.parametrize("ids", [[], ["UA-7"]])
@pytest.mark.parametrize(
    ("anchor", "placed"),
    [
        ("Compliance hotline", MARGINAL),
        ("Download the Casino App", MARGINAL),
        ("Training", HIDDEN),
        ("©", HIDDEN),
    ],
)
def test_a_templates_buttons_and_folded_menus_are_no_promotion(anchor, placed, ids):
    for links in (core(), star(SOURCES, "ash")):
        details = {"anchors": each(links, anchor), "placed": each(links, placed)}
        assert not suspicious_in(links, traits=each(SOURCES, Traits(thin=0.0, ids=ids)), **details)


@pytest.mark.parametrize("ids", [[], ["UA-7"]])
@pytest.mark.parametrize(
    "use",
    [
        AnchorUse("politique de confidentialité", "", is_sitewide=True),
        AnchorUse("Ash’s Express Drive program", "", to_home_page=True),
        AnchorUse("flood maps", "The council has drawn new flood maps for all of the valley"),
    ],
    ids=["a notice", "the parent's name", "a reprinted story"],
)
def test_what_a_family_prints_on_every_site_is_no_search_phrase(use, ids):
    links = star(SOURCES, "ash")
    traits = each(SOURCES, Traits(thin=0.0, ids=ids))
    assert not suspicious_in(links, traits=traits, anchors=each(links, use))


def test_one_phrase_worked_into_different_sentences_is_promotion():
    sentence = "Our friends at {} have been buying oak tables for all of their lives"
    anchors = {link: AnchorUse("oak tables", sentence.format(link[0])) for link in core()}
    assert suspicious_in(core(), traits=each(SOURCES, SOUND), anchors=anchors)


def test_an_applications_shell_may_name_its_maker_out_of_sight():
    links = star(SOURCES, "maker.test")
    details = {
        "traits": each(SOURCES, Traits(thin=1.0, ids=["UA-7"])),
        "placed": each(links, HIDDEN),
    }
    assert not suspicious_in(links, anchors=each(links, "maker.test"), **details)
    assert suspicious_in(links, anchors=each(links, "Sheds"), **details)


def test_governments_are_landmarks_in_any_country():
    assert all(map(is_landmark, ("gov.uk", "impots.gouv.fr", "mhlw.go.jp", "sat.gob.mx")))
    assert not any(map(is_landmark, ("notgov.uk", "shop.go.to")))


def test_targets_members_and_victims_are_told_apart():
    members = [f"{word}.free.test" for word in ("ant", "bee", "gnat")]
    hacked, commented = ["school", "parish"], ["diary"]
    links = core(members + hacked + commented)
    (found,) = suspicious_in(
        links,
        traits=each(members + hacked + commented, SOUND),
        anchors=each(links, "online casino"),
        placed=each(core(hacked + members[:1]), HIDDEN) | each(core(commented), COMMENT),
    )
    assert found.roles == (
        each(TARGETS, "target") | each(members, "member") | each(hacked + commented, "victim")
    )


def test_regular_commenters_are_no_scheme():
    details = {"anchors": each(core(), "Ann Lee"), "placed": each(core(), COMMENT)}
    assert schemes_in(core(), traits=each(SOURCES, SOUND), **details) == []


def test_two_sources_are_enough_with_many_keyword_links():
    def found(targets):
        links = core(SOURCES[:2], hosts("target", targets))
        traits = each(SOURCES[:2], Traits(thin=1.0))
        return suspicious_in(links, traits=traits, anchors=each(links, "online casino"))

    assert found(5)
    assert not found(2)


def test_a_wheel_stays_a_wheel():
    links = ring(SOURCES) + star(SOURCES, "ash")
    traits = each(SOURCES, Traits(thin=1.0))
    found = schemes_in(links, traits=traits, anchors=each(links, "online casino"))
    assert [scheme.kind for scheme in found] == ["wheel"]
