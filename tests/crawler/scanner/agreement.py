"""Checks that a compiled scanner gives what the plain one does."""

from contextlib import suppress
from functools import partial
from unittest.mock import patch

from selectolax.lexbor import LexborHTMLParser

from spamtrawl.crawler.parsing import words
from spamtrawl.crawler.parsing.styles import _SUSPECT, _SUSPECT_CLUES
from spamtrawl.crawler.scanner import plain
from spamtrawl.crawler.scanner.choice import readings
from spamtrawl.crawler.urls import SAFE, normalize
from tests.crawler.scanner.markup import draw_css, draw_href, draw_text


def check_markup(kernel, html, random):
    assert readings(kernel, html) == readings(plain, html)
    root = LexborHTMLParser(html).root
    trees = kernel.Tree(root), plain.Tree(root)
    count = len(trees[0].tags)
    roles = bytes(random.choices(range(16), weights=[8, 8, 1, 1, 4, 1, 1, 1] * 2, k=count))
    node, whole = random.randrange(count), random.random() < 0.5
    needles = random.sample([b"e", b"two", b"nav", b"n-n", b"menus", b"three", "é".encode()], 2)
    some, others = (random.choices(range(count), k=random.randrange(9)) for _ in "12")
    compiled, reference = (
        (
            tree.flatten(node, roles, "\u00ad\ufeff😀"),
            tree.text(node, tree.ends[node]),
            tree.having("class", needles, whole=whole),
            tree.lineage(some),
            tree.holders(some, others),
        )
        for tree in trees
    )
    assert compiled == reference


def check_text(kernel, splitter, text):
    assert kernel.squeeze(text) == plain.squeeze(text)
    least = len(text) % 5
    assert kernel.split_lines(text, least) == plain.split_lines(text, least or 1)
    with patch.object(words, "_SPLITTER", splitter):
        data = words.read_words(text).data
    assert data == words.join_words(words.split_in_python(text)).data
    few = words.join_words(words.split_in_python(text[: len(text) // 3])).data
    compiled, reference = (
        (
            (len(own), own.distinct(), own.characters(), own.count("a"), own.count("語")),
            (own.every(), own.every(3), own.among(others), own.frequent(least // 2, others)),
            scanner.NameFinder({b"a": 1, b"ab": 2, b"az": 4, b"b" * 32: 3}, 36).find([text], 3),
        )
        for scanner in (kernel, plain)
        for own, others in [(scanner.Words(data), scanner.Words(few))]
    )
    assert compiled == reference


def check_links(kernel, random):
    hrefs = [draw_href(random) for _ in range(random.choice((0, 3, 40)))]
    origin = random.choice(("http://a.test", "https://www.a.test", "http://a.test:81"))
    arguments = hrefs, origin, "a.test", SAFE, random.choice((9, 999))
    resolve = partial(normalize, base=f"{origin}/x/y")
    urls, internal, lasts, external = kernel.sort_links(*arguments, resolve)
    assert (urls, internal, lasts, external) == plain.sort_links(*arguments, resolve), hrefs
    # Neither may take for plain what the URL parser would change.
    found = {place: url for place, url, _ in external}
    for place, href in enumerate(hrefs):
        assert (urls[place] or found.get(place)) == (resolve(href) if href[:1] not in "#" else None)


def check_searches(kernel, random):
    text, css = draw_text(random) + draw_text(random), draw_css(random)
    data = text.encode(errors="replace")
    spans = [sorted(random.choices(range(len(text) + 1), k=2)) for _ in range(4)]
    limits = random.choice((0, 3, 99)), random.choice((0, 4, 99)), random.choice((1, 2, 7))
    shingle = random.choice((1, 3)), b" \xe8a", random.choice((b"", b"a\n]"))
    spaced = bytes(random.choices(b"  ab\xe8", k=random.choice((0, 5, 30, 1100))))
    starts = random.choices(range(len(spaced) + 1), k=random.choice((0, 3, 40)))
    pieces = {spaced[at:].lstrip()[: random.randint(1, 16)] for at in starts}
    phrases = [b" " + piece for piece in sorted(pieces) if piece]
    start, end = (random.randint(-2, len(text) + 2) for _ in "12")
    needle = text[random.randrange(len(text)) :][: random.choice((0, 1, 1, 2, 5, 300))]
    compiled, reference = (
        (
            (scanner.find_in(text, needle, start), scanner.count_in(text, needle, start, end)),
            (scanner.find_in(spaced, b"ab  a", start), scanner.count_in(spaced, b" a ")),
            scanner.excerpts(text, spans, *limits),
            scanner.shingles(data, *shingle),
            scanner.PhraseFinder(phrases).find(spaced),
            scanner.RuleFinder(_SUSPECT, _SUSPECT_CLUES).find(css),
        )
        for scanner in (kernel, plain)
    )
    assert compiled == reference, (
        text,
        needle,
        start,
        end,
        spans,
        limits,
        shingle,
        phrases,
        spaced,
        css,
    )


def misuse(kernel, html, random):
    """Markup that may not be UTF-8, and nodes that may not exist. Neither may do harm."""
    assert kernel.is_utf8(html) == plain.is_utf8(html)
    tree = kernel.Tree(LexborHTMLParser(html).root)
    count = len(tree.tags)
    node = random.choice((-1, count, 1 << 40, 0, 0, random.randrange(count)))
    roles = random.randbytes(count + (random.random() < 0.1))
    for call in (
        lambda: tree.flatten(node, roles, "\u00ad"),
        lambda: tree.flatten(node, bytes(count), ""),
        lambda: tree.text(node, count + 5),
        lambda: (tree.name(node), tree.attributes(node)),
        lambda: tree.values([node], random.choice(("", "id"))),
        lambda: tree.having("class", [random.randbytes(random.randrange(3))], among=[node]),
        lambda: kernel.excerpts("a b 語", [(0, node), (node, 1 << 62)], node, node, node),
        lambda: kernel.shingles(html, node, b"<", b""),
        lambda: kernel.PhraseFinder([b" " + html[:node], html[:2]]).find(html),
        lambda: (tree.lineage([node]), tree.holders([0], [node]), tree.holders([node], [])),
        lambda: kernel.Words(html).frequent(node, kernel.Words(html[:node])),
        lambda: (kernel.Words(html).among(kernel.Words(html)), kernel.Words(html).every(node)),
        lambda: kernel.NameFinder({html[:node]: 1}, node).find([None, html.decode("latin-1")], 1),
        lambda: kernel.WordSplitter(lambda each: (4, each)).spaced("ab", node),
        lambda: kernel.sort_links(["/", "x"], "", "", html, node, lambda _: html[:9].decode()),
        lambda: (kernel.count_in(html, html[:2], node, node), kernel.split_lines("a\nb", node)),
        lambda: tree.group(random.randbytes(random.choice((255, 256)))),
    ):
        with suppress(IndexError, ValueError):
            call()
