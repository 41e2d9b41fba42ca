import pytest

from spamtrawl.crawler.parsing import placement

LINK = "<a href=//b.test>x</a>"
CASES = {
    "content": [
        "<p>",
        "<body class='has-sidebar sidebar-left comments footer'>",
        "<div class='has-sidebar comments-open'>",
        "<div class=content-sidebar-wrap>",
        "<div id=ContentSidebarWrap>",
        "<div class='sidebar-right'><main>",
        "<div class='sidebar-right'><div class=entry-content>",
        "<div class='post category-navigation tag-comments'>",
        "<div class='commentary football'>",
        "<div class=post-body>",
        "<article><header>",
    ],
    "navigation": ["<nav>", "<header>", "<div role=navigation>", "<ul id=mainMenu><li>"],
    "footer": ["<footer><nav>", "<div id=site-footer><aside>", "<div role=contentinfo>"],
    "sidebar": [
        "<aside><article>",
        "<div id=sidebar1><ul class=menu>",
        "<div id=secondary>",
        "<div class=side-bar>",
        "<div class=widget-area>",
    ],
    "comment": [
        "<ol class=commentlist><li><footer>",
        "<main><div id=comments>",
        "<span class=postbody>",
        "<div id=post_message_12>",
        "<div class=guest_book>",
        "<div class=forum-post>",
        "<div id=msg_7>",
    ],
}


@pytest.mark.parametrize(
    ("opening", "part"), [(opening, part) for part in CASES for opening in CASES[part]]
)
def test_placement(parse, opening, part):
    assert parse(opening + LINK).links[0].placement == part


def test_every_listed_word_names_its_part(parse):
    for part, words in placement._WORDS.items():
        expected = part.removesuffix("?").replace("header", "navigation")
        for word in words.split():
            assert parse(f"<div class={word}>{LINK}").links[0].placement == expected, word


def test_visitors_links_are_known_by_rel_and_by_address(parse):
    assert parse("<a href=//b.test rel=ugc>x</a>").links[0].placement == "comment"
    page = parse(LINK, url="http://a.test/guestbook.php?page=2")
    assert (page.links[0].placement, page.comment_text) == ("comment", "x")
    assert parse(LINK, url="http://a.test/guestbook-ideas").links[0].placement == "content"


def test_the_text_of_comments_is_set_apart(parse):
    page = parse(
        f"<p>Mine</p><div class=comment><p>One</p><div class=comment>Two {LINK}</div></div>"
        "<p>Mine too</p><div class=comment>Three</div>"
    )
    assert page.text == "Mine\nOne\nTwo x\nMine too\nThree"
    assert page.comment_text == "One\nTwo x\nThree"


@pytest.mark.timeout(20)
def test_many_named_elements_under_a_deep_nest_do_not_stall(parse):
    page = parse("<label>" * 200_000 + "<b class=comment></b>" * 100_000 + LINK)
    assert page.links[0].placement == "content"
